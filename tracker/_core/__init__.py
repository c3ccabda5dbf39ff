"""The filters and the association. `step.advance` is the place to start reading.

Angles are in radians here. A state is the position, then the velocity.
"""
