"""Refuses a scenario that is too large, from its settings alone, before memory is taken."""

from sim._flaws import Flaw
from sim._limits import MAX_DURATION, MAX_SIMULATED_ROWS, MAX_TARGETS
from sim._routes import DEGREES_PER_KNOT
from sim._scenario import Scenario, Traffic
from tracker import InputError
from tracker._data import MAX_SCAN_REPORTS


def check_size(scenario: Scenario) -> None:
    """Raise InputError if simulating the scenario would pass a limit."""
    duration, traffic = scenario.duration, scenario.traffic or Traffic(count=0)
    targets = len(scenario.target) + traffic.count
    _at_most(targets, MAX_TARGETS, "targets", "lower traffic.count")
    _at_most(duration, MAX_DURATION, "seconds", "lower duration")

    alive = len(scenario.target) + traffic.count * _share_of_time_alive(traffic, duration)
    reports = 0.0
    for sensor in scenario.sensor:
        key = f"sensor.{sensor.name}"
        flaw = Flaw.merged(scenario.flaw, sensor)
        patches = [patch for patch in scenario.clutter_patch if patch.sensor in (None, sensor.name)]
        fixed = sum(patch.fixed_echoes for patch in patches)
        _at_most(fixed, MAX_TARGETS, "fixed echoes", "lower fixed_echoes")
        clutter = sensor.false_alarms + sum(patch.false_alarms for patch in patches)
        plots = (alive + fixed) * (1 + flaw.plots_per_detection) + clutter
        plots *= 1 + flaw.repeat_share
        remedy = f"lower {key}.false_alarms, those of its clutter patches, or traffic.count"
        remedy += ", or its flaws' extra plots and echoes" * (flaw.plots_per_detection > 0)
        _at_most(plots, MAX_SCAN_REPORTS, "reports a scan", remedy)
        reports += max(plots, 1) * (duration / sensor.period + 1)
        remedy = f"raise {key}.period, or lower duration, false_alarms or traffic.count"
        _at_most(reports, MAX_SIMULATED_ROWS, "reports", remedy)

    turned = sum(abs(leg.turn) for target in scenario.target for leg in target.legs)
    knots = turned / DEGREES_PER_KNOT + (alive - len(scenario.target)) * duration / traffic.step
    remedy = "raise traffic.step, or lower duration or traffic.count"
    _at_most(knots, MAX_SIMULATED_ROWS, "steps of targets' motion", remedy)
    if period := scenario.tracker.output_period:
        remedy = "raise tracker.output_period"
        _at_most(max(alive, 1) * duration / period, MAX_SIMULATED_ROWS, "rows of truth", remedy)


def _share_of_time_alive(traffic: Traffic, duration: float) -> float:
    """An upper bound on the mean: it counts only on the mortal targets' lifetimes."""
    lifetime = min(sum(traffic.lifetime or (0, duration)) / 2, duration)
    return 1 - traffic.mortal_share * (1 - traffic.family_share) * (1 - lifetime / duration)


def _at_most(amount: float, limit: int, what: str, remedy: str) -> None:
    if amount > limit:
        shown = f"{amount:,.0f}" if amount < 1e15 else "countless"
        raise InputError(f"the scenario has {shown} {what}, and the limit is {limit:,}: {remedy}")
