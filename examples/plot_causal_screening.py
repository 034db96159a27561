"""
Leaving out a target's effects
==============================

A screen by correlation keeps whatever moves with the target, its effects included.
:class:`~skdtd.DTDSelector` keeps the features that are tail-directed toward the target.
If the target is a sum of heavy-tailed causes, as it is here, those are its causes. The
difference shows when the effects stop following the target. While they do follow it,
a screen that keeps them predicts better.
"""

# %%
# The target has three causes of mixed sign and three effects, among 44 columns of
# noise. All shocks are heavy-tailed: with Gaussian ones there is no direction to find.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression
from sklearn.metrics import median_absolute_error
from sklearn.pipeline import make_pipeline

from skdtd import DTDSelector
from skdtd.plot import DTDGraphDisplay

rng = np.random.default_rng(0)
causes = [f"cause_{i}" for i in range(3)]
effects = [f"effect_{i}" for i in range(3)]
columns = causes + effects + [f"noise_{i}" for i in range(44)]


def simulate(n: int, feedthrough: float) -> tuple[pd.DataFrame, pd.Series]:
    """Return features and a target, which passes to its effects with this weight."""
    X = pd.DataFrame(rng.standard_t(2, size=(n, len(columns))), columns=columns)
    y = X[causes] @ [1.0, -1.0, 0.8] + rng.standard_t(2, size=n)
    X[effects] = X[effects].add(feedthrough * y, axis="index")
    return X, y.rename("target")


X, y = simulate(10_000, feedthrough=1)

# %%
# The selector is a step like any other.
pipelines = {
    "DTDSelector": make_pipeline(DTDSelector(), LinearRegression()),
    "SelectKBest": make_pipeline(SelectKBest(f_regression, k=6), LinearRegression()),
}
for name, pipeline in pipelines.items():
    kept = pipeline.fit(X, y)[0].get_feature_names_out()
    print(f"{name} keeps: {', '.join(kept)}")
print(pipelines["DTDSelector"][0].summary())

# %%
# Effects are good predictors for as long as nothing changes. Cut their link to the
# target, as a failed sensor would, and only the model of the causes keeps its accuracy.
tests = {"as in training": simulate(5000, 1), "effects cut off": simulate(5000, 0)}
errors = pd.DataFrame(
    {
        name: {
            case: median_absolute_error(y_test, pipeline.predict(X_test))
            for case, (X_test, y_test) in tests.items()
        }
        for name, pipeline in pipelines.items()
    }
)
print(f"\nMedian absolute error:\n{errors.round(2)}")

# %%
# The network around the target shows its causes upstream, and its effects downstream.
DTDGraphDisplay.from_data(X[causes + effects], y, prune=True)
plt.show()
