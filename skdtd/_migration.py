"""Opening what earlier releases pickled. No other module knows the old formats."""

import importlib
import sys
from typing import Any

import numpy as np

#: Up to 0.3.0, a pickle named the private module of each class and function in it.
#: Those of these modules that still exist, such as `_graph.network`, need an entry
#: here if they move. Later pickles name public modules alone: see `_utils.state`.
_MOVED = {
    "skdtd._analysis.network": "skdtd._graph.network",
    "skdtd._study.network": "skdtd._graph.network",
    "skdtd._estimators.graph": "skdtd._graph.dtd_graph",
    "skdtd._estimators.sparse": "skdtd._graph.sparse_graph",
    "skdtd._estimators.tree": "skdtd._graph.dtd_tree",
    "skdtd._functions.direct": "skdtd",
    "skdtd._conditional.direct_link": "skdtd",
    "skdtd._conditional.lead": "skdtd",
    "skdtd._conditional.lead_options": "skdtd._lead.options",
    "skdtd._conditional.lead_result": "skdtd._lead.result",
    "skdtd._estimators.dtd": "skdtd",
    "skdtd._estimators.selector": "skdtd",
    "skdtd._estimators.tcte": "skdtd",
    "skdtd._functions.exceedance": "skdtd",
    "skdtd._functions.pair": "skdtd",
    "skdtd._functions.results": "skdtd",
    "skdtd._functions.table": "skdtd",
    "skdtd._graph.lead_graph": "skdtd",
    "skdtd._reports.effects": "skdtd._effects.effect",
    "skdtd._timeseries.exceedances": "skdtd._effects.estimate",
    "skdtd.plot._graph": "skdtd.plot._networks.display",
    "skdtd.plot._lag_curve": "skdtd.plot._curves.lag_curve",
    "skdtd.plot._risk_curve": "skdtd.plot._curves.risk_curve",
    "skdtd.plot._tail_curve": "skdtd.plot._curves.tail_curve",
    "skdtd._core.options": "skdtd._inputs.options",
    "skdtd.copulas._rotated": "skdtd.copulas._base",
}


def alias_moved_modules() -> None:
    """Let pickle find the classes whose modules have moved."""
    for old, new in _MOVED.items():
        sys.modules[old] = importlib.import_module(new)


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Return an estimator's state, with all that later versions added to it."""
    state = _added_in_0_2(state) | state
    unknown = {"_has_sites": False} if "_n_train" in state else {}
    return _added_in_0_3(state) | unknown | state


def _added_in_0_2(state: dict[str, Any]) -> dict[str, Any]:
    added: dict[str, Any] = {}
    if "lag" in state:
        added["prewhiten"] = False
    if "k" in state:
        added["min_features"] = 0
    if "seasonal_mean_" in state:
        added |= {"_time_column": None, "_labels_in": None}
    if "_n_train" in state and "_has_target" not in state:
        added |= _added_to_fit(state)
    return added


def _added_in_0_3(state: dict[str, Any]) -> dict[str, Any]:
    """Return the words for a fit's rows and lags. Older fits kept no times."""
    if "_n_train" not in state or "_row_words" in state:
        return {}
    options, n = state["_options"], state["_n_train"]
    lags = map(options.plain_lag, range(len(options.lags)))
    added = {
        "_n_rows": n,
        "_row_words": "rows in time order"
        if options.time_series
        else "independent rows",
        "_lag_names": [
            f"{lag} row{'s' * (lag != 1)}" if isinstance(lag, int) else lag
            for lag in lags
        ],
    }
    if "k" in state:  # the fewest and the most rows of a feature, with 0 for unknown
        added["_n_used"] = n * (options.nan_policy == "raise"), n
    return added


def _added_to_fit(state: dict[str, Any]) -> dict[str, Any]:
    """Return what a fit of 0.1.0 lacks. It had one lag and one tail fraction."""
    names = state.get("_names") or list(range(state["_n_columns"]))
    added = {
        "_names": names,
        "_has_target": len(names) > state["n_features_in_"],
        "_time_column": None,
        "_labels_in": None,
        "_pooled": False,
        "_notes": [],
    }
    if network := state.get("_network"):
        vars(network)["lag"] = lag = np.zeros(network.n.shape, dtype=np.int16)
        added["_negative"] = network.dtd < 0
    else:
        added["_lag"] = added["_n_lags"] = lag = np.zeros(len(names) - 1, dtype=int)
    if "lag" in state:
        added["lag_"] = state["_options"].lag_labels(lag)
    return added
