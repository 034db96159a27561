"""What a graph's links mean in the data's units, and how stable they are."""

from skdtd._utils import publish as _publish
from skdtd.inspection._effects import edge_effects
from skdtd.inspection._stability import edge_stability

__all__ = ["edge_effects", "edge_stability"]

_publish(globals())
