"""What results and estimators show in a notebook."""

import dataclasses
import pickle
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import skdtd
from tests.marks import ignoring

NAME = '<script>alert("$a$ & b")</script>'
A, B, C = np.random.default_rng(0).standard_t(2, (3, 3000))
X, Y = pd.DataFrame({NAME: A, "noise": C}), pd.Series(A + B, name="flow")
RESULTS = {
    "dtd_test": lambda: skdtd.dtd_test(X[NAME], Y),
    "tcte": lambda: skdtd.tcte(X[NAME], Y),
    "direct_link_test": lambda: skdtd.direct_link_test(X[NAME], Y, X.noise),
    "exceedance": lambda: skdtd.exceedance_probability(X[NAME], Y, tail="lower"),
}
ESTIMATORS = [
    kind
    for kind in map(vars(skdtd).get, skdtd.__all__)
    if hasattr(kind, "fit") and kind is not skdtd.RiskMinimizingThreshold
]


def findings(html):
    """Parse our own part of the HTML, which fails unless it is well formed."""
    return ElementTree.fromstring(html[html.index('<div class="skdtd') :])


def rows(html):
    head, *body = ([cell.text for cell in row] for row in findings(html).iter("tr"))
    return [dict(zip(head, row, strict=True)) for row in body]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_has_a_short_repr_a_frame_and_a_table(name):
    result = RESULTS[name]()
    assert repr(NAME) in repr(result) and "'flow'" in repr(result)
    assert len(repr(result)) < 100 + len(NAME)

    (row,) = result.to_frame().to_dict("records")
    assert row["x"] == NAME
    assert (row["ci_low"], row["ci_high"]) == result.confidence_interval()
    public = [f.name for f in dataclasses.fields(result) if f.name[0] != "_"]
    assert all(row[field] == getattr(result, field) for field in public)

    html = result._repr_html_()
    assert "<script>" not in html and NAME in "".join(findings(html).itertext())
    values = {line["field"]: line["value"] for line in rows(html)}
    assert float(values["ci_high"]) == pytest.approx(row["ci_high"], rel=0.01)


def test_a_result_without_names_still_shows():
    """So it is with one that an earlier release pickled."""
    result = RESULTS["dtd_test"]()
    bare = dataclasses.replace(result)
    assert bare == result
    assert bare.summary() == repr(bare)
    assert bare.to_frame().equals(result.to_frame().drop(columns=["x", "y"]))
    assert rows(bare._repr_html_()) == rows(result._repr_html_())[2:]


def test_a_summary_is_a_string_that_displays_as_lines():
    summary = skdtd.DTDGraph().fit(X, Y).summary()
    assert isinstance(summary, str)
    assert pickle.loads(pickle.dumps(summary)) == summary
    shown = ElementTree.fromstring(summary._repr_html_())
    assert (shown.tag, shown.text) == ("pre", summary)

    printed = []
    printer = type("Printer", (), {"text": staticmethod(printed.append)})
    summary._repr_pretty_(printer, False)
    assert printed == [summary]


@ignoring("Skdtd")
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_fitted_estimator_shows_its_findings_under_the_diagram(kind):
    estimator = kind()
    assert 'class="skdtd' not in estimator._repr_html_()
    y = Y.shift(1) if kind.__name__.startswith("Lead") else Y
    html = estimator.fit(X, y)._repr_html_()
    assert "sk-top-container" in html and NAME not in html
    assert {NAME, f"{NAME}_lag1"} & set(rows(html)[0].values())
    bundle = estimator._repr_mimebundle_()
    assert rows(bundle["text/html"]) == rows(html)
    assert bundle["text/plain"] == repr(estimator)
    with config_context(display="text"):
        assert not hasattr(estimator, "_repr_html_")
        assert list(estimator._repr_mimebundle_()) == ["text/plain"]


def test_a_long_table_is_cut_and_says_so():
    wide = np.random.default_rng(0).standard_t(2, (3000, 30)) + A[:, None]
    graph = skdtd.DTDGraph().fit(np.c_[A, wide])
    html = graph._repr_html_()
    assert [(r["source"], r["target"]) for r in rows(html)] == graph.edges_[:20]
    assert f"and {len(graph.edges_) - 20} more" in html


def test_a_pipeline_keeps_its_diagram():
    pipeline = make_pipeline(skdtd.DTDSelector(), Ridge()).fit(X, Y)
    html = pipeline._repr_mimebundle_()["text/html"]
    assert "DTDSelector" in html and "sk-serial" in html
