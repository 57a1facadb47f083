"""Changes to a study's keys: from a catalog's entry, `--set`, a scenario or a sensitivity."""

import copy
from collections.abc import Iterable, Mapping
from typing import Any

from h2opt.core.errors import InputError, suggest
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.keys.site import PROVIDER_NAMES
from h2opt.study.study import Tree
from h2opt.study.yaml_text import parse_yaml

PHYSICAL_KEYS = frozenset(PvPhysics.model_fields) | frozenset(WindPhysics.model_fields)
_NAMED = ("components", "scenarios", "sensitivity")  # sections whose keys the user chooses
_OWNERS_COSTS = (  # which the seller bears under a contract
    *("capex_per_kw", "fixed_capex", "capex_curve"),
    *("opex_share", "opex_per_kw_year", "opex_per_kwh", "land_rent_per_km2_year"),
)

# Keys that say the same thing in two ways: setting one side drops the other.
_RIVALS: list[tuple[Iterable[str], Iterable[str]]] = [
    (["capex_per_kg"], ["capex_per_kwh"]),
    (["opex_per_kg_year"], ["opex_per_kwh_year"]),
    (["embodied_co2_kg_per_kg"], ["embodied_co2_kg_per_kwh"]),
    (["size_kg"], ["size_kwh"]),
    (["tariff"], ["import_price_per_kwh", "time_of_use", "tiers"]),
    (["unit_kg"], ["unit_kwh"]),
    (["fill_size_kg_per_h"], ["fill_size_kw"]),
    (["empty_size_kg_per_h"], ["empty_size_kw"]),
    (["efficiency"], ["efficiency_curve"]),
    (["lifetime_years"], ["lifetime_full_load_h"]),  # of a stack
    (["share"], ["dscr", "amount"]),  # of a loan, and of a grant
]


def rivals_of(key: str) -> set[str]:
    """The keys beside it that give way when `key` is set."""
    if key == "profile":
        return set(PHYSICAL_KEYS)
    if key == "ppa_price_per_kwh":
        return set(_OWNERS_COSTS)
    return {rival for pair in _RIVALS for ours, theirs in (pair, pair[::-1]) if key in ours for rival in theirs}


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """The overrides that `dotted.key=value` texts give. Values are YAML."""
    overrides = {}
    for text in assignments:
        key, equals, value = text.partition("=")
        if not equals or not key.strip() or not value.strip():
            raise InputError(f'--set "{text}": this is not key=value. Write, say, --set finance.wacc=0.05.')
        overrides[key.strip()], faults = parse_yaml(value, f"--set {key}")
        if faults:
            raise InputError(*faults)
    return overrides


def split_key(tree: Any, dotted: str) -> list[str]:
    """The parts of a dotted key. A name in the tree that holds dots itself stays whole."""
    parts: list[str] = []
    while True:
        names = [name for name in (tree if isinstance(tree, dict) else ()) if f"{dotted}.".startswith(f"{name}.")]
        part = max(names, key=len) if names else dotted.partition(".")[0]
        parts.append(part)
        if part == dotted:
            return parts
        tree, dotted = tree.get(part) if isinstance(tree, dict) else None, dotted[len(part) + 1 :]


def apply_overrides(tree: Tree, overrides: Mapping[str, Any]) -> Tree:
    """A copy of the tree with each dotted key set. None removes a component, a scenario or a range, or clears a key."""
    tree = copy.deepcopy(tree)
    for dotted, value in overrides.items():
        *parents, last = split_key(tree, dotted)
        components = tree.get("components")
        if parents[:1] == ["components"] and isinstance(components, dict):
            name = [*parents, last][1]
            adds = value is not None and (len(parents) == 1 or last == "type")
            if name not in components and not adds:
                raise InputError(f'{dotted}: the study has no component "{name}". {suggest(name, components)}')
        node = tree
        for part in parents:
            if isinstance(node.get(part), list):
                raise InputError(f"{dotted}: {part} is a list, whose items have no keys. Set the whole list.")
            if not isinstance(short := node.get(part), dict):
                is_named = part == "weather" and isinstance(short, str) and last not in ("file", "provider")
                node[part] = {"provider" if short in PROVIDER_NAMES else "file": short} if is_named else {}
            node = node[part]
        if len(parents) == 1 and parents[0] in _NAMED and value is None:
            if last not in node:
                raise InputError(f'{dotted}: {parents[0]} has no "{last}" to remove. {suggest(last, node)}')
            del node[last]
            continue
        if len(parents) >= 2 and parents[0] in ("components", "finance") and value is not None:
            for rival in rivals_of(last):
                node.pop(rival, None)
        node[last] = copy.deepcopy(value)
    return tree
