"""Assignment in more than two dimensions. docs/solver.md gives the method."""
