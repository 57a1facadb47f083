"""What a result says of its series: the figures by which a wrong unit is seen at once, and what was assumed."""

from collections.abc import Iterable, Mapping
from typing import Any

from h2opt.core.notes import Note, about
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.inputs.series.quantities import PRICE, Measure
from h2opt.inputs.trace import Trace

_TOTAL_UNITS = {"power": "kWh", "hydrogen": "kg", "mass": "kg"}


def describe(
    values: Array, axis: TimeAxis, measure: Measure, origin: Trace | str, currency: str | None
) -> dict[str, Any]:
    """A series as the run uses it. `origin` is its trace, or what to call it."""
    total_unit = _TOTAL_UNITS.get(measure.quantity)
    total = float(values.sum())
    unit = "fraction" if measure.quantity == "share" else measure.unit
    return {
        "source": origin.source if isinstance(origin, Trace) else origin,
        "source_unit": origin.unit if isinstance(origin, Trace) else None,
        "unit": (f"{currency}/kWh" if currency else "per kWh") if measure is PRICE else unit,
        "mean": total / len(values),
        "peak": float(values.max()),
        "total_per_year": total * axis.weight_h if total_unit else None,
        "total_unit": total_unit,
    }


def listed(names: Iterable[str]) -> str:
    *most, last = dict.fromkeys(names)
    return f"{', '.join(most)} and {last}" if most else last


def together(remarks: Mapping[str, tuple[str, ...]]) -> list[str]:
    """Each of the generators' remarks once, behind the names of all that it holds for."""
    names: dict[str, list[str]] = {}
    for name, own in remarks.items():
        for remark in own:
            names.setdefault(remark, []).append(name)
    return [about(listed(each), remark) for remark, each in names.items()]


def assumed_zones(traces: Iterable[Trace], has_site_zone: bool) -> list[str]:
    files: dict[str, list[str]] = {}
    for trace in traces:
        if trace.clock == "assumed" and (zone := trace.start.tzinfo if trace.start else trace.zone):
            files.setdefault(str(zone), []).append(trace.source.partition(', column "')[0])
    return [
        Note(
            f"{listed(names)} name{'s' * (len(set(names)) == 1)} no time zone, so the times were read as "
            f"{'those of the site, ' * has_site_zone}{zone}. If that is wrong, set timezone."
        )
        for zone, names in files.items()
    ]


def assumed_unit(trace: Trace, measure: Measure) -> list[str]:
    """In steps other than hours, a rate and an amount in each step differ, and meters write both."""
    if trace.unit:
        return []
    said = f"{trace.source} names no unit, so it was read as {'prices per kWh' if measure is PRICE else measure.unit}."
    if (amount := _TOTAL_UNITS.get(measure.quantity)) and trace.step_h != 1:
        factor = f"{1 / trace.step_h:.3g} times" if trace.step_h < 1 else f"1/{trace.step_h:.3g} of"
        return [f"{said} If it holds the {amount} of each step, the demand is {factor} that: set unit: {amount}."]
    return [Note(f"{said} If that is wrong, set unit.")]
