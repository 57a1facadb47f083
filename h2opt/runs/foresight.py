"""What the optimiser's knowledge of the whole period is worth."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from h2opt.accounts.findings import count, shortfall_text
from h2opt.core.carriers import levelised_in
from h2opt.core.digits import currency_suffix, figure
from h2opt.core.kinds import Store
from h2opt.core.notes import Note
from h2opt.core.standing import remark_keys, remarks_in
from h2opt.core.system import System
from h2opt.results.comparison import FORMAT_VERSION, Comparison
from h2opt.results.plots.controllers import CONTROLLER_TITLES, settings_text
from h2opt.results.result import Result, parts_of
from h2opt.runs.aims.output import check_fixed_demand
from h2opt.runs.ranking import Entry, rank_controllers
from h2opt.runs.search import SIZE_TOLERANCE
from h2opt.runs.simulation import run_rules
from h2opt.runs.sizing import size_with_worth
from h2opt.study.build import build_system
from h2opt.study.load import StudySource

Figures = Mapping[str, Any]


def _worth(optimum: Figures, resized: Figures, is_found: bool) -> dict[str, float | None]:
    worth: dict[str, float | None] = dict.fromkeys(("annual_cost", "share", *levelised_in(optimum)))
    if is_found:
        worth["annual_cost"] = added = resized["annual_cost"] - optimum["annual_cost"]
        worth["share"] = added / abs(optimum["annual_cost"]) if optimum["annual_cost"] else None
        keys = [key for key in levelised_in(optimum) if optimum[key] is not None]
        # Cooking from the surplus takes a part of the cost in one run alone, so then their LCOE do not compare.
        if keys == [key for key in levelised_in(optimum) if resized[key] is not None]:
            worth |= {key: resized[key] - optimum[key] for key in keys}
    return worth


def _misses(summary: Figures) -> str:
    misses = [
        f"fall short by {shortfall_text(summary, carrier)}"
        for carrier, short in summary["shortfall"].items()
        if short["hours"]
    ]
    misses += [
        f"let {name} trip {count(part['trips'])} times a year"
        for name, part in summary["components"].items()
        if part.get("trips")
    ]
    return ", and ".join(
        misses + [f"miss limits.{key}" for key, limit in summary["limits"].items() if not limit["met"]]
    )


def _ranked(optimum: Figures, entry: Entry) -> dict[str, Any]:
    summary, system, is_met = entry.result.summary, parts_of(entry.result)[0], entry.rank[0] == 0
    worth = _worth(optimum, summary, is_met)
    return {
        "controller": entry.controller,
        "settings": system.rules.settings,
        "sized_for": entry.sized_for,
        "meets_demand": is_met,
        "annual_cost": summary["annual_cost"],
        "added_annual_cost": worth["annual_cost"],
        "added_share": worth["share"],
        **{key: summary[key] for key in levelised_in(summary)},
        "unserved_share": max(short["share"] for short in summary["shortfall"].values()),
        "trips": sum(part.get("trips", 0.0) for part in summary["components"].values()),
        "sizes": {
            part.name: {part.size_key(key): size.low for key, size in part.sizes.items()}
            for part in system.components
            if part.sizes
        },
    }


def _best_words(ranking: list[dict[str, Any]], currency: str) -> Iterator[str]:
    best, first = ranking[0], next(row for row in ranking if row["controller"] in ("load_following", "own_rules"))
    if len(ranking) > 1 or best["settings"]:
        settings = f", with {settings_text(best['settings'], 'rules.')}" if best["settings"] else ""
        words = f"The best of {len(ranking)} controllers" if len(ranking) > 1 else "The controller"
        yield f"{words} is {CONTROLLER_TITLES[best['controller']].lower()}{settings}."
    if best is not first:
        name, saved = CONTROLLER_TITLES[first["controller"]].lower(), first["annual_cost"] - best["annual_cost"]
        if first["meets_demand"]:
            yield f"It saves {figure(saved)}{currency} a year against the design found for {name}."
        else:
            yield f"For {name}, the search found no design that meets the demand and the limits."


def _findings(simulated: Figures, resized: Figures, figures: Figures, is_proven: bool) -> Iterator[str]:
    worth, search = figures["foresight"], figures["search"]
    currency = currency_suffix(simulated["currency"])
    yield f"Under the study's rules, the optimum's sizes {_misses(simulated) or 'meet the demand'}."
    if not search["found"]:
        yield (
            "The search found no sizes that meet the demand and the limits under any controller, which does not prove "
            f"that there are none. The nearest {_misses(resized) or 'miss by rounding'}. Widen the limits on sizes, "
            "change the order of the rules, or raise rules.unserved_tolerance."
        )
        return
    added, share = worth["annual_cost"], "" if worth["share"] is None else f" ({abs(worth['share']):.2%})"
    if abs(added) <= 1e-5 * abs(resized["annual_cost"]):
        yield "Foresight is worth nothing here: the rules match the optimum's cost."
    elif added > 0:
        yield (
            f"Foresight is worth at most {figure(added)}{currency} a year{share}: that is what the cheapest design "
            "found for a controller costs above the optimum, with any minimum loads and real curves."
        )
    else:
        yield (
            f"The design found for the rules costs {figure(-added)}{currency} a year{share} less than the optimum. It "
            "gains from what the optimum is not allowed: rules.unserved_tolerance, a fuel curve that is better at "
            "part load, or a store that sinks below soc_min."
        )
    yield from _best_words(figures["controllers"], currency)
    if not is_proven:
        yield "The optimum is not proven, so foresight may be worth more: see the warnings."
    unserved = f"at most {100 * most:g}%" if (most := search["unserved_tolerance"]) else "none"
    yield (
        f"The resized design comes from a search, not a proof. Of {search['designs']:,} tried, it is the cheapest that "
        f"meets the limits and leaves {unserved} of a firm demand unserved."
    )


def _beside_rules(optimum: Result) -> tuple[Result, Result, dict[str, Any]]:
    """The optimum's sizes under the rules, the sizes found for them, and the figures that compare the three."""
    system, operation = parts_of(optimum)
    notes = [
        Note(f"{store.name}: its initial_soc is not used. The optimum is cyclic, so the rules start cyclically too.")
        for store in system.parts(Store)
        if store.initial_soc is not None and not system.rules.cyclic_start
    ]
    system = replace(system, rules=replace(system.rules, cyclic_start=True))
    simulated = run_rules(system, operation.sizes)
    began = time.perf_counter()
    entries, searches = rank_controllers(system, operation)
    resized, is_found = entries[0].result, entries[0].rank[0] == 0
    figures: dict[str, Any] = {
        "foresight": _worth(optimum.summary, resized.summary, is_found),
        "controllers": [_ranked(optimum.summary, entry) for entry in entries],
        "search": {
            "found": is_found,
            "unserved_tolerance": optimum.study.rules.unserved_tolerance,
            "size_tolerance": SIZE_TOLERANCE,
            "designs": sum(found.designs for found in searches),
            "simulated_periods": sum(found.periods for found in searches),
            "seconds": time.perf_counter() - began,
        },
    }
    figures["findings"] = list(
        _findings(simulated.summary, resized.summary, figures, optimum.summary["status"] == "optimal")
    )
    return (
        simulated,
        resized,
        figures | remark_keys([*remarks_in(optimum.summary), *parts_of(resized)[1].warnings, *notes]),
    )


def compare(study: System | StudySource, method: str = "auto", *, time_limit_s: float | None = None) -> Comparison:
    """The optimum, its sizes under the study's rules, and the cheapest design that a search finds for any controller.

    The arguments and the errors are those of `size`. The time limit applies to the optimum.
    """
    system = build_system(study)
    check_fixed_demand(system, "the rules")
    optimum = size_with_worth(system, method, time_limit_s)
    simulated, resized, figures = _beside_rules(optimum)
    summary = {
        "format_version": FORMAT_VERSION,
        "name": optimum.summary["name"],
        "status": "compared",
        "currency": optimum.summary["currency"],
        "optimum": optimum.summary,
        "simulated": simulated.summary,
        "resized": resized.summary,
    }
    return Comparison(optimum, simulated, resized, summary | figures)
