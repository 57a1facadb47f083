"""Each controller with the design that suits it, from the best to the worst."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from h2opt.control.controller import Sizes
from h2opt.control.families import KEPT_BY_A_PLAN, families
from h2opt.core.kinds import Store
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.results.result import Result, parts_of
from h2opt.runs.search import MATCH, Found, Judge, search_sizes
from h2opt.runs.simulation import run_rules

log = logging.getLogger("h2opt")
LOOK_AHEAD_H = 48.0
_DESIGNS_FOR_A_PLAN = 2  # the best of those found: each takes a second or two
_WORTH_A_CHANGE = 1e-5  # of the optimum's gross cost: for less, the simpler controller stays ahead


@dataclass(frozen=True, eq=False)
class Entry:
    controller: str
    result: Result
    rank: tuple[float, float]  # as `Judge` has it
    sized_for: str  # the controller whose search found the sizes


def _run(system: System, sizes: Sizes, settings: dict[str, Any]) -> Result:
    return run_rules(replace(system, rules=replace(system.rules, **settings)), sizes)


def _in_order(entries: list[Entry]) -> list[Entry]:
    ranked: list[Entry] = []
    for entry in entries:
        miss, cost = entry.rank
        place = next((n for n, other in enumerate(ranked) if (miss, cost + _WORTH_A_CHANGE) < other.rank), len(ranked))
        ranked.insert(place, entry)
    return ranked


def _looking_ahead(system: System, judge: Judge, entries: list[Entry]) -> list[Entry]:
    """Its best run on the best designs. Without a store, there is nothing to plan."""
    tried: list[Entry] = []
    designs: list[Sizes] = []
    for entry in entries:
        own, operation = parts_of(entry.result)
        has_store = any(operation.sizes[store.name]["size_kwh"] for store in system.parts(Store))
        if has_store and operation.sizes not in designs and len(designs) < _DESIGNS_FOR_A_PLAN:
            log.info("Looking ahead with the sizes found for %s", entry.controller)
            designs.append(operation.sizes)
            kept = {key: value for key, value in own.rules.settings.items() if key in KEPT_BY_A_PLAN}
            result = _run(system, operation.sizes, kept | {"look_ahead_h": system.rules.look_ahead_h or LOOK_AHEAD_H})
            tried.append(Entry("look_ahead", result, judge.rank(parts_of(result)[1]), entry.controller))
    return _in_order(tried)[:1]


def rank_controllers(system: System, optimum: Operation) -> tuple[list[Entry], list[Found]]:
    """The ranking, and the searches behind it. The study's own rules are always among them."""
    tolerance, wanted = system.study.rules.unserved_tolerance, system.study.rules.controllers
    by_rules = replace(system, rules=replace(system.rules, look_ahead_h=None))
    entries: list[Entry] = []
    searches: list[Found] = []
    for name, tuned in families(by_rules):
        if searches and wanted is not None and name not in wanted:
            continue
        log.info("Searching for sizes that meet the demand under %s", name)
        found = search_sizes(
            by_rules, optimum, tolerance, tuned, min(searches, key=lambda each: each.rank, default=None)
        )
        entries.append(Entry(name, _run(by_rules, found.sizes, dict(found.settings)), found.rank, name))
        if searches and found.rank < entries[0].rank and set(found.settings) <= set(searches[0].settings):
            # It does best with its own settings off, so this is a design for the first controller too.
            entries[0] = replace(entries[-1], controller=entries[0].controller, sized_for=entries[0].controller)
        searches.append(found)
        if (
            wanted is None
            and len(searches) == 1
            and not tolerance
            and found.is_feasible
            and abs(found.rank[1]) <= MATCH
        ):
            return entries, searches  # no controller can do better
    if wanted is None or "look_ahead" in wanted:
        entries += _looking_ahead(system, Judge(system, optimum, tolerance), _in_order(entries))
    return _in_order(entries), searches
