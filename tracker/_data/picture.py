"""What the tracker believes after a step. The window and the files read the same picture."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tracker._data.arrays import Bools, Floats, Indices, Ints


class _ReadOnly:
    """Freezes the arrays of a dataclass, which several threads may read."""

    read_only = True  # for kernels, which make one without calling it

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)


@dataclass(frozen=True, eq=False)
class Track:
    """One target, as estimated at the picture's time."""

    id: int
    position: Floats
    velocity: Floats
    covariance: Floats
    """Of the state: the position, then the velocity."""
    existence: float
    """The probability that the target is real and still there."""


@dataclass(frozen=True, eq=False)
class Tracks(_ReadOnly):
    """A sequence of `Track`, held as arrays."""

    ids: Ints
    """(n,), from 1; 0 for a tentative track that has never been confirmed."""
    families: Ints
    """(n,): the family of candidates that each track was drawn from."""
    positions: Floats
    velocities: Floats
    covariances: Floats
    existence: Floats
    names: Ints = field(default_factory=lambda: np.empty(0, np.int64), repr=False)
    """(n,): the code of each one's identity, or 0."""

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, index: int) -> Track:
        return Track(
            int(self.ids[index]),
            self.positions[index],
            self.velocities[index],
            self.covariances[index],
            float(self.existence[index]),
        )

    def __iter__(self) -> Iterator[Track]:
        return (self[index] for index in range(len(self)))


@dataclass(frozen=True, eq=False)
class Frame(_ReadOnly):
    """Reports in which a target appears at most once: a scan, or a slice of a sweep or a feed."""

    time: float
    sensor: str
    reports: Ints
    """(n,): their numbers, from 1."""
    times: Floats
    """(n,): none is later than the frame."""
    measurements: Floats
    """(n, d), columns as in reports.csv."""
    origins: Floats
    """(n, dimensions): where the sensor was for each."""


@dataclass(frozen=True, eq=False)
class Assignments(_ReadOnly):
    """Decisions on reports. Each replaces whatever an earlier picture said of that report."""

    reports: Ints
    tracks: Ints
    """A track's id, or 0 for a false alarm."""


@dataclass(frozen=True, eq=False)
class Gates(_ReadOnly):
    """Where each track, confirmed or tentative, expected a report in the newest frame.

    A report z is in the gate if (z − centre)ᵀ covariance⁻¹ (z − centre) ≤ size.
    """

    families: Ints
    positions: Floats
    """(g, dimensions): the predicted position."""
    centres: Floats
    """(g, d), in the sensor's columns and units."""
    covariances: Floats
    """(g, d, d)"""
    size: float


@dataclass(frozen=True, eq=False)
class Candidates(_ReadOnly):
    """The window's hypotheses that survived pruning, sorted by family.

    A candidate takes at most one report from each frame. A family is the rival continuations
    of one track, or of one possible start; it is named by the number of its first report.
    """

    families: Ints
    """(k,)"""
    tracks: Ints
    """(k,): the id of the family's track, or 0."""
    reports: Indices
    """(k, frames): a row of each frame, or −1. The last column holds the newest pairings."""
    costs: Floats
    """(k,): −ln of the likelihood ratio against "all false"."""
    probabilities: Floats
    """(k,): that it is the true one of its family, given the rivals for its reports."""
    chosen: Bools
    """(k,): the solver's answer."""
    positions: Floats
    """(k, dimensions). For a rejected candidate made of bearings, this is a ghost crossing."""


@dataclass(frozen=True, eq=False)
class Revisions(_ReadOnly):
    """Reports of earlier frames that this step took from a track, or gave to one."""

    reports: Ints
    before: Ints
    """A track's id, or 0 for none."""
    after: Ints


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why the tracks are as they are."""

    frames: tuple[Frame, ...]
    """The window, oldest first."""
    gates: Gates
    candidates: Candidates
    revisions: Revisions


@dataclass(frozen=True, eq=False)
class SolverReport(_ReadOnly):
    """How the step's assignment problem went."""

    candidates: int
    clusters: int
    cost: float
    lower_bound: float
    history: Floats
    """(iterations, 2): the lower bound and the best cost."""
    overloaded: bool
    """Whether candidates were pruned harder than usual to keep the work bounded."""


@dataclass(frozen=True, eq=False)
class Picture:
    """The tracker's belief after a step."""

    time: float
    tracks: Tracks
    """The confirmed tracks, by id."""
    tentative: Tracks
    frame: Frame
    """The newest frame."""
    assignments: Assignments
    solver: SolverReport
    bearing_bias: dict[str, float]
    """Each sensor's estimated offset in degrees, with `estimate_bias`."""
    explanation: Explanation | None
    """None from a tracker made with `explain=False`."""
