"""Assignment solvers: linear, bottleneck and multidimensional."""

from assign._linear import linear
from assign._multi._multidimensional import Selection, multidimensional
from assign._types import Assignment, Infeasible, Matching

__all__ = [
    "Assignment",
    "Infeasible",
    "Matching",
    "Selection",
    "linear",
    "multidimensional",
]
