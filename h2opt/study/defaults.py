"""Lays a study over its catalogs."""

import copy
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from h2opt.core.carriers import HYDROGEN
from h2opt.core.errors import Faults, InputError, suggest
from h2opt.core.notes import Note
from h2opt.core.section import FILE_KEYS, Files, resolve_file
from h2opt.inputs.keys.physics import PV_MODEL_KEYS, pv_model_in
from h2opt.inputs.text_files import file_version
from h2opt.study.catalog import ABOUT_AN_ENTRY, CATALOG_NAMES, built_in
from h2opt.study.catalog.technology_data import read_technology_data
from h2opt.study.overrides import rivals_of
from h2opt.study.study import Tree
from h2opt.study.yaml_text import read_yaml
from h2opt.technologies import TECHNOLOGIES

RATE_KEY = "finance.currency"
"""Where a missing exchange rate is reported."""
_MONEY_KEY = re.compile(r"(^|_)(capex|opex|price|rent|feed_in|charge)_per_|^fixed_capex$")
_DELIVERY_CATALOG = "costs-2025"
_CATALOG_KEYS = ("description", "source", "note", "currency", "currency_year", "finance", "components", "delivery")


@dataclass(frozen=True)
class Catalog:
    name: str
    currency: str
    currency_year: Any
    finance: Tree
    components: dict[str, Tree]
    notes: tuple[str, ...]
    """For a study that takes any of its entries."""
    delivery: Tree | None


def _beside(tree: Any, folder: Path) -> Any:
    """A copy of a catalog's keys in which relative file names start at its own folder."""
    if not isinstance(tree, dict):
        return tree
    return {
        key: str(folder / Path(value).expanduser())
        if key in FILE_KEYS and isinstance(value, str)
        else _beside(value, folder)
        for key, value in tree.items()
    }


def _catalog(name: str, tree: Tree, notes: Iterable[str] = ()) -> Catalog:
    currency, finance, components = tree["currency"], tree.get("finance") or {}, tree.get("components") or {}
    notes = (*notes, *([Note(tree["note"])] if tree.get("note") else []))
    return Catalog(
        name, currency.strip().upper(), tree.get("currency_year"), finance, components, notes, tree.get("delivery")
    )


@cache
def _built_in(name: str) -> Catalog:
    return _catalog(name, built_in(name))


@lru_cache(maxsize=32)
def _read_catalog(path: Path, name: str, _version: tuple[int, ...]) -> Catalog:
    if path.suffix.lower() == ".csv":
        return _catalog(name, *read_technology_data(path))
    tree, faults, _ = read_yaml(path)
    if not isinstance(tree, dict):
        raise InputError(f"{path.name}: a catalog is a set of keys. Give it currency and components.")
    for key in [key for key in tree if key not in _CATALOG_KEYS]:
        faults.append(f"{path.name}, {key}: unknown key. {suggest(key, _CATALOG_KEYS)}")
    if not isinstance(tree.get("currency"), str):
        faults.append(f"{path.name}, currency: a catalog must name its currency. Add, say, currency: EUR.")
    finance, components = tree.get("finance") or {}, tree.get("components") or {}
    entries = components.values() if isinstance(components, dict) else [None]
    if not isinstance(finance, dict) or not all(isinstance(entry, dict) for entry in entries):
        faults.append(f"{path.name}: finance and each of its components must be a set of keys, as in a study.")
    delivery = tree.get("delivery") or {}
    if not isinstance(delivery, dict) or not isinstance(delivery.get("cargoes") or {}, dict):
        faults.append(f"{path.name}: delivery and its cargoes must be sets of keys, as in a study.")
    if faults:
        raise InputError(*faults)
    return _catalog(name, tree)


def find_catalog(name: Any, files: Files) -> Catalog:
    if name in CATALOG_NAMES:
        return _built_in(name)
    if not isinstance(name, str) or not name.lower().endswith((".yaml", ".yml", ".json", ".csv")):
        hint = suggest(str(name), CATALOG_NAMES)
        raise InputError(f'there is no catalog "{name}", and your own would end in .yaml or .csv. {hint}')
    try:
        path = Path(resolve_file(name, files))
    except ValueError as error:
        raise InputError(str(error)) from error
    catalog = _read_catalog(path, str(path), file_version(path))
    if path.parent == files.folder.resolve():
        return catalog
    finance, components = (_beside(tree, path.parent) for tree in (catalog.finance, catalog.components))
    return replace(catalog, finance=finance, components=components)


def converted(tree: Any, factor: float, is_money: bool = False) -> Any:
    """A copy of a catalog's keys with all money multiplied by `factor`."""
    if isinstance(tree, dict):
        if is_money and "file" in tree:
            raise InputError("a catalog's price series cannot be converted. Give it in the study, in its currency.")
        return {key: converted(value, factor, is_money or bool(_MONEY_KEY.search(key))) for key, value in tree.items()}
    if isinstance(tree, list):
        return [converted(item, factor, is_money) for item in tree]
    try:
        return float(tree) * factor if is_money and not isinstance(tree, bool) else tree
    except (TypeError, ValueError):
        return tree  # the schema reports it


def _in_currency(tree: Tree, catalog: Catalog, finance: Tree, lacking: list[str]) -> Tree:
    """Without a rate, that is added to `lacking` and the tree stays as it is, so that its other faults are found."""
    currency = str(finance["currency"]).strip().upper()
    if catalog.currency == currency:
        return copy.deepcopy(tree)
    rates = finance.get("exchange_rates")
    rate = (
        {code.upper(): rate for code, rate in rates.items()}.get(catalog.currency) if isinstance(rates, dict) else None
    )
    if not isinstance(rate, int | float):
        lacking.append(
            f"{Path(catalog.name).name} is in {catalog.currency}, but the study is in {currency}. Add "
            f"finance.exchange_rates: {{{catalog.currency}: <{currency} for one {catalog.currency}>}}."
        )
        return copy.deepcopy(tree)
    return dict(converted(tree, rate))


def _lay_over(defaults: Tree, own: Tree) -> Tree:
    dropped = {rival for key, value in own.items() if value is not None for rival in rivals_of(key)}
    if all(isinstance(own.get(key), int | float) for key in ("size_kw", "size_kwh")):
        dropped.add("duration_h")  # two fixed sizes settle the duration
    if model := pv_model_in(own):
        dropped |= {"model", *(key for other, keys in PV_MODEL_KEYS.items() if other != model for key in keys)}
    merged = {key: value for key, value in defaults.items() if key not in dropped}
    for key, value in own.items():
        # What the catalog says of its own file, such as its unit, does not hold for another.
        amends = isinstance(value, dict) and isinstance(merged.get(key), dict) and "file" not in value
        merged[key] = _lay_over(merged[key], value) if amends else value
    return merged


def _entry_for(name: str, own: Tree, catalogs: list[Catalog]) -> tuple[Catalog, Tree] | None:
    kind = own.get("type") if isinstance(own.get("type"), str) else None
    for key in (name, kind):
        for catalog in catalogs:
            if key is not None and key in catalog.components:
                entry = {"type": key if key in TECHNOLOGIES or kind not in TECHNOLOGIES else kind} | catalog.components[
                    key
                ]
                # A namesake of another type is no starting point, nor is a hydrogen tank for one of another carrier.
                held = entry.get("holds") or HYDROGEN
                if kind in (None, key, entry["type"]) and (held != HYDROGEN or own.get("holds") in (None, held)):
                    return catalog, entry
    return None


def _with_cleared(merged: Tree, other: Tree) -> Tree:
    """With a null for each key that only the other has."""
    both = [key for key, value in other.items() if isinstance(value, dict) and isinstance(merged.get(key), dict)]
    own_keys = (key for key in both if "file" not in merged[key])
    nulls = {key: None for key in other if key not in merged}
    return merged | nulls | {key: _with_cleared(merged[key], other[key]) for key in own_keys}


def _upkeep_notes(name: str, own: Tree, merged: Tree) -> Iterator[str]:
    """Upkeep as a share and upkeep by size add up, which whoever overrides one of them may not expect."""
    by_size = [key for key in merged if key.startswith("opex_per_") and key.endswith("_year") and merged[key]]
    for pair in (("opex_share", key) for key in by_size if merged.get("opex_share")):
        ours, theirs = pair if "opex_share" in own else pair[::-1]
        if ours in own and theirs not in own:
            yield f"{name}: your {ours} is paid on top of the catalog's {theirs}. If it replaces that, set {theirs}: 0."


def _entry_notes(name: str, own: Tree, entry: Tree, catalog: Catalog) -> Iterator[str]:
    """What a catalog says of its own costs holds only while the study takes one of them."""
    capex = [key for key in entry if key.startswith("capex_per_")]
    if any(not {key, *rivals_of(key)} & set(own) for key in capex):
        yield from catalog.notes
        if entry.get("note"):
            yield Note(f"{name}: {entry['note']}")
    if entry.get("losses") and own.get("profile") is not None and "losses" not in own:
        yield Note(
            f"{name}: its profile is used as it is, without the catalog's losses. If they are not in it, lower it "
            "with scale."
        )


def _finance_defaults(catalogs: list[Catalog], finance: Tree, lacking: list[str]) -> Tree:
    """Each key from the first catalog that has it."""
    defaults = _in_currency(catalogs[0].finance, catalogs[0], finance, lacking)
    for catalog in catalogs[1:]:
        more = {key: value for key, value in catalog.finance.items() if key not in defaults | finance}
        defaults |= (
            _in_currency(more, catalog, finance, lacking) if any(map(_MONEY_KEY.search, more)) else copy.deepcopy(more)
        )
    return defaults


def _merge_component(
    name: str, own: Any, catalogs: list[Catalog], finance: Tree, warnings: list[str], lacking: list[str]
) -> Any:
    own = {} if own is None else own
    if not isinstance(own, dict):
        return own
    found = _entry_for(name, own, catalogs)
    if found is None:
        if own.get("type") is None and name not in TECHNOLOGIES:
            known = [*(entry for catalog in catalogs for entry in catalog.components), *TECHNOLOGIES]
            raise InputError(
                f"no type, and no catalog entry of this name. Add type, or rename it. {suggest(name, known)}"
            )
        return own | {"type": own.get("type") or name}
    catalog, entry = found
    if "type" not in catalog.components.get(name, entry) and entry["type"] not in TECHNOLOGIES:
        raise InputError(f"{Path(catalog.name).name} does not say what {name} is. Add type, there or here.")
    warnings += _entry_notes(name, own, entry, catalog)
    entry = {key: value for key, value in entry.items() if key not in ABOUT_AN_ENTRY}
    merged = _lay_over(_in_currency(entry, catalog, finance, lacking), own) | {"type": entry["type"]}
    warnings += _upkeep_notes(name, own, merged)
    if own.get("initial_soc") is None and "initial_soc" in entry:
        start, low, high = merged["initial_soc"], merged.get("soc_min") or 0, merged.get("soc_max") or 1
        if all(isinstance(level, int | float) for level in (start, low, high)) and not low <= start <= high:
            merged["initial_soc"] = min(max(start, low), high)
            warnings.append(
                Note(f"{name}: the catalog's start level is outside your limits, so it is moved to the nearest.")
            )
    # Saved with its plain type, as `wind` for `wind_strong`, it would start from that type's entry when run again.
    later = _entry_for(name, merged, catalogs)
    if not later or later == found:
        return merged
    return _with_cleared(merged, {key: value for key, value in later[1].items() if key not in ABOUT_AN_ENTRY})


def _merge_delivery(
    tree: Tree, catalogs: list[Catalog], finance: Tree, warnings: list[str], lacking: list[str]
) -> Tree:
    """Over the built-in costs of delivery, lay those of the study's catalogs and then its own."""
    own, demand = tree["delivery"], tree.get("demand")
    layers = [catalog for catalog in reversed(catalogs) if catalog.delivery]
    if not any(catalog.name in CATALOG_NAMES for catalog in layers) and not _is_written_out(own):
        layers.insert(0, _built_in(_DELIVERY_CATALOG))
        warnings.append(Note(f"The default costs of delivery are those of {_DELIVERY_CATALOG}, in EUR of 2025."))
    defaults: Tree = {}
    for catalog in layers:
        money = finance | {"currency": finance.get("currency") or catalog.currency}
        defaults = _lay_over(defaults, _in_currency(catalog.delivery or {}, catalog, money, lacking))
    demanded = [name for name, keys in demand.items() if keys] if isinstance(demand, dict) else []
    products = [own["product"]] if own.get("product") else demanded
    defaults["cargoes"] = {
        name: cargo
        for name, cargo in (defaults.get("cargoes") or {}).items()
        if name in products or (HYDROGEN in products and isinstance(cargo, dict) and cargo.get("conversion"))
    }
    return _lay_over(defaults, own)


def _is_written_out(delivery: Tree) -> bool:
    """As in a saved study, which then needs neither a catalog nor its exchange rate."""
    return {"tractor", "cargoes", "electricity_price_per_kwh", "loss_price_per_kwh"} <= set(delivery)


def merge_catalogs(tree: Tree, files: Files, label: str, faults: Faults) -> tuple[Tree, list[str]]:
    """The study with its catalogs' defaults filled in, and what was assumed. Faulty components are left out."""
    merged, warnings, lacking = dict(tree), list[str](), list[str]()
    names = tree.get("catalog") or []
    catalogs = []
    for name in names if isinstance(names, list) else [names]:
        with faults.gather(f"{label}, catalog"):
            catalogs.append(find_catalog(name, files))
    if names and not catalogs:
        faults.raise_any()  # every key that the catalog would have given would be reported too
    finance = dict(tree["finance"]) if isinstance(tree.get("finance"), dict) else {}
    if catalogs:
        first = catalogs[0]
        merged["catalog"] = [catalog.name for catalog in catalogs] if isinstance(names, list) else first.name
        finance["currency"] = finance.get("currency") or first.currency
        defaults = dict(first.finance)
        with faults.gather(f"{label}, finance.currency"):
            defaults = _finance_defaults(catalogs, finance, lacking)
        if defaults.get("country_risk_premium") == "auto" and not (tree.get("site") or tree.get("sites")):
            defaults["country_risk_premium"] = 0
            if "country_risk_premium" not in finance:
                warnings.append(
                    Note("The study has no site, so no country risk premium is added. Set site.country for one.")
                )
        if tree.get("finance") is None or isinstance(tree["finance"], dict):
            merged["finance"] = defaults | finance
        years = {catalog.currency_year for catalog in catalogs if isinstance(catalog.currency_year, int)}
        if len(years) > 1:
            warnings.append(
                f"The catalogs hold money of {' and '.join(map(str, sorted(years)))}; it is not adjusted for inflation."
            )
    if isinstance(tree.get("components"), dict):
        merged["components"] = {}
        for name, own in tree["components"].items():
            with faults.gather(f"{label}, components.{name}"):
                merged["components"][name] = _merge_component(name, own, catalogs, finance, warnings, lacking)
    if isinstance(tree.get("delivery"), dict):
        with faults.gather(f"{label}, delivery"):
            merged["delivery"] = _merge_delivery(tree, catalogs, finance, warnings, lacking)
    faults.found += [f"{label}, {RATE_KEY}: {fault}" for fault in dict.fromkeys(lacking)]
    return merged, warnings
