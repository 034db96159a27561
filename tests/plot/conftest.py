import matplotlib
import numpy as np
import pandas as pd
import pytest

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def pyplot():
    """The pyplot module, whose figures are closed after each test."""
    import matplotlib.pyplot as plt

    yield plt
    plt.close("all")


@pytest.fixture
def chain():
    """Heavy-tailed data on a -> b -> c, with the columns out of order."""
    values = np.random.default_rng(0).standard_t(2, size=(2000, 3)).cumsum(axis=1)
    return pd.DataFrame(values, columns=list("abc"))[["c", "a", "b"]]
