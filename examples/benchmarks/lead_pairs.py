"""`lead_test` on simulated pairs: false arrows, power, and interval coverage.

Unless a row says otherwise, a sample has 4,000 daily rows, and the test gets
``tail="upper"`` and ``max_lag=4``. The first table takes ``--runs`` samples for each
cell, that of power a fifth as many, and the others two fifths.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from _common import Rows, main, repeat
from _lead_models import CYCLES, SHARED_SHOCKS, THIRD_SERIES, Model, shared, spikes

from skdtd import lead_test

N_ROWS = 4000


def run(
    rng: np.random.Generator,
    model: Model,
    n: int = N_ROWS,
    controlled: bool = True,
    missing: float = 0.0,
    n_sites: int = 1,
    **options: Any,
) -> Any:
    """Test one sample. Its rows may be spread over sites, and cells may be missing."""
    sites = [pd.concat(model(rng, n // n_sites), axis=1) for _ in range(n_sites)]
    table = pd.concat(sites)
    table = table.mask(rng.random(table.shape) < missing)
    x, y, *control = (table.iloc[:, k] for k in range(table.shape[1]))
    return lead_test(
        x,
        y,
        control=control[0] if control and controlled else None,
        groups=np.repeat(range(n_sites), n // n_sites) if n_sites > 1 else None,
        **{"tail": "upper", "max_lag": 4} | options,
    )


def arrows(name: str, runs: int, model: Model, **options: Any) -> np.ndarray:
    """Return the shares of samples with an arrow, a delayed one, and x -> y."""

    def trial(rng: np.random.Generator) -> tuple[bool, bool, bool]:
        found = run(rng, model, **options)
        return found.direction != "none", found.delayed, found.direction == "x->y"

    return repeat(trial, f"{name} {sorted(options.items())}", runs).mean(axis=0)


def false_arrows(runs: int) -> Rows:
    """No x acts on y. A third series is given as control, unless the row says not."""
    cases: dict[str, tuple[Model, dict[str, Any]]] = {
        name: (model, {})
        for name, model in (SHARED_SHOCKS | CYCLES | THIRD_SERIES).items()
    }
    cases["linear common cause, not given"] = (
        THIRD_SERIES["linear common cause"],
        {"controlled": False},
    )
    cases["spikes every 60 rows, `seasonal=[60]`"] = spikes, {"seasonal": [60]}
    cases["spikes every 60 rows, period not given"] = spikes, {}
    labels = "an arrow", "a delayed arrow"
    return {
        name: dict(zip(labels, arrows(name, runs, model, **options), strict=False))
        for name, (model, options) in cases.items()
    }


CONDITIONS: dict[str, dict[str, Any]] = {
    "500 rows": {"n": 500},
    "both tails": {"tail": "both"},
    "10% missing": {"missing": 0.1},
    "4 sites": {"n_sites": 4},
}


def other_conditions(runs: int) -> Rows:
    """Give the share of samples with a false arrow, on harder data."""
    models = SHARED_SHOCKS | CYCLES | THIRD_SERIES
    names = "Student shocks", "correlated GARCH", "annual cycle", "linear common cause"
    return {
        name: {
            label: arrows(name, max(runs * 2 // 5, 1), models[name], **options)[0]
            for label, options in CONDITIONS.items()
        }
        for name in names
    }


def power(runs: int) -> Rows:
    """x acts on y after two rows. Give the share of samples that find x -> y."""
    linked: dict[str, Callable[..., Any]] = {
        "link of 0.1, shared shocks": partial(shared, link=0.1),
        "link of 0.2, shared shocks": partial(shared, link=0.2),
        "link of 0.2, random walks": partial(shared, link=0.2, persistence=(1.0, 1.0)),
        "link of 0.2, common cause": partial(
            THIRD_SERIES["linear common cause"], link=0.2
        ),
    }
    return {
        name: {
            label: arrows(name, max(runs // 5, 1), model, **options)[2]
            for label, options in ({"4,000 rows": {}} | CONDITIONS).items()
        }
        for name, model in linked.items()
    }


def coverage(runs: int) -> Rows:
    """Compare the 95% interval with the mean of the estimates at the true lag."""

    def trial(rng: np.random.Generator, link: float) -> tuple[float, ...]:
        found = run(rng, partial(shared, link=link), max_lag=2)
        return found.to_frame().tcte_x_to_y[2], *found.confidence_interval()

    rows = {}
    for link in 0.2, 1.0:
        tcte, low, high = repeat(
            partial(trial, link=link), f"link {link}", max(runs * 2 // 5, 1)
        ).T
        covered = (low <= tcte.mean()) & (tcte.mean() <= high)
        rows[f"link of {link}"] = {"TCTE": tcte.mean(), "covered": covered.mean()}
    return rows


TABLES = {
    "No link": false_arrows,
    "False arrows on harder data": other_conditions,
    "Power": power,
    "Coverage": coverage,
}

if __name__ == "__main__":
    main(TABLES, 500, __doc__)
