"""
A first network
===============

Simulate heavy-tailed data on a known graph, find whose extremes drive whose, and
compare the answer with the truth.
"""

# %%
# Each column is a weighted sum of its parents and of Student noise. A large shock
# travels downstream and never upstream, and that asymmetry is what the test detects.
import matplotlib.pyplot as plt

from skdtd import DTDGraph
from skdtd.datasets import make_tail_network
from skdtd.plot import DTDGraphDisplay

network = make_tail_network(n_samples=5000, n_features=6, random_state=0)

# %%
# The graph tests every pair of columns. A shock also reaches the children of a child,
# so ``prune=True`` drops each edge that another variable explains.
graph = DTDGraph(prune=True).fit(network.data)
print(graph.summary())

# %%
# The data were simulated, so we can check.
print("\nTrue edges:")
for source, target in network.edges:
    found = (source, target) in graph.edges_
    print(f"  {source} -> {target}  ({'found' if found else 'missed'})")
print(f"Edges found that are not true: {len(set(graph.edges_) - set(network.edges))}")

# %%
# Drivers stand on the left, and a wider arrow is a stronger asymmetry. For your own
# data, pass any numeric array or data frame to ``fit``.
DTDGraphDisplay.from_estimator(graph)
plt.show()
