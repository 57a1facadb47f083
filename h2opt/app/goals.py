"""What a newcomer may want, and the study that each goal starts from."""

from dataclasses import dataclass

from h2opt.app.draft import Draft, base_name, named_files
from h2opt.study.study import Tree
from h2opt.technologies import TECHNOLOGIES

_CATALOG = "costs-2025"
_HYDROGEN_CHAIN = ("pv", "wind", "electrolyser", "battery", "tank")
_TOWN = {"electricity": {"standard_load": "h0", "kwh_per_year": 1_000_000}}


@dataclass(frozen=True)
class Goal:
    title: str
    words: str
    name: str
    demand: Tree
    components: tuple[str, ...]
    more: Tree


def goals() -> list[Goal]:
    """Prices of fuel and of imports are local, so the user is asked for them."""
    engines = [kind for kind, own in TECHNOLOGIES.items() if own.is_baseline and own.sizes]
    return [
        Goal(
            "Make hydrogen",
            "Sun, wind, an electrolyser and storage. What does a kg cost?",
            "Hydrogen plant",
            {"hydrogen": {"kg_per_h": 100}},
            _HYDROGEN_CHAIN,
            {},
        ),
        Goal(
            "Make ammonia",
            "A hydrogen plant with a synthesis. What does the product cost?",
            "Ammonia plant",
            {"ammonia": {"kg_per_h": 10_000}},
            (*_HYDROGEN_CHAIN, "ammonia_synthesis", "ammonia_tank"),
            {},
        ),
        Goal(
            "Supply power off the grid",
            "A mini-grid with sun, wind, a battery and an engine. What does a kWh cost?",
            "Mini-grid",
            _TOWN,
            ("pv", "wind", "battery", *engines),
            {"baseline": {}},
        ),
        Goal(
            "Lower a power bill",
            "PV and a battery beside the grid. What do they save?",
            "PV and battery",
            _TOWN,
            ("pv", "battery", "grid"),
            {"baseline": {}},
        ),
    ]


def draft_for(goal: Goal, earlier: Draft) -> Draft:
    """It keeps the earlier study's site, with its files."""
    site = earlier.tree.get("site") or {"weather": "sample:sand-point"}
    tree = {"name": goal.name, "catalog": _CATALOG, "site": site, "demand": goal.demand}
    tree |= {"components": {name: {} for name in goal.components}, **goal.more}
    names = set(map(base_name, named_files(site)))
    return Draft(tree, {name: content for name, content in earlier.files.items() if name in names})
