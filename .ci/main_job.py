"""The main job, on an installed copy that has only the runtime dependencies."""

from importlib.resources import files
from importlib.util import find_spec

import skdtd

assert "site-packages" in skdtd.__file__
assert files("skdtd").joinpath("py.typed").is_file()
assert not any(map(find_spec, ["pandas", "matplotlib", "networkx", "tqdm", "dask"]))
assert not find_spec("numba")

network = skdtd.datasets.make_tail_network(random_state=0)
graph = skdtd.DTDGraph(prune=True, n_jobs=2, verbose=1).fit(network.data)
print(graph.summary())
assert set(graph.edges_) == set(network.edges)
assert graph.transform(network.data).shape[1] == len({x for x, _ in network.edges})
assert skdtd.DTDTree().fit(network.data).edges_
assert skdtd.SparseDTDGraph(tail="both").fit(network.data).skeleton_.any()
assert 0 < skdtd.dtd_test(*network.data.T[:2], threshold="risk").threshold <= 0.5

X, y = network.data[:, 1:], network.data[:, 0]
assert skdtd.TailSelector(verbose=1).fit(X, y).significant_.any()
assert len(skdtd.LeadFeatures(3, target=0).fit_transform(network.data)) == len(y)
halves = [2 * row // len(y) for row in range(len(y))]
print(skdtd.compare_subsets(skdtd.dtd_test, X[:, 0], y, by=halves).summary())
