"""Assignment solvers: linear, bottleneck and multidimensional."""
