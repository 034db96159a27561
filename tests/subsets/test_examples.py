"""The gallery's examples of comparisons and maps."""

import re

import pytest

from tests.test_gallery import run


@pytest.mark.slow
def test_field_map():
    pytest.importorskip("xarray")
    text = run("field_map")
    found, false = map(
        int, re.search(r"correction: (\d+), of which (\d+)", text).groups()
    )
    assert found >= 20 and false <= 0.15 * found
    assert "significant cells is 2 months" in text


@pytest.mark.slow
def test_market_periods():
    pytest.importorskip("skfolio")
    text = run("market_periods")
    assert re.search(r"The chance is 4\d% before 2008-09-15 and 5\d% from", text)
    assert "crashing with the index rose for 20" in text


@pytest.mark.slow
def test_ocean_seasons(real_data):
    text = run("ocean_seasons", "--offline", "--data-home", real_data / "ndbc")
    assert "no difference in the chance was found" in " ".join(text.split())
    assert re.search(r"The chance is 6\d% in winter and [12]\d% in summer", text)


def test_ocean_seasons_offline_with_an_empty_cache(tmp_path):
    with pytest.raises(SystemExit, match="--data-home"):
        run("ocean_seasons", "--offline", "--data-home", tmp_path)
