"""Directional tail dependence: when x is extreme, is y extreme too?"""

from skdtd import copulas, datasets, exceptions, inspection, plot, preprocessing
from skdtd._conditional.direct_link import direct_link_test
from skdtd._conditional.lead import lead_test
from skdtd._estimators.dtd import DirectionalTailDependence
from skdtd._estimators.selector import DTDSelector
from skdtd._estimators.tcte import TCTEEstimator
from skdtd._functions.exceedance import exceedance_probability
from skdtd._functions.pair import dtd_test, tcte
from skdtd._functions.table import dtd_scores, tcte_matrix
from skdtd._graph.dtd_graph import DTDGraph
from skdtd._graph.dtd_tree import DTDTree
from skdtd._graph.lead_graph import LeadGraph
from skdtd._graph.sparse_graph import SparseDTDGraph
from skdtd._migration import alias_moved_modules
from skdtd.threshold import RiskMinimizingThreshold

alias_moved_modules()

__version__ = "0.3.0"

__all__ = [
    "DTDGraph",
    "DTDSelector",
    "DTDTree",
    "DirectionalTailDependence",
    "LeadGraph",
    "RiskMinimizingThreshold",
    "SparseDTDGraph",
    "TCTEEstimator",
    "copulas",
    "datasets",
    "direct_link_test",
    "dtd_scores",
    "dtd_test",
    "exceedance_probability",
    "exceptions",
    "inspection",
    "lead_test",
    "plot",
    "preprocessing",
    "tcte",
    "tcte_matrix",
]
