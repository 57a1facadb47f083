"""Where each of a component's inputs came from. A saved study has them all written out, so they are told by value."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from h2opt.outputs.reports.words import flatten, without_folder
from h2opt.study.catalog import CATALOG_NAMES, built_in
from h2opt.study.defaults import converted
from h2opt.study.study import Study


class Entry(NamedTuple):
    catalog: str
    keys: set[str]  # dotted: those whose value is the catalog's
    credit: str


def catalog_names(study: Study) -> list[str]:
    return [study.catalog] if isinstance(study.catalog, str) else list(study.catalog or ())


def own_source(study: Study) -> str:
    """The report is made without the user's own catalogs, and cannot tell their values from the study's."""
    files = [without_folder("catalog", name) for name in catalog_names(study) if name not in CATALOG_NAMES]
    return " or ".join(["the study", *files])


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, int | float) and isinstance(other, int | float):
        return math.isclose(one, other, rel_tol=1e-9)
    return bool(one == other)


def shared_keys(study: Study, name: str, given: Any, defaults: Any) -> set[str]:
    """The dotted keys whose values are those of a part of a built-in catalog, in the study's currency."""
    rates = {code.upper(): rate for code, rate in (study.finance.exchange_rates or {}).items()}
    values = dict(flatten(converted(defaults, rates.get(built_in(name)["currency"], 1.0))))
    return {key for key, value in flatten(given) if key in values and _is_same(value, values[key])} - {"type"}


def entry_of(study: Study, component: str, given: Mapping[str, Any]) -> Entry | None:
    """The catalog's entry of the component's name; else, of those of its type, the one that most values agree with."""
    found = []
    for name in (name for name in catalog_names(study) if name in CATALOG_NAMES):
        catalog = built_in(name)
        for entry, keys in catalog["components"].items():
            if keys["type"] == given["type"]:
                credit = f'{name}, entry "{entry}": {keys.get("source", catalog["source"])}.'
                shared = shared_keys(study, name, given, keys)
                found.append(((entry == component, len(shared), entry == given["type"]), Entry(name, shared, credit)))
    best = max(found, key=lambda pair: pair[0], default=None)
    return best[1] if best and best[1].keys else None
