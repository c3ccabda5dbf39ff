"""Assignment solvers: linear, bottleneck and multidimensional."""

from assign._linear import linear
from assign._types import Assignment, Infeasible, Matching

__all__ = [
    "Assignment",
    "Infeasible",
    "Matching",
    "linear",
]
