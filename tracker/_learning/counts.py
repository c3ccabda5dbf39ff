"""All that is learned of one sensor by counting."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tracker._association.by_products import ByProducts
from tracker._compiler import inline, zeros
from tracker._data.arrays import Floats, Ints
from tracker._data.quantities import BEARING
from tracker._learning.attributes import AttributeModel
from tracker._learning.clutter import Clutter
from tracker._learning.field_of_view import FieldOfView
from tracker._learning.intensity import Rate
from tracker._learning.misses import Misses
from tracker._management.estimates import Estimates, separation
from tracker._models.model import Model
from tracker._settings.tuning import ByProductPrior


class SensorCounts(NamedTuple):
    clutter: Clutter
    misses: Misses
    attributes: AttributeModel
    extra_plots: Rate  # for each detection of a sure track
    echoes: Rate
    view: FieldOfView

    @classmethod
    def prior(cls, model: Model, sensor: int) -> SensorCounts:
        tuning, told = model.tuning, model.sensors
        prior = tuning.by_products
        by_products = Rate(prior.events, prior.events / prior.rate, prior.rate / 10)
        unknown = model.settings.learn and bool(told.column[sensor, BEARING] >= 0)
        occlusion = model.settings.occlusion
        weight = tuning.misses.spells / occlusion if occlusion else tuning.misses.reports
        return cls(
            Clutter.prior(model.setup.sensor[sensor].false_alarms, told.size[sensor], tuning),
            Misses.prior(told.detection[sensor], model.hiding, weight),
            AttributeModel.prior(tuning.attributes),
            by_products,
            by_products,
            FieldOfView.prior(unknown and model.setup.sensor[sensor].sector is None),
        )

    def casts_nothing(self, prior: ByProductPrior) -> bool:
        """Whether its targets have long given no further plots, echoes or boxes to learn from."""
        rare = max(self.extra_plots.rate, self.echoes.rate) <= prior.rate
        return rare and self.extra_plots.exposure > prior.quiet and not len(self.attributes.sizes)

    def casting(
        self,
        cast: ByProducts,
        clutter: Floats,
        taken: Ints,
        score: Floats,
        estimates: Estimates,
        heirs: Ints,
        ranged: bool,
        prior: ByProductPrior,
    ) -> SensorCounts:
        """After a frame, in which the sure tracks went on as these of the estimates, or −1.

        Each estimate has its winner's score, and the report that this has `taken`, or −1.
        """
        # Other targets lie behind a track too, by chance.
        crowd = len(clutter) / self.clutter.intensity.volume
        rates = self.extra_plots.rate, self.echoes.rate
        detected, extra, echoes = _expected(
            cast, rates, clutter, crowd, taken, score, estimates, heirs, prior
        )
        return self._replace(
            extra_plots=self.extra_plots.adding(extra, detected, prior.remembered),
            echoes=self.echoes.adding(echoes, detected * ranged, prior.remembered),
        )


@inline
def _expected(
    cast: ByProducts,
    rates: tuple[float, float],
    clutter: Floats,
    crowd: float,
    taken: Ints,
    score: Floats,
    estimates: Estimates,
    heirs: Ints,
    prior: ByProductPrior,
) -> tuple[int, float, float]:
    """The sure tracks' detections, and how many further plots and echoes they probably gave."""
    holder = zeros(len(clutter) + 1, np.int64)
    for which, report in enumerate(taken):
        holder[report] = which + 1
    detected, extras, echoes = 0, 0.0, 0.0
    for heir in heirs:
        detected += heir >= 0 and taken[heir] >= 0
    for report, source in enumerate(cast.source):
        echo = rates[1] * cast.echo[report]
        echoes += echo / (echo + max(clutter[report], crowd))
        one, other = heirs[source], holder[report] - 1
        if source < 0 or one < 0 or one == other or taken[one] < 0:
            continue
        # A report that a young track holds may be a further plot all the same: that track a double.
        if other < 0 or (
            score[other] < prior.established and separation(estimates, one, other) < prior.distinct
        ):
            extra = rates[0] * cast.extra[report]
            extras += extra / (extra + max(clutter[report], cast.crowd[report]))
    return detected, extras, echoes
