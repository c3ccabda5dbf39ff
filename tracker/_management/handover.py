"""Passing an id from one part of a large target to another.

A ship's bow and stern may each make a track. Witnesses keep the second from view. Should the first
lose its plots while the second still has them, the second is the better guide to the ship.
"""

import numpy as np

from tracker._association.hypotheses import Hypotheses
from tracker._association.traits import FIT, LEASH, SUPPORT
from tracker._data.arrays import Floats
from tracker._management.estimates import Estimates
from tracker._settings.tuning import Tuning


def hand_over(hypotheses: Hypotheses, estimates: Estimates, origin: Floats, tuning: Tuning) -> None:
    """Change the winners in place. `origin` is where the witnesses stand."""
    rows, track, traits = estimates.winner, hypotheses.track, hypotheses.traits
    hidden = (track[rows] == 0) & (traits[rows, SUPPORT] < tuning.confirmation.shadowed)
    places = estimates.mean[:, : len(origin)]
    for part in (hidden & (traits[rows, FIT] > tuning.witnesses.heir_fit)).nonzero()[0]:
        apart = np.linalg.norm(places - places[part], axis=1)
        whole = np.where(track[rows] > 0, apart, np.inf).argmin()
        near = apart[whole] < tuning.witnesses.extent * np.linalg.norm(places[part] - origin)
        heir, holder = rows[part], rows[whole]
        fading = traits[holder, FIT] < tuning.witnesses.fading * traits[heir, FIT]
        if near and fading and track[holder]:
            track[[heir, holder]] = track[[holder, heir]]
            for trait in SUPPORT, LEASH:
                one, other = traits[[heir, holder], trait]
                traits[hypotheses.tree == hypotheses.tree[heir], trait] = other
                traits[hypotheses.tree == hypotheses.tree[holder], trait] = one
