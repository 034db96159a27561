"""Both engines give the same records, and those of the literal formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skdtd._core.estimates import estimate_matrix
from skdtd._core.pairs import PAIR, measure_pairs
from skdtd._core.ranks import rank
from skdtd._core.score import held_out_tcte
from skdtd._core.settings import Block, PairSettings, Shift
from tests import reference

CLOSE = {"rtol": 1e-10, "atol": 1e-13}

KINDS = [
    lambda X, k: X[k],
    lambda X, k: X[k],
    lambda X, k: X[k].round(),
    lambda X, k: X[k].round(1),
    lambda X, k: X[k].clip(min=0),
    lambda X, k: X[k].clip(max=-1),
    lambda X, k: X[k] > 2,
    lambda X, k: X[0] * (-1) ** k,
    lambda X, k: X[k].cumsum(),
    lambda X, k: 1,
]
FRACTIONS = [
    lambda n: (np.sqrt(np.log(n) / n),) * 2,
    lambda n: (np.sqrt(np.log(n) / n),) * 2,
    lambda n: (0.29, 0.29),
    lambda n: (0.05, 0.7),
    lambda n: (1.0, n**-0.5),
]


@pytest.fixture(params=["numpy", "numba"])
def engine(request, monkeypatch):
    pytest.importorskip(request.param)
    monkeypatch.setenv("SKDTD_ENGINE", request.param)


@pytest.fixture
def on_both(monkeypatch):
    pytest.importorskip("numba")

    def run(job):
        for name in "numpy", "numba":
            monkeypatch.setenv("SKDTD_ENGINE", name)
            yield job()

    return run


def block_of(X, two_sided=False):
    return Block(rank(list(X)), np.full(len(X), two_sided))


def random_job(seed):
    """A block with ties and gaps of every kind, and any settings."""
    rng = np.random.default_rng(seed)
    n, p = rng.choice([4, 13, 60, 100, 333, 2000]), rng.integers(2, 8)
    X = rng.standard_t(3, (p, n)) + rng.normal(size=(p, 1)) * rng.standard_t(3, n)
    for k in range(p):
        X[k] = rng.choice(KINDS)(X, k)
    for column in X:
        share = rng.choice([0, 0.03, 0.4, 0.95, 1], p=[0.6, 0.2, 0.1, 0.07, 0.03])
        column[rng.random(n) < share] = np.nan
        column[: rng.choice([0, 0, 2])] = np.nan
    block = Block(rank(list(X)), rng.random(p) < rng.choice([0, 0.5, 1]))

    early = np.flatnonzero(rng.random(n - 1) < 0.9)
    ragged = Shift(early, rng.permutation(n)[: len(early)])
    shift = [None, None, Shift(np.arange(n - 2), np.arange(2, n)), ragged][seed % 4]
    return block, PairSettings(
        rng.choice(FRACTIONS),
        pooled=tuple(rng.random(2) < rng.choice([0, 0.5, 1])),
        time_series=seed % 4 > 0,
        shift=shift,
        rows_per_time=rng.choice([1, 1, 2.5]),
    )


@pytest.mark.parametrize("seed", range(120))
def test_the_engines_agree_on_the_tests(on_both, seed):
    block, settings = random_job(seed)
    y, options = [
        (block, {"lower_only": True}),
        (block[1:], {}),
        (block[-1:], {"one_way": True}),
    ][seed % 3]
    plain, compiled = on_both(lambda: measure_pairs(block, y, settings, **options))
    # Welch's rule weighs two variances, which is moot if both are rounding errors.
    moot = plain["var_x_to_y"] + plain["var_y_to_x"] < 1e-20
    compiled["dof_dtd"][moot] = plain["dof_dtd"][moot]
    for name in PAIR.names:
        assert_allclose(compiled[name], plain[name], err_msg=name, **CLOSE)


@pytest.mark.parametrize("seed", range(60))
def test_the_engines_agree_on_the_estimates(on_both, monkeypatch, seed):
    monkeypatch.setattr("skdtd._core.estimates.tile_side", lambda n: 3)
    block, settings = random_job(seed)
    y, one_way = [(block, False), (block, True), (block[1:], False)][seed % 3]
    pairs = measure_pairs(block, y, settings, one_way=one_way)
    for tcte, flags in on_both(
        lambda: estimate_matrix(block, y, settings, one_way=one_way)
    ):
        assert_allclose(tcte, pairs["unmatched_x_to_y"], **CLOSE)
        assert (flags == pairs["flags_x"]).all()


def literal(given, other, v, pooled, tail):
    """The TCTE and psi, with 0 on the rows that are missing, and the rows' mask."""
    rows = ~np.isnan(given + other)
    given, other = (reference.oriented(c[rows], tail) for c in (given, other))
    steps = 2 ** np.arange(-2, 2, 0.5) if pooled else np.ones(1)
    steps = steps[(steps * v <= 0.5) & (steps * v * rows.sum() >= 5)]
    tcte, values = (
        np.average([f(other, given, c * v) for c in steps], 0, np.sqrt(steps))
        for f in (reference.checkerboard_tcte, reference.influence)
    )
    psi = np.zeros(len(rows))
    psi[rows] = (values - values.mean()) / rows.sum()
    return tcte, psi, rows


@pytest.mark.parametrize("tail", ["lower", "both"])
@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_gaps_ties_and_pooling_follow_the_literal_formulas(engine, seed, pooled, tail):
    x, y = reference.with_gaps(reference.messy(seed), seed, [0, 1]).T
    settings = PairSettings(lambda n: (0.05, 0.2), (pooled, pooled))
    block = block_of([x, y], tail == "both")
    pair = measure_pairs(block[:1], block[1:], settings)[0, 0]
    x_to_y, forward, _ = literal(x, y, 0.05, pooled, tail)
    y_to_x, backward, _ = literal(y, x, 0.2, pooled, tail)
    found = [pair[name] for name in ("x_to_y", "y_to_x", "var_x_to_y", "var_y_to_x")]
    assert_allclose(
        found, [x_to_y, y_to_x, forward @ forward, backward @ backward], **CLOSE
    )
    if tail == "lower":
        assert_allclose(pair["var_dtd"], np.sum((backward - forward) ** 2), **CLOSE)


@pytest.mark.parametrize("rows_per_time", [1, 8])
def test_a_lag_with_gaps_cuts_both_directions_at_the_same_times(engine, rows_per_time):
    X = reference.autoregressive(0, 603, 2, 0.7).cumsum(axis=1)
    x, y = reference.with_gaps(X, 0, [0, 1], share=0.2).T
    _, forward, rows_forward = literal(x[:-3], y[3:], 0.1, False, "lower")
    _, backward, rows_backward = literal(y[:-3], x[3:], 0.1, False, "lower")
    psi = np.array([forward, backward, backward - forward])[
        :, rows_forward | rows_backward
    ]
    n = psi.shape[1]
    count = round(2 * (n / rows_per_time) ** (1 / 3))
    batches = np.split(psi, np.arange(1, count) * n // count, axis=1)
    squares = sum(batch.sum(axis=1) ** 2 for batch in batches)
    plain = squares / (1 - sum((batch.shape[1] / n) ** 2 for batch in batches))

    shift = Shift(np.arange(600), np.arange(3, 603))
    settings = PairSettings(
        lambda n: (0.1, 0.1), time_series=True, shift=shift, rows_per_time=rows_per_time
    )
    pair = measure_pairs(block_of([x]), block_of([y]), settings)[0, 0]
    widened = pair["var_x_to_y"] + pair["var_y_to_x"]
    assert_allclose(pair["var_dtd"] / widened, plain[2] / plain[:2].sum())
    own_count = round(2 * (rows_forward.sum() / rows_per_time) ** (1 / 3))
    factor = (1 + 1 / pair["dof_x_to_y"]) * (own_count - 1) / own_count
    assert_allclose(pair["var_x_to_y"], plain[0] * factor)
    assert pair["dof_dtd"] <= count - 1


@pytest.mark.parametrize("method", ["checkerboard", "empirical"])
@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize("pooled", [False, True])
def test_whole_row_weights_count_repeats(method, two_sided, pooled):
    X = reference.with_gaps(reference.messy(3, p=4), 0, [1])
    weight = np.random.default_rng(0).integers(1, 4, len(X))
    settings = PairSettings(lambda n: (0.1, 0.1), (pooled, pooled), method)
    block, repeated = (block_of(A.T, two_sided) for A in (X, X.repeat(weight, axis=0)))
    assert_allclose(
        held_out_tcte(block, block, settings, weight / 1),
        estimate_matrix(repeated, repeated, settings)[0],
    )
