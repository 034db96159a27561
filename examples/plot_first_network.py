"""
A first network
===============

Simulate heavy-tailed data on a known graph, test each pair for a direction, and
compare the answer with the truth.
"""

# %%
# Each column is a weighted sum of its parents and of heavy-tailed noise, and the rows
# are independent. A large shock to a parent makes its child extreme too, but a shock to
# the child leaves the parent as it was. That asymmetry is what the test detects, and in
# such a model its arrows match the causes.
import matplotlib.pyplot as plt

from skdtd import DTDGraph
from skdtd.datasets import make_tail_network
from skdtd.plot import DTDGraphDisplay

network = make_tail_network(n_samples=5000, n_features=6, random_state=0)
X = network.data

# %%
# The graph tests every pair of columns, and ``tail="upper"`` says that the extremes are
# the highest values. A shock also reaches the children of a child, so ``prune=True``
# drops each edge that another variable explains.
graph = DTDGraph(tail="upper", prune=True).fit(X)
print(graph.summary())

# %%
# The data were simulated, so we can check.
print("\nTrue edges:")
for source, target in network.edges:
    found = (source, target) in graph.edges_
    print(f"  {source} -> {target}  ({'found' if found else 'missed'})")
print(f"Edges found that are not true: {len(set(graph.edges_) - set(network.edges))}")

# %%
# Arrows run from left to right. A wider arrow has a larger difference between its two
# directions, which is not the same as a stronger link, and a pair with no arrow may
# still be linked. For your own data, pass any numeric array or data frame to ``fit``.
# For time series, use :class:`~skdtd.LeadGraph`.
DTDGraphDisplay.from_estimator(graph)
plt.show()
