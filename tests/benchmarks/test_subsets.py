import numpy as np
import pytest

from tests.benchmarks.tools import assert_at_most


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::skdtd.exceptions.SmallTailWarning")
@pytest.mark.parametrize(
    ("test", "split", "record"),
    [
        ("DTD", "seasons", "unequal persistence"),
        ("probability", "ten periods", "AR(1) 0.9"),
        ("lead", "halves", "unequal margins"),
    ],
)
def test_size_and_coverage_of_comparisons(load, test, split, record):
    trial, runs = load("benchmarks/subsets")["trial"], 100
    rejected, covered = np.mean(
        [
            trial(np.random.default_rng(seed), test, split, record)
            for seed in range(runs)
        ],
        axis=0,
    )
    assert_at_most([rejected, 1 - covered], 0.05, runs)


@pytest.mark.slow
def test_false_discoveries_over_sites(load):
    trial, runs = load("benchmarks/sites")["any_discovery"], 30
    corrected, plain = np.mean(
        [
            trial(np.random.default_rng(seed), "dtd_test", 0.0, False)
            for seed in range(runs)
        ],
        axis=0,
    )
    assert_at_most(corrected, 0.05, runs)
    assert plain > 0.3
