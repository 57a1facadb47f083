"""A row of a sweep's table, from a result or from a failure."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from h2opt.core.standing import remark_keys, remarks_in
from h2opt.results.result import Result, parts_of
from h2opt.runs.sweep.sites import SiteEntry

Row = dict[str, Any]
TEXT_COLUMNS = (
    "scenario",
    "site",
    "country",
    "status",
    "message",
    "method",
    "weather",
    "weather_terms",
    "warnings",
    "notes",
    "series",
)
_COSTS = ("lcoh_per_kg", "lcoh_without_tank_per_kg", "lcoe_per_kwh", "annual_cost", "capex", "net_present_cost")
_AMOUNTS = [(which, key) for which in ("delivered", "unserved") for key in ("hydrogen_kg", "electricity_kwh")]
SITE_COLUMNS = (
    *TEXT_COLUMNS[:5],
    *_COSTS,
    *("latitude", "longitude", "area_km2", "country_risk_premium", "rate", "period_hours", "hours_per_year"),
    *(f"{which}_{key}" for which, key in _AMOUNTS),
    *("renewable_share", "co2_t_per_year", "gap"),
    *TEXT_COLUMNS[5:],
)
# These differ between dispatches that cost the same.
_FLOWS = (
    *("output_kwh", "output_kg", "curtailed_kwh", "curtailed_share", "full_load_hours"),
    *("import_kwh", "export_kwh", "fuel_l"),
)
SIZES = ("size_kw", "size_kwh", "size_kg", "fill_size_kw", "empty_size_kw")
UNIT_COSTS = {size: size.replace("size", "annual_cost_per") for size in SIZES if size != "size_kg"}
COMPONENT_COLUMNS = (
    *SIZES,
    *("annual_cost", "capex", "lcoh_per_kg", "lcoe_per_kwh", "available_kwh", "available_full_load_hours"),
    *_FLOWS,
    *("land_km2", "tilt_deg", "azimuth_deg", "barred", "break_even_cost_cut"),
    *UNIT_COSTS.values(),
)
_OF_THE_SITE = ("country", "latitude", "longitude", "weather", "weather_terms")
_USED = {"lcoh_per_kg", "lcoe_per_kwh", "land_km2", "tilt_deg", "azimuth_deg", "break_even_cost_cut"}


def failed_row(scenario: str, entry: SiteEntry, status: str, message: str, remarks: Iterable[str] = ()) -> Row:
    place = {key: getattr(entry, key) for key in ("country", "latitude", "longitude", "area_km2")}
    texts = {key: "\n".join(lines) for key, lines in remark_keys(remarks).items()}
    return {"scenario": scenario, "site": entry.name, "status": status, "message": message, **texts, **place}


def result_row(
    scenario: str, entry: SiteEntry, result: Result, barred: Collection[str] | None = None, has_flows: bool = True
) -> Row:
    summary, system = result.summary, parts_of(result)[0]
    row = failed_row(scenario, entry, summary["status"], "", remarks_in(summary))
    row |= {key: value for key in _OF_THE_SITE if (value := system.site.get(key)) is not None}
    row |= {key: summary[key] for key in (*_COSTS, "renewable_share")}
    row |= {f"{which}_{key}": summary[which][key] for which, key in _AMOUNTS}
    row |= {
        "country_risk_premium": system.site["country_risk_premium"],
        "rate": system.rate,
        "period_hours": system.axis.hours,
        "hours_per_year": system.yearly(1.0),
        "co2_t_per_year": summary["co2"]["running_t_per_year"],
        "method": summary["solver"]["method"],
        "gap": summary["solver"]["gap"],
    }
    for part in system.components:
        figures = dict(summary["components"][part.name])
        figures |= {UNIT_COSTS[key]: size.annual_cost for key, size in part.sizes.items()}
        if part.type == "wind" and barred is not None:
            figures["barred"] = float(part.name in barred)
        for key in COMPONENT_COLUMNS:
            if key in figures and (figures[key] is not None or key not in _USED):
                row[f"{part.name}_{key}"] = figures[key] if has_flows or key not in _FLOWS else None
    return row


def as_arrow(rows: Iterable[Row]) -> pa.Table:
    """Texts as texts and all else as floats, whichever values are missing."""
    rows = list(rows)
    keys = dict.fromkeys(key for row in rows for key in row)
    kinds = {key: pa.large_string() if key in (*TEXT_COLUMNS, "checksum") else pa.float64() for key in keys}
    return pa.table({key: pa.array([row.get(key) for row in rows], kinds[key], from_pandas=True) for key in keys})


def as_table(rows: Iterable[Row]) -> pd.DataFrame:
    return as_arrow(rows).to_pandas()


def in_order(table: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    """The table's columns in their fixed order. Every component has its sizes, even where no site was solved."""
    sizes = {"battery": ("size_kw", "size_kwh"), "tank": ("size_kg",), "cavern": ("size_kg",), "grid": ()}
    own = [
        f"{name}_{key}"
        for name, kind in types.items()
        for key in COMPONENT_COLUMNS
        if f"{name}_{key}" in table or key in sizes.get(kind, ("size_kw",))
    ]
    table = table.reindex(columns=list(dict.fromkeys((*SITE_COLUMNS, *own))))
    return table.astype(dict.fromkeys(TEXT_COLUMNS, "str"))
