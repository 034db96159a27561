"""
The risk curve
==============

The tail fraction is the share of rows that count as extreme. A small one leaves few
rows in the tail, so the estimate is noisy. A large one takes in rows that are not
extreme, so the estimate is biased. :class:`~skdtd.RiskMinimizingThreshold` fits a
copula, and takes the tail fraction with the least risk: variance plus squared bias.
"""

# %%
# We sample a known copula, so that the choice can be set against the true optimum.
import matplotlib.pyplot as plt

from skdtd import RiskMinimizingThreshold, TCTEEstimator
from skdtd.copulas import Frank, Independence
from skdtd.plot import RiskCurveDisplay

n, copula = 2000, Frank(4)
X = copula.sample(n, random_state=0)

chooser = RiskMinimizingThreshold().fit(X)
print(chooser.summary())
print(f"Best tail fraction under the true copula: {copula.optimal_threshold(n):.3g}")
RiskCurveDisplay.from_estimator(chooser)

# %%
# Any estimator makes the same choice with ``threshold="risk"``.
estimator = TCTEEstimator(threshold="risk").fit(X)
print(f"\nTCTE at that tail fraction: {estimator.tcte_[0]:.3f}")
print(f"True limit: {copula.tcte(0):.3f}")

# %%
# More rows lower the variance, so the best tail fraction falls. Under independence
# there is no bias, so the largest one allowed, ``max_threshold``, is the best.
samples = {
    "Frank, 500 rows": copula.sample(500, random_state=0),
    "Frank, 20,000 rows": copula.sample(20_000, random_state=0),
    "Independent, 2,000 rows": Independence().sample(n, random_state=0),
}
_, axes = plt.subplots(ncols=3, figsize=(13, 4.5), layout="constrained")
print()
for ax, (title, sample) in zip(axes, samples.items(), strict=True):
    display = RiskCurveDisplay.from_data(
        sample, family=["independence", "frank"], ax=ax
    )
    ax.set_title(title)
    print(f"{title}: tail fraction {display.threshold:.3g}")
plt.show()
