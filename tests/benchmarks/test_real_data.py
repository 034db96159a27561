import pytest


@pytest.mark.slow
def test_buoy_and_river(load, real_data):
    script = load("benchmarks/real_data")
    buoy = script["buoy"](real_data)["46001"]
    assert (buoy["paper's edges found"], buoy["reversed"]) == (5, 0)
    assert not any(row["reversed"] for row in script["river"](real_data).values())
