"""The few figures of a series by which a wrong unit or column is seen at once."""

from typing import Any

from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.inputs.series.quantities import PRICE, Measure
from h2opt.inputs.trace import Trace

_TOTAL_UNITS = {"power": "kWh", "hydrogen": "kg"}


def describe(
    values: Array, axis: TimeAxis, measure: Measure, origin: Trace | str, currency: str | None
) -> dict[str, Any]:
    """A series as the run uses it. `origin` is its trace, or what to call it."""
    total_unit = _TOTAL_UNITS.get(measure.quantity)
    unit = "fraction" if measure.quantity == "share" else measure.unit
    return {
        "source": origin.source if isinstance(origin, Trace) else origin,
        "source_unit": origin.unit if isinstance(origin, Trace) else None,
        "unit": (f"{currency}/kWh" if currency else "per kWh") if measure is PRICE else unit,
        "mean": float(values.mean()),
        "peak": float(values.max()),
        "total_per_year": float(values.sum()) * axis.weight_h if total_unit else None,
        "total_unit": total_unit,
    }
