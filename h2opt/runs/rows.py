"""From a system to a row of a table of runs. Sweeps, sensitivities, weather years and exports share this row."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain
from typing import Any

import pandas as pd
import pyarrow as pa

from h2opt.accounts.business.case import MAIN_FIGURES
from h2opt.core.carriers import ELECTRICITY, HYDROGEN, levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.errors import InputError, SolveError
from h2opt.core.notes import Note
from h2opt.core.standing import remark_keys, remarks_in, unproven_runs
from h2opt.core.system import System
from h2opt.results.result import Result, parts_of
from h2opt.results.run_table import TEXT_COLUMNS, column_type, typed
from h2opt.runs.engine.batches import Failure
from h2opt.runs.sizing import size_as_asked
from h2opt.solvers.methods import check_solver
from h2opt.technologies import TECHNOLOGIES

Row = dict[str, Any]
Summary = Mapping[str, Any]
PLACE = ("country", "latitude", "longitude", "area_km2")
_COSTS = ("lcoh_per_kg", "lcoe_per_kwh", "annual_cost", "capex", "net_present_cost")
_ALL_COSTS = (_COSTS[0], "lcoh_without_tank_per_kg", *_COSTS[1:])
_AMOUNTS = {
    f"{which}_{key}": (which, key) for which in ("delivered", "unserved") for key in ("hydrogen_kg", "electricity_kwh")
}
_SITE_COLUMNS = (
    *("scenario", "site", "country", "status", "message", *_ALL_COSTS, *PLACE[1:]),
    *("country_risk_premium", "rate", "period_hours", "hours_per_year", *_AMOUNTS, "renewable_share"),
    *("co2_t_per_year", "gap", "method", "weather", "weather_terms", "warnings", "notes", "series"),
)
# These differ between dispatches that cost the same.
_FLOWS = (
    *("output_kwh", "output_kg", "curtailed_kwh", "curtailed_share", "full_load_hours"),
    *("import_kwh", "export_kwh", "fuel_l"),
)
_SIZES = ("size_kw", "size_kwh", "size_kg", "size_kg_per_h", "fill_size_kw", "empty_size_kw")
UNIT_COSTS = {size: size.replace("size", "annual_cost_per") for size in _SIZES if size != "size_kg"}
_COMPONENT_COLUMNS = (
    *_SIZES,
    *("annual_cost", "capex", "lcoh_per_kg", "lcoe_per_kwh", "available_kwh", "available_full_load_hours"),
    *_FLOWS,
    *("land_km2", "tilt_deg", "azimuth_deg", "barred", "break_even_cost_cut"),
    *UNIT_COSTS.values(),
    *("units", "power_units"),
)
_ONLY_WITH_A_VALUE = {"lcoh_per_kg", "lcoe_per_kwh", "land_km2", "tilt_deg", "azimuth_deg", "break_even_cost_cut"}
_BASELINE = {
    "saving_per_year": "saving_per_year",
    "saving_payback_years": "payback_years",
    "cost_per_t_avoided": "cost_per_t_avoided",
}
_DELIVERY = {
    f"delivery_{key}": key
    for key in (
        *("transport_cost_per_kg", "loss_cost_per_kg", "arriving_kg", "land_km", "sea_km"),
        *("shipped_as", "from_port", "product"),
    )
}
_MOST_REMARKS = 5  # of each kind


@dataclass(frozen=True)
class Solver:
    """How each of many runs is sized."""

    method: str
    time_limit_s: float | None

    def __post_init__(self) -> None:
        check_solver(self.method, self.time_limit_s)

    def size(self, system: System, *, tidy: bool = False) -> Result:
        return size_as_asked(system, self.method, self.time_limit_s, tidy=tidy or needs_flows(system))


def needs_flows(system: System) -> bool:
    """Beyond a plain hydrogen plant, what each demand gets, and what it bears of the costs, depend on the flows."""
    return set(system.demands) != {HYDROGEN} or len(system.carriers) > 2


def _products(figures: Iterable[str]) -> dict[str, tuple[str, str]]:
    """By column of each further carrier whose cost these figures hold, where a summary has its value."""
    columns = {}
    for key, each in levelised_in(figures).items():
        if each.name not in (ELECTRICITY, HYDROGEN):
            columns[key] = (key, "")
            columns |= {f"{which}_{each.amount_key}": (which, each.amount_key) for which in ("delivered", "unserved")}
    return columns


def business_figures(summary: Summary) -> Row:
    """The main figures of a run's business case and of its baseline, if it has them."""
    case, baseline = summary.get("business_case"), summary.get("baseline")
    figures = {key: case[key] for key in MAIN_FIGURES if key in case} if case else {}
    return figures | {column: baseline[key] for column, key in _BASELINE.items()} if baseline else figures


def _delivery_figures(summary: Summary) -> Row:
    """The delivered cost and its parts, if the run has a delivery; for hydrogen, the cost in each form too."""
    if not (own := summary.get("delivery")):
        return {}
    forms = own["forms"] if len(own["forms"]) > 1 else {}
    return {
        DELIVERED_COST: own[DELIVERED_COST],
        **{column: own[key] for column, key in _DELIVERY.items()},
        **{f"delivery_cost_as_{name}_per_kg": forms[name][DELIVERED_COST] for name in sorted(forms)},
    }


def costs_in(figures: Mapping[str, Any]) -> tuple[str, ...]:
    """The keys of the costs by which runs with such a summary or row are compared, the most telling first."""
    return (*[DELIVERED_COST] * (DELIVERED_COST in figures), *levelised_in(figures), *_COSTS[2:])


def _head(status: str, message: str, remarks: Iterable[str]) -> Row:
    texts = {key: "\n".join(lines) for key, lines in remark_keys(remarks).items()}
    return {"status": status, "message": message, **texts}


def failed_row(cause: InputError | SolveError | Failure, remarks: Iterable[str] = ()) -> Row:
    if isinstance(cause, Failure):
        return _head("failed", cause.message, remarks)
    return _head("invalid" if isinstance(cause, InputError) else "unsolved", str(cause), remarks)


@cache
def _has_wind_class(keys: Any) -> bool:
    return "max_reference_wind_m_per_s" in keys.model_fields


@lru_cache(maxsize=256)
def _columns_of(name: str, figures: tuple[str, ...], products: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """Those of a component's figures that a row holds, and their columns."""
    keys = [key for key in (*products, *_COMPONENT_COLUMNS) if key in figures]
    return keys, [f"{name}_{key}" for key in keys]


def result_row(
    result: Result, barred: Collection[str] | None = None, has_flows: bool = True, known: Collection[str] = ()
) -> Row:
    """It holds no time, so equal runs give equal rows. Remarks that are `known` are left out.

    An exported result's id depends on the order of these columns.
    """
    summary, system, products = result.summary, parts_of(result)[0], _products(result.summary)
    row = _head(summary["status"], "", (text for text in remarks_in(summary) if text not in known))
    row |= {key: system.site.get(key) for key in PLACE}
    row |= {key: value for key in ("weather", "weather_terms") if (value := system.site.get(key)) is not None}
    row |= {key: summary[key] for key in (*_ALL_COSTS, "renewable_share")}
    row |= {column: summary[which][key] for column, (which, key) in _AMOUNTS.items()}
    row |= {column: summary[which][key] if key else summary[which] for column, (which, key) in products.items()}
    row |= business_figures(summary) | _delivery_figures(summary)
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
        figures = summary["components"][part.name]
        figures = figures | {UNIT_COSTS[key]: size.annual_cost for key, size in part.sizes.items() if key in figures}
        if barred is not None and _has_wind_class(TECHNOLOGIES[part.type].keys):
            figures["barred"] = float(part.name in barred)
        for key in _ONLY_WITH_A_VALUE.intersection(figures):
            if figures[key] is None:
                del figures[key]
        if not has_flows:
            figures |= dict.fromkeys(figures.keys() & _FLOWS)
        keys, columns = _columns_of(part.name, tuple(figures), tuple(products))
        row.update(zip(columns, map(figures.__getitem__, keys), strict=True))
    return row


def size_columns(summary: Summary) -> dict[str, dict[str, str]]:
    """By column of a design's size, its component and its unit."""
    return {
        f"{name}_{key}": {"component": name, "unit": unit}
        for name, part in summary["components"].items()
        for key, unit in TECHNOLOGIES[part["type"]].units_in(part).items()
    }


def measure_of(summary: Summary) -> str:
    """The cost by which a study is judged."""
    return next(key for key in costs_in(summary) if summary[key] is not None)


def as_arrow(rows: Sequence[Row]) -> pa.Table:
    """Every column that any row has."""
    kind = pa.struct({name: column_type(name) for name in dict.fromkeys(chain.from_iterable(rows))})
    return pa.Table.from_struct_array(pa.array(rows, kind, from_pandas=True))


def sweep_table(table: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    """A sweep's columns in their fixed order. Every component has its sizes, even where no site was solved."""
    products = _products(table)
    forms = sorted(column for column in table if column.startswith("delivery_cost_as_"))
    delivery = (DELIVERED_COST, *_DELIVERY, *forms) if DELIVERED_COST in table else ()
    own = [
        f"{name}_{key}"
        for name, kind in types.items()
        for key in (*_COMPONENT_COLUMNS, *products)
        if f"{name}_{key}" in table or key in TECHNOLOGIES[kind].sizes
    ]
    business = (key for key in (*MAIN_FIGURES, *_BASELINE) if key in table)
    table = table.reindex(columns=list(dict.fromkeys((*_SITE_COLUMNS, *products, *delivery, *business, *own))))
    return table.astype({name: "str" for name in (*_SITE_COLUMNS, *delivery) if name in TEXT_COLUMNS})


def design_table(rows: Sequence[Row], first: Iterable[str], sized: Summary) -> pd.DataFrame:
    """The runs of one site: the columns `first`, then the sizes that `sized` has, the amounts and the texts."""
    names = (
        *first,
        *business_figures(sized),
        *size_columns(sized),
        *_AMOUNTS,
        *_products(sized),
        *_delivery_figures(sized),
    )
    figures = {name: [row.get(name) for row in rows] for name in names}
    texts = {name: [row.get(name) or None for row in rows] for name in ("method", "message", "warnings")}
    table: pd.DataFrame = typed(figures | texts).to_pandas()
    return table


def remarks_of(warnings: str, notes: str) -> list[str]:
    """The remarks in a row's two columns, each of its kind again."""
    noted = notes.split("\n")
    return [Note(text) if text in noted else text for text in warnings.split("\n") if text]


def commonest_remarks(rows: Sequence[Row]) -> list[str]:
    """The commonest warnings, and the commonest notes, of one site's runs."""
    found = unproven_runs((row["gap"] for row in rows if row["status"] == "feasible"), len(rows))
    remarks = [text for row in rows for text in remarks_of(row["warnings"], row["notes"])]
    for kind, noun in ((str, "warnings"), (Note, "notes")):
        counts = Counter(text for text in remarks if type(text) is kind)
        found += [
            kind(f"In {count:,} of {len(rows):,} runs: " * (count < len(rows)) + text)
            for text, count in counts.most_common(_MOST_REMARKS)
        ]
        if (more := len(counts) - _MOST_REMARKS) > 0:
            found.append(kind(f'{more:,} more {noun} of single runs are in the column "warnings".'))
    return found
