"""Every public way in, as a function of a table whose last column is y."""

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
