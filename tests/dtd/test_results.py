import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skdtd import direct_link_test, dtd_test, tcte, tcte_matrix
from tests.reference import chain

X = chain(0)
RESULTS = [tcte(*X.T[:2]), dtd_test(*X.T[:2]), direct_link_test(*X.T)]


@pytest.mark.parametrize("result", RESULTS, ids=lambda result: type(result).__name__)
def test_results_are_frozen_and_have_normal_intervals(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    assert pickle.loads(pickle.dumps(result)) == result
    centre = result.dtd if hasattr(result, "dtd") else result.estimate
    assert_allclose(
        result.confidence_interval(), stats.norm.interval(0.95, centre, result.stderr)
    )
    with pytest.raises(ValueError, match=r"confidence_level must be .* \(0, 1\)"):
        result.confidence_interval(95)


@pytest.mark.parametrize(
    ("threshold", "expected"),
    [
        ("sqrt_log", np.sqrt(np.log(3000) / 3000)),
        ("sqrt", 3000**-0.5),
        (np.float32(0.25), 0.25),
        (lambda n: 30 / n, 0.01),
    ],
)
def test_threshold_rules(threshold, expected):
    assert dtd_test(*X.T[:2], threshold=threshold).threshold == pytest.approx(expected)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
def test_a_heavy_tailed_cause_drives_its_effect(tail, sign):
    assert dtd_test(X[:, 0], sign * X[:, 1], tail=tail).direction == "x->y"


def test_matrix_as_a_frame():
    frame = tcte_matrix(pd.DataFrame(X, columns=["a", "b", "c"]), as_frame=True)
    assert frame.loc["a", "c"] == pytest.approx(tcte(X[:, 2], given=X[:, 0]).estimate)
    assert np.isnan(np.diag(frame)).all()


def test_matrix_is_right_across_tiles():
    wide = np.random.default_rng(0).normal(size=(40, 1100))
    picked = [0, 549, 550, 1099]
    assert_allclose(
        tcte_matrix(wide)[np.ix_(picked, picked)], tcte_matrix(wide[:, picked])
    )


def test_summaries_give_the_setting_and_the_finding():
    a, b, c = (pd.Series(column, name=n) for column, n in zip(X.T, "abc", strict=True))
    findings = {
        "When a is extreme, b moves toward that tail": tcte(b, given=a),
        "a is tail-directed toward b": dtd_test(b, a),
        "Conditioned on b, extremes of a are not shown to be": direct_link_test(
            a, c, b
        ),
        "Conditioned on c, extremes of a are still linked to b": direct_link_test(
            a, b, c
        ),
    }
    for finding, result in findings.items():
        setting, sentence, *_ = result.summary().splitlines()
        assert setting == (
            "Extremes are the lowest values (the bottom 5.2%), in 3,000 independent "
            "rows."
        )
        assert sentence.startswith(finding)
        assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
