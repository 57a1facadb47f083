"""The summary of weather years, from their table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from h2opt.accounts.inputs import describe_period
from h2opt.core.carriers import levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.digits import figure
from h2opt.core.kinds import Generator
from h2opt.core.standing import SIZED, remark_keys
from h2opt.core.system import System
from h2opt.results.run_table import FORMAT_VERSION
from h2opt.runs.rows import Summary, costs_in, measure_of, size_columns

ALL = "all"


def _plain(row: "pd.Series[Any]") -> dict[str, Any]:
    return {str(key): None if pd.isna(value) else value for key, value in row.to_dict().items()}


def _whose(design: str) -> str:
    return "design for all years" if design == ALL else f"design for {design}"


def _findings(table: pd.DataFrame, measure: str, allowed_share: float) -> Iterator[str]:
    own = table[table["design"] == table["weather"]].set_index("design").dropna(subset=measure)
    years, carrier = own.drop(ALL, errors="ignore"), levelised_in(table).get(measure)
    name = (carrier.acronym or f"cost of {carrier.label}") if carrier else "annual cost"
    name = "cost at the buyer" if measure == DELIVERED_COST else name
    if len(years) > 1:
        costs = years[measure]
        yield (
            f"Sized for one year, the {name} runs from {figure(costs.min())} ({costs.idxmin()}) to "
            f"{figure(costs.max())} ({costs.idxmax()})."
        )
    if ALL in own.index and len(years):
        article = "a" if name.startswith("cost") else "an"
        yield f"One design for all years in sequence has {article} {name} of {figure(own[measure][ALL])}."
        cheapest = years["annual_cost"].min()
        if own["annual_cost"][ALL] < cheapest - 1e-6 * abs(cheapest):
            yield (
                "Its annual cost is below every year's own, as it carries energy from one year to another, or meets "
                "a yearly limit as a mean over the years."
            )
    cells = table[(table["design"] != table["weather"]) & (table["weather"] != ALL)]
    short = cells[cells["unserved_share"] > allowed_share * (1 + 1e-6)].sort_values("unserved_share", kind="stable")
    if len(single := short[short["design"] != ALL]):
        worst = single.iloc[-1]
        yield (
            f"{single['design'].nunique()} of {len(years)} yearly designs fall short in another year. At worst, that "
            f"for {worst['design']} leaves {figure(100 * worst['unserved_share'], 3)}% unserved in {worst['weather']}."
        )
    if len(alone := short[short["design"] == ALL]):
        worst = alone.iloc[-1]
        yield (
            f"In {worst['weather']} alone, with nothing carried over from other years, the design for all years "
            f"leaves {figure(100 * worst['unserved_share'], 3)}% unserved."
        )


def _failures(table: pd.DataFrame) -> Iterator[str]:
    failed = table[~table["status"].isin(SIZED)]
    without = set(failed[failed["design"] == failed["weather"]]["design"])
    for design, weather, message in failed[["design", "weather", "message"]].itertuples(index=False):
        if design == weather:
            yield f"There is no {_whose(design)}. {message}"
        elif design not in without:
            yield f"The {_whose(design)} has no dispatch in {'all years' if weather == ALL else weather}. {message}"


def _describe(system: System) -> dict[str, Any]:
    hours = {part.name: system.yearly(part.capacity_factors) for part in system.parts(Generator)}
    return {"start": system.axis.starts[0].isoformat(), "hours": system.axis.hours, "available_full_load_hours": hours}


def summarise(
    table: pd.DataFrame, systems: Mapping[str, System], optimum: Summary, of_runs: Sequence[str]
) -> dict[str, Any]:
    """`optimum` is the summary of any of the designs, for what they share. `of_runs` are the runs' remarks."""
    whole, measure, sizes = systems[ALL], measure_of(optimum), size_columns(optimum)
    own = table[table["design"] == table["weather"]].set_index("design")[["status", *costs_in(optimum), *sizes]]
    shares = table.set_index(["design", "weather"])["unserved_share"]
    costs = table.set_index(["design", "weather"])[measure]

    return {
        "format_version": FORMAT_VERSION,
        "name": whole.name,
        "status": "finished",
        "currency": whole.currency,
        "measure": measure,
        "sizes": sizes,
        "years": {name: _describe(system) for name, system in systems.items() if name != ALL},
        "designs": {design: _plain(own.loc[design]) for design in systems},
        "unserved_shares": {design: _plain(shares[design]) for design in systems},
        "costs": {design: _plain(costs[design]) for design in systems},
        "site": optimum["site"],
        "period": describe_period(whole),
        "finance": optimum["finance"],
        "series": optimum.get("series", {}),
        "findings": list(_findings(table, measure, whole.limits.max_unserved_share or 0.0)),
        "failures": list(_failures(table)),
        **remark_keys([*whole.warnings, *of_runs]),
    }
