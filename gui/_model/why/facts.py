"""What a report says, in words."""

from gui._model import words
from gui._model.runs.run import Run


def report_facts(run: Run, row: int) -> tuple[str, str, str]:
    """Its sensor, its time and its values."""
    reports, notation = run.reports, run.notation
    geometry = run.sensors[run.setup.sensor[reports.sensor[row]].name]
    values = dict(zip(geometry.columns, reports.values[row], strict=False))
    unit, size = notation.units[:2]
    facts = []
    if notation.origin is not None and "x" in values:
        facts.append(notation.place(reports.values[row, :2], (0, 1), 2).replace("   ", " "))
        del values["x"], values["y"]
    for name, value in values.items():
        if name in ("bearing", "elevation"):
            facts.append(f"{name} {words.number(value, 2)}°")
        elif name == "range_rate":
            facts.append(f"range rate {notation.speed(value)}")
        else:
            decimals = words.decimals_for(geometry.sigma[0] / size / 10)
            facts.append(f"{name} {words.number(value / size, decimals)} {unit}")
    if reports.identity is not None and reports.identity[row]:
        facts.append(str(reports.identity[row]))
    return geometry.sensor.name, notation.clock.moment(reports.time[row]), ", ".join(facts)
