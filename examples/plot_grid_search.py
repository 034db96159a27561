"""
Searching over threshold rules
==============================

``threshold`` sets the tail fraction, the share of rows that count as extreme. It takes
numbers, named rules, functions of the number of rows and
:class:`~skdtd.RiskMinimizingThreshold` objects, and one grid can hold them all.
"""

# %%
# The data come from an asymmetric copula, so each direction has its own coefficient.
import matplotlib.pyplot as plt
import pandas as pd
from sklearn.model_selection import GridSearchCV, KFold

from skdtd import DirectionalTailDependence, RiskMinimizingThreshold
from skdtd.copulas import Clayton, Khoudraji
from skdtd.plot import TailCurveDisplay

X = Khoudraji(Clayton(3), 0.5).sample(4000, random_state=0)


def fifty_rows(n: int) -> float:
    """Keep 50 rows in the tail, however many there are."""
    return 50 / n


candidates = {
    "0.01": 0.01,
    "0.1": 0.1,
    "0.3": 0.3,
    "sqrt_log": "sqrt_log",
    "sqrt": "sqrt",
    "fifty_rows": fifty_rows,
    "risk, Clayton": RiskMinimizingThreshold(family="clayton"),
    "risk, Khoudraji": RiskMinimizingThreshold(family="khoudraji-clayton"),
}

# %%
# The score is minus the squared error between the fitted coefficients and those of the
# held-out rows, which are estimated at one small tail fraction for all candidates. We
# use few folds, so that enough held-out rows lie in that tail.
search = GridSearchCV(
    DirectionalTailDependence(),
    {"threshold": list(candidates.values())},
    cv=KFold(3, shuffle=True, random_state=0),
).fit(X)

errors = pd.DataFrame(
    {
        "mean": -search.cv_results_["mean_test_score"],
        "std over folds": search.cv_results_["std_test_score"],
    },
    index=list(candidates),
)
print(f"Held-out squared error:\n{errors.round(4)}\n")
print(f"Best threshold: {errors.index[search.best_index_]}")
print(search.best_estimator_.summary())

# %%
# The score is noisy. It rules out tail fractions that are far off, but candidates that
# differ by less than the spread over folds are as good as tied. The p-value above also
# takes no account of the search, so check that the finding holds at smaller and larger
# tail fractions too.
TailCurveDisplay.from_estimator(search.best_estimator_, X)
plt.show()
