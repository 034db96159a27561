import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def pyplot():
    return plt


@pytest.fixture
def chain():
    """Heavy-tailed data on a -> b -> c, with the columns out of order."""
    values = np.random.default_rng(0).standard_t(2, size=(2000, 3)).cumsum(axis=1)
    return pd.DataFrame(values, columns=list("abc"))[["c", "a", "b"]]
