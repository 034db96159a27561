"""Fits and tests that every release can make, and what a program can see of them.

Run as a script under an old release, this pickles them to the path that it is given.
"""

import dataclasses
import pickle
import sys
import warnings
from itertools import product

import numpy as np
import pandas as pd
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import make_pipeline

import skdtd
from skdtd.copulas import Clayton, Khoudraji
from skdtd.preprocessing import SeasonalStandardizer

SEARCH = {"time_series": True, "lag": range(4), "prewhiten": True, "tail": "upper"}
BY_CLOCK = {"time_series": True, "lag": ["1D", "2D"], "threshold": "pooled"}


def table(seed, gaps=False):
    """A daily chain a -> b -> c -> d, with ties in b."""
    rng = np.random.default_rng(seed)
    values = rng.standard_t(2, (1500, 4)).cumsum(axis=1)
    values[:, 1] = values[:, 1].round(1)
    if gaps:
        values[rng.random(values.shape) < [0.1, 0.05, 0, 0.02]] = np.nan
    return pd.DataFrame(values, pd.date_range("2000", periods=1500), list("abcd"))


def data(seed, has_target):
    frame = table(seed)
    return (frame[["a", "b", "d"]], frame["c"]) if has_target else (frame, None)


def estimators(version):
    """Map names to an unfitted estimator, and whether it is given a target."""
    risk = skdtd.RiskMinimizingThreshold
    series = {"time_series": True, "lag": 2, "tail": "both", "nan_policy": "omit"}
    first = {
        "tcte": (skdtd.TCTEEstimator("X", method="empirical"), True),
        "dtd": (skdtd.DirectionalTailDependence(threshold=(0.1, "sqrt")), True),
        "lagged dtd": (skdtd.DirectionalTailDependence(**series), True),
        "graph": (skdtd.DTDGraph(prune=True), False),
        "lagged graph": (skdtd.DTDGraph("connected", **series), True),
        "graph by risk": (skdtd.DTDGraph(threshold=risk("clayton")), True),
        "selector": (skdtd.DTDSelector().set_output(transform="pandas"), True),
        "best k": (skdtd.DTDSelector(3, tail="upper"), True),
        "risk": (risk(["gumbel", "clayton"], tail="upper"), False),
        "given copula": (risk(Khoudraji(Clayton(2), 0.5)), True),
        "seasons": (SeasonalStandardizer(), False),
        "scores": (SelectKBest(skdtd.dtd_scores, k=2), True),
        "pipeline": (make_pipeline(SeasonalStandardizer(), skdtd.DTDGraph()), False),
    }
    if version == "0.1.0":
        return first
    second = first | {
        "sparse": (skdtd.SparseDTDGraph(), False),
        "lagged sparse": (skdtd.SparseDTDGraph(**series), True),
        "tree": (skdtd.DTDTree("diverging"), False),
        "searched tree": (skdtd.DTDTree(**SEARCH), False),
        "searched graph": (skdtd.DTDGraph(prune=True, **SEARCH), False),
        "searched pairs": (skdtd.DirectionalTailDependence(**BY_CLOCK), True),
        "searched selector": (skdtd.DTDSelector(min_features=1, **BY_CLOCK), True),
    }
    if version == "0.2.0":
        return second
    return second | {
        "leads": (skdtd.LeadGraph(3, tail="upper"), False),
        "leads by clock": (skdtd.LeadGraph("2D", control=None, tail="both"), True),
        "leads given a": (skdtd.LeadGraph(2, control=["a"], seasonal=[7]), False),
    }


def results(version):
    """Map names to the results of the functions."""
    a, b, c, _ = (column for _, column in table(0).items())
    settings = {"plain": {}, "lagged": {"time_series": True, "lag": 2, "tail": "both"}}
    if version != "0.1.0":
        sites = {"groups": np.arange(1500) // 500}
        settings |= {"searched": SEARCH | sites, "by clock": BY_CLOCK}
    found = {}
    for name, options in settings.items():
        found[f"tcte, {name}"] = skdtd.tcte(a, c, **options)
        found[f"dtd_test, {name}"] = skdtd.dtd_test(a, c, **options)
        found[f"direct_link_test, {name}"] = skdtd.direct_link_test(a, c, b, **options)
    if version in ("0.1.0", "0.2.0"):
        return found
    return found | lead_results() | effect_results()


def lead_results():
    a, b, c, _ = (column for _, column in table(0, gaps=True).items())
    settings = {
        "plain": {"max_lag": 4, "tail": "upper"},
        "by clock": {"max_lag": "3D", "tail": "both", "threshold": 0.1},
        "no seasons": {"max_lag": 2, "tail": ("upper", "lower"), "seasonal": None},
        "control": {"max_lag": 2, "tail": "lower", "control": b},
        "sites": {"max_lag": 3, "tail": "upper", "groups": np.arange(1500) // 500},
    }
    return {
        f"lead_test, {name}": skdtd.lead_test(a, c.shift(2), **options)
        for name, options in settings.items()
    }


def effect_results():
    a, _, c, _ = (column for _, column in table(0, gaps=True).items())
    series = {"tail": "upper", "time_series": True}
    settings = {
        "plain": {"tail": "lower"},
        "both tails": {"tail": "both", "threshold": (0.1, 0.2)},
        "window": series | {"lag": "1D", "window": 3, "separation": 2},
        "cutoff": series | {"cutoff": (2.0, None)},
        "sites": series | {"groups": np.arange(1500) // 500},
    }
    return {
        f"exceedance, {name}": skdtd.exceedance_probability(a, c, **options)
        for name, options in settings.items()
    }


def seen_in_result(result):
    """The public fields of a result, its interval and its table."""
    fields = {
        name: np.array(v, dtype=None if isinstance(v, float) else object)
        for name, v in dataclasses.asdict(result).items()
        if name == "_dof" or not name.startswith("_")
    }
    if hasattr(result, "to_frame"):
        fields["table"] = result.to_frame()
    return fields | {"interval": result.confidence_interval(0.9)}


def seen(estimator, has_target):
    """What the methods and fitted attributes of an estimator give."""
    X, y = data(1, has_target)
    calls = {
        "transform": (X,),
        "score": (X, y),
        "to_frame": (),
        "confidence_interval": (),
        "get_feature_names_out": (),
    }
    found = {
        name: getattr(estimator, name)(*arguments)
        for name, arguments in calls.items()
        if hasattr(estimator, name)
    }
    if hasattr(estimator, "edges_") and hasattr(skdtd, "exceedance_probability"):
        found["edge_effects"] = skdtd.inspection.edge_effects(estimator, X, y)
    return found | {
        name: value
        for name, value in vars(estimator).items()
        if name.endswith("_") and isinstance(value, np.ndarray | float | tuple)
    }


def numbers():
    """The results of the functions, over the options."""
    found = {}
    for case in product(
        ["lower", "upper", "both"],
        ["checkerboard", "empirical"],
        [False, True],
        [(False, 0), (True, 0), (True, 3)],
    ):
        tail, method, gaps, (time_series, lag) = case
        X = table(2, gaps).to_numpy(copy=True)
        X[:, 3] = X[:, 3].clip(min=0)
        options = {"tail": tail, "method": method, "nan_policy": "omit"}
        options |= {"time_series": time_series, "lag": lag}
        graph = skdtd.DTDGraph(**options).fit(X)
        link = skdtd.direct_link_test(X[:, 0], X[:, 2], X[:, 1], **options)
        found[case] = {
            "tcte_matrix": skdtd.tcte_matrix(X, **options),
            "graph": graph.to_frame(),
            "order": graph.causal_order_,
            "dtd_scores": skdtd.dtd_scores(X[:, :2], X[:, 2], **options),
            "event": skdtd.dtd_scores(X[:, :2], X[:, 2] > 5, **options),
            "tcte": dataclasses.astuple(skdtd.tcte(*X.T[:2], **options))[:7],
            "direct_link_test": dataclasses.astuple(link)[:7],
        }
        if method == "checkerboard" and time_series == bool(lag):
            untied = skdtd.DTDGraph(**options).fit(X[:, :3])
            found[case]["graph without large ties"] = untied.to_frame()
            found[case]["order without large ties"] = untied.causal_order_
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    record = {"version": skdtd.__version__, "numbers": numbers()}
    for name, (estimator, has_target) in estimators(skdtd.__version__).items():
        unfitted = pickle.dumps(estimator)
        estimator.fit(*data(0, has_target))
        record[name] = unfitted, pickle.dumps(estimator), seen(estimator, has_target)
    record["results"] = {
        name: (pickle.dumps(result), seen_in_result(result))
        for name, result in results(skdtd.__version__).items()
    }
    with open(sys.argv[1], "wb") as file:
        pickle.dump(record, file)
