"""
A river: from all pairs to a tree
=================================

On a long record nearly every pair of gauges is significant, since they share their
rain. A tree keeps one link for each gauge: the way that its water goes.
"""

# %%
# Simulate thirty years of daily flows. Each catchment gets its own share of the same
# storms, and drains within days. Its water reaches the next gauge the same day or the
# day after.
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from skdtd import DTDGraph, DTDTree, SparseDTDGraph, exceedance_probability
from skdtd.exceptions import UnequalMemoryWarning
from skdtd.inspection import edge_effects, edge_stability
from skdtd.plot import DTDGraphDisplay, EventDisplay

flows_into = {
    "Spring": "Mill",
    "Moor": "Mill",
    "Mill": "Bridge",
    "Lake": "Ford",
    "Ford": "Bridge",
    "Bridge": "Town",
    "Forest": "Weir",
    "Marsh": "Weir",
    "Weir": "Town",
    "Town": "Mouth",
}
rng = np.random.default_rng(0)
days = pd.date_range("1990-01-01", "2019-12-31")
storms = rng.exponential(size=len(days)) * (rng.random(len(days)) < 0.3)

flows = pd.DataFrame(index=days)
for gauge in [*flows_into, "Mouth"]:
    rain = storms * rng.lognormal(size=len(days))
    flows[gauge] = lfilter([1], [1, -0.6], rain)
for gauge, below in flows_into.items():
    flows[below] += lfilter([0.4, 0.6], [1], flows[gauge])

# %%
# All three estimators take the same options: floods are the upper tail, and each gauge
# is compared with the others a day later. The full graph would warn, rightly, that some
# of its arrows come from shared storms alone.
options = {"tail": "upper", "time_series": True, "lag": 1}
with warnings.catch_warnings(action="ignore", category=UnequalMemoryWarning):
    full = DTDGraph(**options).fit(flows)
sparse = SparseDTDGraph(**options).fit(flows)
tree = DTDTree(**options).fit(flows)

for graph in full, sparse, tree:
    true = set(graph.edges_) & set(flows_into.items())
    print(
        f"{type(graph).__name__}: {len(graph.edges_)} arrows, {len(true)} of them true"
    )

# %%
# The summary tells the links whose direction is significant from any that the tree
# had to guess.
print(tree.summary())

# %%
# Each link of the tree is labelled with its strength: how often a flood at one gauge
# is followed by a flood at the next, a day later. Refits on half of the record show
# how stable each link is, and a link that often changes is drawn pale.
effects = edge_effects(tree, flows)
stability = edge_stability(tree, flows, n_resamples=20, random_state=0)

figure, (left, right) = plt.subplots(
    ncols=2, figsize=(12, 5), width_ratios=[2, 3], layout="constrained"
)
DTDGraphDisplay.from_estimator(full, kind="network", ax=left)
DTDGraphDisplay.from_estimator(tree, effects=effects, stability=stability, ax=right)
left.set_title("Every significant pair")
right.set_title("The best tree")

# %%
# For one link, the same figures make a sentence for a report. The picture shows the
# flow at the town around the floods at the bridge, in the gauge's own units.
bridge, town = flows["Bridge"], flows["Town"]
print(exceedance_probability(bridge, town, **options).summary())

EventDisplay.from_data(bridge, town, tail="upper")
plt.show()
