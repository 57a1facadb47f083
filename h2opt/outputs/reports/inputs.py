"""What every kind of report says of its study's inputs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from h2opt.inputs.keys.countries import country_name
from h2opt.outputs.reports.document import Block, Section, Sheet
from h2opt.outputs.reports.sources import catalog_names, entry_of, own_source, shared_keys
from h2opt.outputs.reports.words import flatten, in_words, without_folder
from h2opt.results.plots.names import input_named, named
from h2opt.results.plots.overview import Summary, series_table
from h2opt.results.plots.tables import Cell, Number, Table, cell_text, share
from h2opt.study.catalog import CATALOG_NAMES, built_in
from h2opt.study.load import resolved_tree
from h2opt.study.study import Study
from h2opt.technologies import TECHNOLOGIES

_APART = ("name", "catalog", "components", "scenarios", "sensitivity")
_CHOICES = ("model", "roughness", "tracking", "standard_load", "makes", "holds", "gives", "losses", "shipped_as")
_MODELLED = "h2opt's model"
_CREDITS = {
    "delivery": "The catalog's figures are from GeoX, TRACE, IRENA, the Danish Energy Agency and others: see the "
    "manual's page on delivery. It assumes the prices of electricity, losses and diesel, and the days in a terminal. "
    "Only the steps in the section Delivery are paid for."
}


def pairs_sheet(title: str, tree: Any) -> Sheet:
    """Every value of a study or a summary under its dotted key."""
    rows = [(key, without_folder(key, value)) for key, value in flatten(tree)]
    return Sheet(title, pd.DataFrame(rows, columns=["key", "value"], dtype=object))


def leaves(tree: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value that is set, under its dotted key. A list is one value, and so is an appliance."""
    if isinstance(tree, Mapping) and tree and not prefix.rpartition(".")[0].endswith("appliances"):
        for key, value in tree.items():
            yield from leaves(value, f"{prefix}.{key}" if prefix else str(key))
    elif tree is not None and tree != {}:
        yield prefix, tree


def input_cell(key: str, value: Any, digits: int = 6) -> Cell:
    """A number keeps so many digits, and a share is in per cent."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if isinstance(value, int) and key.endswith((".year", ".seed")):
            return str(value)
        shown = value if value % 1 == 0 else float(f"{value:.{digits}g}")
        return Number(shown, None, input_named(key, "").is_share)
    return named(value) if isinstance(value, str) and key.endswith(_CHOICES) else in_words(value, key)


def _rows(prefix: str, tree: Any, money: str, source: Callable[[str], str]) -> Iterator[list[Cell]]:
    for key, value in leaves(tree):
        if key.startswith("electricity.appliances."):  # they have a table of their own
            continue
        own = input_named(key, money, within=prefix)
        cell = input_cell(f"{prefix}.{key}", value, 4 if source(key) == _MODELLED else 6)
        yield [own.label, cell, own.unit if isinstance(value, int | float | list) else None, source(key)]


def _table(title: str, rows: Iterable[list[Cell]], note: str = "") -> Table:
    return Table(title, ["Input", "Value", "Unit", "Source"], list(rows), note=note, is_for_inputs=True)


def _component_table(study: Study, name: str, given: Mapping[str, Any], details: Mapping[str, Any]) -> Table:
    entry, own, money = entry_of(study, name, given), own_source(study), study.finance.currency or "¤"
    keys = {key: value for key, value in given.items() if key != "type"}
    rows = list(_rows("", keys, money, lambda key: entry.catalog if entry and {key, f"{key}.1"} & entry.keys else own))
    known = {*keys, *(key.replace(".", "_") for key, _ in leaves(keys))}
    rows += _rows("", {key: value for key, value in details.items() if key not in known}, money, lambda _: _MODELLED)
    kind = f" ({TECHNOLOGIES[given['type']].label})" * (given["type"] not in name)
    return _table(named(name) + kind, rows, entry.credit if entry else "")


def _part_table(study: Study, part: str, given: Any) -> Table:
    """Of a part of the study other than its components."""
    names = [name for name in catalog_names(study) if name in CATALOG_NAMES]
    shared = {name: shared_keys(study, name, given, built_in(name).get(part) or {}) for name in names}

    def source(key: str) -> str:
        return next((name for name, keys in shared.items() if {key, f"{key}.1"} & keys), own_source(study))

    credit = _CREDITS.get(part, "") if any(shared.values()) else ""
    return _table(named(part), _rows(part, given, study.finance.currency or "¤", source), credit)


def _appliance_table(study: Study) -> Table:
    appliances = (study.demand.electricity and study.demand.electricity.appliances) or {}
    rows: list[list[Cell]] = [
        [
            named(name),
            *(input_cell("", value) for value in (own.power_w, own.count)),
            ", ".join(f"{start:g} to {end:g}" for start, end in own.between or [(0, 24)]),
            own.hours_per_day and input_cell("", own.hours_per_day),
        ]
        for name, own in appliances.items()
    ]
    headings = ["Appliance", "Power (W)", "Number", "Used from, to (o'clock)", "Hours a day"]
    return Table("Appliances", headings, rows, note=f"Source: {own_source(study)}.")


def _catalogs(study: Study) -> Iterator[str]:
    for name in catalog_names(study):
        if name in CATALOG_NAMES:
            catalog = built_in(name)
            yield f"{name}, in {catalog['currency']} of {catalog['currency_year']}: {catalog['source']}"
        else:
            yield without_folder("catalog", name)


def _setting(summary: Summary) -> Iterator[tuple[str, str | None]]:
    site, period, finance = summary["site"], summary["period"], summary["finance"]
    yield "Country", country_name(site["country"]) if site.get("country") else None
    if (north := site.get("latitude")) is not None:
        east = site["longitude"]
        yield "Place", f"{abs(north):g}° {'S' if north < 0 else 'N'}, {abs(east):g}° {'W' if east < 0 else 'E'}"
    yield "Weather", site.get("weather")
    yield "Weather's terms of use", site.get("weather_terms")
    step = f"{period['step_h']:g} h" if period["step_h"] >= 1 else f"{60 * period['step_h']:g} min"
    start = pd.Timestamp(period["start"])
    yield (
        "Period",
        f"{period['steps']:,} steps of {step} from {start:%Y-%m-%d %H:%M}, {site.get('timezone') or start.tzname()}",
    )
    rate = f"{cell_text(share(finance['rate']))} a year, real"
    if premium := site.get("country_risk_premium"):
        rate += f", with a country risk premium of {cell_text(share(premium))}"
        rate += f" ({source})" if (source := site.get("premium_source")) else ""
    yield "Cost of capital", rate
    yield "Project life", f"{finance['project_years']} years"


def inputs_section(
    study: Study, summary: Summary | None = None, more: Iterable[Block] = (), details: Mapping[str, Any] | None = None
) -> Section:
    """With a run's summary, it also tells of the place, the period and the rate. `details` are by component."""
    tree = resolved_tree(study)
    setting = [*(_setting(summary) if summary else ()), *(("Default costs", text) for text in _catalogs(study))]
    setting.append(("Currency", study.finance.currency or "The study names none, so ¤ stands for its currency."))
    parts = {key: value for key, value in tree.items() if key not in _APART and value}
    parts["finance"] = {key: value for key, value in parts.get("finance", {}).items() if key != "currency"}
    if summary and list(parts.get("site", ())) == ["weather"]:
        del parts["site"]  # the setting names it
    blocks: list[Block] = [
        Table("Setting", ["Item", "Value"], [[name, text] for name, text in setting if text]),
        series_table(summary or {}),
        *(_part_table(study, part, given) for part, given in parts.items()),
        _appliance_table(study),
        *(
            _component_table(study, name, given, (details or {}).get(name, {}))
            for name, given in tree["components"].items()
        ),
        *more,
        pairs_sheet("Study", tree),
    ]
    return Section("Inputs", blocks)
