"""What every kind of report says of its study's inputs."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from h2opt.core.carriers import CARRIERS
from h2opt.inputs.keys.countries import country_name
from h2opt.outputs.reports.document import Block, Section, Sheet
from h2opt.outputs.reports.words import flatten, in_words, without_folder
from h2opt.results.plots.overview import Summary, series_table
from h2opt.results.plots.tables import Table, cell_text, share
from h2opt.study.catalog import CATALOG_NAMES, built_in
from h2opt.study.load import resolved_tree
from h2opt.study.study import Study

_COST_KEYS = ("capex", "opex", "lifetime", "replacement", "wacc", "feed_in", "land_rent")


def pairs_sheet(title: str, tree: Any) -> Sheet:
    """Every value of a study or a summary under its dotted key."""
    rows = [(key, without_folder(key, value)) for key, value in flatten(tree)]
    return Sheet(title, pd.DataFrame(rows, columns=["key", "value"], dtype=object))


def _component_table(components: Mapping[str, Mapping[str, Any]]) -> Table:
    rows = []
    for name, given in components.items():
        keys = {key: value for key, value in given.items() if value is not None}
        costs = {key: value for key, value in keys.items() if key.startswith(_COST_KEYS) or "price" in key}
        others = {key: value for key, value in keys.items() if key not in costs and key != "type"}
        rows.append([name, in_words(costs), in_words(others)])
    note = "Money is in the study's currency. Rates, efficiencies and shares are fractions; opex is upkeep."
    return Table("Components", ["Component", "Costs", "Technical"], rows, note=note).trimmed()


def _catalogs(study: Study) -> Iterator[str]:
    for name in [study.catalog] if isinstance(study.catalog, str) else study.catalog or ():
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


def inputs_section(study: Study, summary: Summary | None = None, more: Iterable[Block] = ()) -> Section:
    """With a run's summary, it also tells of the place, the period and the rate."""
    tree = resolved_tree(study)
    setting = [*(_setting(summary) if summary else ()), *(("Default costs", text) for text in _catalogs(study))]
    setting.append(("Currency", study.finance.currency or "The study names none, so ¤ stands for its currency."))
    apart = ("name", "catalog", "components", "demand", "scenarios")
    sections = [[key.capitalize(), in_words(value, key)] for key, value in tree.items() if key not in apart and value]
    sections += [
        [f"{CARRIERS[carrier].title} demand", in_words(keys)] for carrier, keys in tree["demand"].items() if keys
    ]
    blocks: list[Block] = [
        Table("Setting", ["Item", "Value"], [[name, text] for name, text in setting if text]),
        series_table(summary or {}),
        Table("As the study gives it", ["Part", "Value"], sections),
        _component_table(tree["components"]),
        *more,
        pairs_sheet("Study", tree),
    ]
    return Section("Inputs", blocks)
