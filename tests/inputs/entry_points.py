"""Every public way in, as a function of a table whose last column is y."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import skdtd


def column(table, i):
    if isinstance(table, list):
        return [row[i] for row in table]
    return getattr(table, "iloc", table)[:, i]


def features(table):
    if isinstance(table, list):
        return [row[:-1] for row in table]
    return getattr(table, "iloc", table)[:, :-1]


def on_pair(function):
    return lambda T, **options: function(column(T, 0), column(T, -1), **options).pvalue


def fitted(kind, attribute, **params):
    def run(T, groups=None, **options):
        estimator = kind(**params, **options)
        return getattr(
            estimator.fit(features(T), column(T, -1), groups=groups), attribute
        )

    return run


def on_graph(kind):
    def run(T, groups=None, **options):
        return kind(**options).fit(T, groups=groups).pvalue_[:-1, -1]

    return run


TESTS = {
    "tcte": lambda T, **o: skdtd.tcte(column(T, -1), given=column(T, 0), **o).pvalue,
    "dtd_test": on_pair(skdtd.dtd_test),
    "direct_link_test": lambda T, **o: (
        skdtd.direct_link_test(column(T, 0), column(T, -1), column(T, 1), **o).pvalue
    ),
    "dtd_scores": lambda T, **o: skdtd.dtd_scores(features(T), column(T, -1), **o)[1],
    "TCTEEstimator": fitted(skdtd.TCTEEstimator, "pvalue_", given="X"),
    "DirectionalTailDependence": fitted(skdtd.DirectionalTailDependence, "pvalue_"),
    "DTDSelector": fitted(skdtd.DTDSelector, "pvalues_", k=1),
    "DTDGraph": on_graph(skdtd.DTDGraph),
    "SparseDTDGraph": on_graph(skdtd.SparseDTDGraph),
    "DTDTree": on_graph(skdtd.DTDTree),
}


def exceedance(T, tail="lower", nan_policy="raise", **options):
    result = skdtd.exceedance_probability(
        column(T, 0), column(T, -1), tail=tail, nan_policy=nan_policy, **options
    )
    return np.array([result.probability, *result.confidence_interval()])


def with_max_lag(run):
    """Take the options of the other tests. A lead test is always of a time series."""

    def adapted(T, time_series=True, lag=1, tail="lower", nan_policy="raise", **more):
        return run(T, max_lag=lag, tail=tail, nan_policy=nan_policy, **more)

    return adapted


LEVELLED = TESTS | {"tcte_matrix": lambda T, **o: skdtd.tcte_matrix(T, **o)[:-1, -1]}
EXCEEDANCE = {"exceedance": exceedance}
LEADS = {
    "lead_test": with_max_lag(on_pair(skdtd.lead_test)),
    "LeadGraph": with_max_lag(on_graph(skdtd.LeadGraph)),
}
#: All that take a time series and a lag.
SERIAL = LEVELLED | EXCEEDANCE | LEADS
#: All that take independent rows.
UNORDERED = (
    LEVELLED
    | EXCEEDANCE
    | {"risk": fitted(skdtd.RiskMinimizingThreshold, "risk_", family="frank")}
)
ALL = UNORDERED | LEADS


def through(entries):
    return pytest.mark.parametrize("run", entries.values(), ids=list(entries))


def first(result):
    """The result for the first column against the last."""
    return np.ravel(result)[0]


def weather(n=400, seed=0):
    rain, wind, noise = np.random.default_rng(seed).standard_t(2, (3, n))
    return pd.DataFrame({"rain": rain, "wind": wind, "flow": rain + noise})


def lead_graph(x, y, **options):
    graph = skdtd.LeadGraph(3, tail="upper").fit(x.to_frame(), y, **options)
    return graph.tcte_[0, 1], graph.score(x.to_frame(), y, **options)


def event_display(x, y, **options):
    axes = pytest.importorskip("matplotlib.figure").Figure().add_subplot()
    draw = skdtd.plot.EventDisplay.from_data
    return draw(x, y, tail="upper", before=2, after=4, ax=axes, **options).median


def lead_features(x, y, **options):
    fitted = skdtd.LeadFeatures(3).fit(x.to_frame(), y, **options)
    return [fitted.score(x.to_frame(), y, **options)]


def in_halves(test, x, y, **options):
    early = x.sort_index().dropna().index[:150]
    by = pd.Series(x.index.isin(early), x.index)
    return [skdtd.compare_subsets(test, x, y, by=by, **options).pvalue]


def at_each_site(test, x, y, groups=None, **options):
    """Return the figures of a map. A site's note is raised, as the test would raise."""
    y = y.to_frame("Elbe") if groups is None else y
    found = skdtd.map_sites(test, x, y, groups=groups, **options)
    for note in filter(None, found["note"].fillna("")):
        raise ValueError(note)
    return found.select_dtypes("number").to_numpy().ravel()


EFFECT = {"tail": "upper", "threshold": 0.15, "lag": 3, "time_series": True}

#: All that join a dated x and y on their times.
JOINING = {
    "lead_test": lambda x, y, **o: [
        skdtd.lead_test(x, y, tail="upper", max_lag=3, **o).tcte_x_to_y
    ],
    "exceedance": lambda x, y, **o: [
        skdtd.exceedance_probability(
            x, y, tail="upper", lag=3, time_series=True, **o
        ).probability
    ],
    "LeadGraph": lead_graph,
    "EventDisplay": event_display,
    "LeadFeatures": lead_features,
    "compare_subsets": partial(in_halves, skdtd.exceedance_probability, **EFFECT),
    "map_sites": partial(at_each_site, skdtd.exceedance_probability, **EFFECT),
}


def of_pair(repeat):
    return lambda T, **o: repeat(skdtd.dtd_test, column(T, 0), column(T, -1), **o)


def screened(T, lag=1, time_series=True, **options):
    fitted = skdtd.LeadFeatures(lag, **options).fit(features(T), column(T, -1))
    return fitted.to_frame()["pvalue"]


def selected(T, lag=0, **options):
    fitted = skdtd.TailSelector(**options).fit(features(T), column(T, -1))
    return fitted.to_frame()["pvalue"]


#: All that take a lag in a pandas table, and all that put its rows in order.
WITH_LAGS = SERIAL | {
    "LeadFeatures": screened,
    "compare_subsets": of_pair(in_halves),
    "map_sites": of_pair(at_each_site),
}
ORDERED = WITH_LAGS | {"TailSelector": selected}
