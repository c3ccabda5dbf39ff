"""Assignment solvers: linear, bottleneck and multidimensional."""

from assign._linear import linear
from assign._multi._axial import AxialAssignment, axial
from assign._multi._multidimensional import Selection, multidimensional
from assign._multi._planar import PlanarAssignment, planar
from assign._types import Assignment, Infeasible, Matching

__all__ = [
    "Assignment",
    "AxialAssignment",
    "Infeasible",
    "Matching",
    "PlanarAssignment",
    "Selection",
    "axial",
    "linear",
    "multidimensional",
    "planar",
]
