"""The gallery example, and small versions of the benchmarks."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.benchmarks.conftest import load  # noqa: F401
from tests.marks import ignoring
from tests.screening.records import river, table
from tests.test_gallery import run


@pytest.mark.slow
def test_the_gallery_example_has_skill_and_its_thresholds_differ():
    text = run("early_warning")
    scores = re.findall(r"^threshold=\S+ average precision (\S+)", text, re.M)
    assert len(set(scores)) == 3
    assert "hill_rain_lag9" in text and "gate_lag14" in text
    assert not re.search("wind|pressure|coast", text)
    ours, latest = map(float, re.findall(r"^Later rows.* (\S+)$", text, re.M))
    assert ours > 0.5 > latest


@ignoring("Skdtd")
def test_the_benchmarks_score_their_methods(load):  # noqa: F811
    script = load("benchmarks/early_warning")
    task = script["Task"]("river", river(), "flow", 1, 4, "upper")
    own, ours = (
        script["evaluate"](task, script["METHODS"][m](task))
        for m in ("own-past", "level")
    )
    assert ours["precision"] > own["precision"] + 0.3
    X, y = table(900)
    found = load("benchmarks/table_selection")["compare"](X, y)
    assert found["TailSelector"][0] > 0.5
    assert found["SelectKBest"][1] == found["TailSelector"][1] == 2


@pytest.mark.slow
@ignoring("Skdtd")
def test_early_warning_on_the_real_records(load, real_data):  # noqa: F811
    script = load("benchmarks/early_warning")
    tasks = list(script["tasks"](real_data))
    for method, least in ("level", 0.555), ("label", 0.54):
        choose = script["METHODS"][method]
        found = pd.DataFrame([script["evaluate"](task, choose(task)) for task in tasks])
        assert found["precision"].mean() >= least
        assert np.median(found["features"]) <= 10
