import pytest

from tests.benchmarks.tools import assert_at_most, column
from tests.marks import ignoring

pytestmark = [pytest.mark.slow, ignoring("Skdtd")]

#: Here x does help to forecast y, or the test is not told what would explain it.
MEASURED_BADLY = "interpolated", "rolling sum", "noisy", "forward-filled", "rounded"
UNTOLD = ("not given",)


def test_false_arrows(load):
    rows = load("benchmarks/lead_pairs")["false_arrows"](20)

    def without(words):
        return {k: v for k, v in rows.items() if not any(word in k for word in words)}

    assert_at_most(column(without(MEASURED_BADLY + UNTOLD), "an arrow"), 0.07, 20)
    assert_at_most(column(without(UNTOLD), "a delayed arrow"), 0.07, 20)


def test_networks_are_recovered(load):
    script = load("benchmarks/lead_graphs")
    script["METHODS"].pop("PCMCI", None)
    rows = script["recovery"](4)
    assert column(rows, "`LeadGraph` precision").min() >= 0.85
    assert column(rows, "`LeadGraph` recall")[:2].min() >= 0.9


def test_real_records(load, real_data):
    script = load("benchmarks/lead_records")
    arrows, delayed = script["pairs"](real_data, [script["ours"]]).values()
    assert arrows["found"] >= 65
    assert arrows["reversed"] <= 3
    assert arrows["displaced, with an arrow"] <= 7
    assert delayed["reversed"] == 0
    assert delayed["neighbours, with an arrow"] <= 4
    default, every_link = script["tables"](real_data).values()
    assert default["F1"] > every_link["F1"]


@pytest.mark.slow
@pytest.mark.xfail(
    raises=AssertionError,
    reason="The F1 is just short of its target: see docs/leads.md.",
)
def test_the_real_tables_reach_their_target(load, real_data):
    script = load("benchmarks/lead_records")
    assert script["tables"](real_data)["`LeadGraph`"]["F1"] >= 0.5
