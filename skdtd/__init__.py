"""Directional tail dependence: when x is extreme, is y extreme too?"""

from skdtd import copulas, datasets, exceptions, inspection, plot, preprocessing
from skdtd._direct.function import direct_link_test
from skdtd._direct.result import DirectLinkResult
from skdtd._dtd.dtd_estimator import DirectionalTailDependence
from skdtd._dtd.functions import dtd_test, tcte
from skdtd._dtd.results import DTDResult, TCTEResult
from skdtd._dtd.selector import DTDSelector
from skdtd._dtd.table import dtd_scores, tcte_matrix
from skdtd._dtd.tcte_estimator import TCTEEstimator
from skdtd._effects.function import ExceedanceResult, exceedance_probability
from skdtd._graph.dtd_graph import DTDGraph
from skdtd._graph.dtd_tree import DTDTree
from skdtd._graph.sparse_graph import SparseDTDGraph
from skdtd._lead.function import lead_test
from skdtd._lead.graph import LeadGraph
from skdtd._lead.result import LeadResult
from skdtd._migration import alias_moved_modules
from skdtd._screening.lead_features import LeadFeatures
from skdtd._screening.tail_selector import TailSelector
from skdtd._subsets.compare import compare_subsets
from skdtd._subsets.mapping import map_sites
from skdtd._subsets.result import DifferenceResult, SubsetResult
from skdtd._utils import state as _state
from skdtd.threshold import RiskMinimizingThreshold

__version__ = "0.4.0"

__all__ = [
    "DTDGraph",
    "DTDResult",
    "DTDSelector",
    "DTDTree",
    "DifferenceResult",
    "DirectLinkResult",
    "DirectionalTailDependence",
    "ExceedanceResult",
    "LeadFeatures",
    "LeadGraph",
    "LeadResult",
    "RiskMinimizingThreshold",
    "SparseDTDGraph",
    "SubsetResult",
    "TCTEEstimator",
    "TCTEResult",
    "TailSelector",
    "compare_subsets",
    "copulas",
    "datasets",
    "direct_link_test",
    "dtd_scores",
    "dtd_test",
    "exceedance_probability",
    "exceptions",
    "inspection",
    "lead_test",
    "map_sites",
    "plot",
    "preprocessing",
    "tcte",
    "tcte_matrix",
]

_state.publish(globals())
_stored = _state.STORED
alias_moved_modules()
