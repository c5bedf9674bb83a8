from . import paper as paper
from . import symbolic as symbolic
from . import view as view
from ._common.checks import AccuracyWarning as AccuracyWarning
from .basics._generators import D_for_tolerance as D_for_tolerance
from .basics._generators import generating_function as generating_function
from .basics._generators import saturation_level as saturation_level
from .basics._nodes import jittered_nodes as jittered_nodes
from .basics._regions import Ball as Ball
from .basics._regions import Box as Box
from .cubature._potential import potential as potential
from .cubature._potential import radial_potential as radial_potential
from .files._reading import read_points as read_points
from .fitting._quasi_interpolant import QuasiInterpolant as QuasiInterpolant
from .fitting._validation import CrossValidation as CrossValidation
from .lattices._gridded_operator import GriddedQuasiInterpolant as GriddedQuasiInterpolant
from .paper._sweeps import sweep as sweep
from .partitions._advisor import Advice as Advice
from .partitions._advisor import advise as advise
from .partitions._any_basis import BasisPartition as BasisPartition
from .partitions._one_scale import PartitionOfUnity as PartitionOfUnity
from .partitions._refinement import Mask as Mask
from .partitions._refinement import refinement_mask as refinement_mask
from .partitions._scattered_centres import ScatteredQuasiInterpolant as ScatteredQuasiInterpolant
from .partitions._several_scales import MultiscalePartition as MultiscalePartition
from .partitions._several_scales import multiscale_nodes as multiscale_nodes

__version__: str
