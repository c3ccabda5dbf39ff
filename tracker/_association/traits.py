"""What a hypothesis knows of its target besides its state, and how a report bears on that."""

import math
from typing import NamedTuple

from tracker._compiler import inline
from tracker._data.arrays import Floats, Ints
from tracker._data.batch import Batch

(
    NAME,  # the code of its identity, or 0
    TRUST,  # the probability that this is right
    HEIGHT,  # its box, as in `Batch`
    ASPECT,
    START_X,  # where it last stood
    START_Y,
    LEASH,  # how far from there it has surely moved; 0 once it has
    UNDER_WAY,  # its journey, by the time that it has moved; negative once it has stood
    BLUR,  # the sigma of its first place
    FIT,  # the score that it has gained lately
    SUPPORT,  # from −1 to 1, how well witnesses have lately vouched for it
) = range(TRAITS := 11)


class Attributes(NamedTuple):
    """What the scores, identities and boxes of one frame are worth.

    Where a sensor gives none, the arrays for the reports are empty.
    """

    names: float  # in use
    wrong_name: float  # the share of them
    claimant: Ints  # (reports,): the tree that already has each one's name, or 0
    vacancy: Floats  # (reports,): that its name is free all the same
    size_variance: Floats  # (2,): of a box about its target's
    size_gain: float
    usual_size: Floats  # (reports,): the density of each one's box among all
    target_odds: Floats  # (reports,): how much likelier each one's score and name are for a target
    birth_odds: Floats  # (reports,): and its name for a new one


@inline
def odds_of(odds: Floats, report: int) -> float:
    return odds[report] if len(odds) else 1.0


@inline
def likeness(traits: Floats, tree: int, batch: Batch, report: int, known: Attributes) -> float:
    """How much likelier a report's identity and box are from this target than from any."""
    ratio, name, trust = 1.0, batch.identity[report], traits[TRUST]
    if name and name == traits[NAME]:
        ratio = trust * known.names + 1 - trust
    elif name:
        vacancy = 1.0 if known.claimant[report] == tree else known.vacancy[report]
        ratio = trust * known.wrong_name + (1 - trust) * vacancy
    distance2 = 0.0
    for i in range(2):
        distance2 += (batch.size[report, i] - traits[HEIGHT + i]) ** 2 / known.size_variance[i]
    if not math.isnan(distance2):
        # Student's t with four degrees of freedom: a box is often cut, or holds two.
        peak = 1 / (math.tau * math.sqrt(known.size_variance[0] * known.size_variance[1]))
        ratio *= peak * (1 + distance2 / 4) ** -3 / known.usual_size[report]
    return ratio


@inline
def absorb(traits: Floats, batch: Batch, report: int, known: Attributes) -> None:
    """Update the traits with a report that the hypothesis takes."""
    name, trust, wrong = batch.identity[report], traits[TRUST], known.wrong_name
    if name and name == traits[NAME]:
        # Never quite sure, since the track may pass to another target.
        traits[TRUST] = 1 - wrong / 4
    elif name and trust * wrong < 1 - trust:
        traits[NAME], traits[TRUST] = name, 1 - 0.9 * wrong
    elif name:
        traits[TRUST] = trust * wrong / (trust * wrong + 1 - trust)
    for i in range(2):
        change = batch.size[report, i] - traits[HEIGHT + i]
        if math.isnan(traits[HEIGHT + i]):
            traits[HEIGHT + i] = batch.size[report, i]
        elif not math.isnan(change):
            traits[HEIGHT + i] += known.size_gain * change
