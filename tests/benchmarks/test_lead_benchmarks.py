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


def test_sites_heavy_tails_and_short_records_make_no_false_arrows(load):
    script = load("benchmarks/lead_confounding")
    rows = script["sites"](4) | script["each_of"](script["HEAVY_TAILS"], 4)
    assert_at_most(column(rows, "an arrow"), 0.07, 4)
    rows = script["each_of"](script["SHORT_RECORDS"], 8)
    assert_at_most(column(rows, "an arrow and no warning"), 0.07, 8)


def test_each_stated_remedy_works(load):
    rows = load("benchmarks/lead_confounding")["limits"](6)
    mended = {k: v for k, v in rows.items() if "with its" in k or "divided" in k}
    assert_at_most(column(mended, "an arrow"), 0.07, 6)
    noisy = rows["a noisy cause within the row"]
    assert noisy["an arrow"] > noisy["a delayed arrow"] == 0


def test_copies_are_named_and_sound_tables_are_not(load):
    copies, sound = load("benchmarks/lead_copies")["TABLES"].values()
    assert column(copies(2), "graph: lost without one").max() == 0
    assert column(sound(2), "graph: a warning").max() == 0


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
    reason="The F1 is short of its target: see docs/evidence/leads.md.",
)
def test_the_real_tables_reach_their_target(load, real_data):
    script = load("benchmarks/lead_records")
    assert script["tables"](real_data)["`LeadGraph`"]["F1"] >= 0.5
