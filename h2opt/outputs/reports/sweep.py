"""The report of a sweep."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import pandas as pd

from h2opt.core.standing import SIZED
from h2opt.outputs.reports.assumptions import OPTIMUM, assumptions_section, warning_points
from h2opt.outputs.reports.document import Block, Document, Highlights, Pictures, Points, Section, Sheet
from h2opt.outputs.reports.inputs import inputs_section, pairs_sheet
from h2opt.outputs.reports.words import in_words
from h2opt.results.maps import tables as statistics
from h2opt.results.maps.data import UnavailableError
from h2opt.results.maps.files import all_figures
from h2opt.results.plots.names import money_of
from h2opt.results.plots.overview import Summary, headline_costs, scenario_table, sized_count
from h2opt.results.plots.tables import Cell, Table, share
from h2opt.results.sweep import OF_FIGURES, Sweep, atlas_of
from h2opt.technologies import TECHNOLOGIES

_MOST_ROWS = 25
# By table of statistics: its title, and each column's heading. {} stands for the cost, in a column's name too.
_TABLES = {
    "cost_by_component": (
        "Cost by component",
        {"component": "Component", "mean_{}": "Mean {}", "share": "Share", "best_site_{}": "At the best site, {}"},
    ),
    "technologies": (
        "What is built",
        {
            "component": "Component",
            "sites_built": "Sites",
            "share_of_sites": "Share of sites",
            "mean_available_full_load_hours": "Mean full-load hours available",
            "mean_curtailed_share": "Mean curtailment",
        },
    ),
    "clusters": (
        "Sites by PV's share of the rated power",
        {"cluster": "Cluster", "rule": "Rule", "sites": "Sites", "share_of_sites": "Share", "median_{}": "Median {}"},
    ),
    "ranking": (
        "Countries, by their best site",
        {
            "rank": "Rank",
            "name": "Country",
            "solved": "Sites",
            "best_site": "Best site",
            "min_{}": "Lowest {}",
            "median_{}": "Median {}",
            "country_risk_premium": "Risk premium",
        },
    ),
}


def _table(title: str, rows: pd.DataFrame, headings: Mapping[str, str]) -> Table:
    shown = rows.head(_MOST_ROWS)[[column for column in headings if column in rows]].astype(object)
    cells: list[list[Cell]] = [
        [None if pd.isna(value) else share(value) if _is_share(column) else value for column, value in row.items()]
        for _, row in shown.iterrows()
    ]
    note = f"The first {_MOST_ROWS} of {len(rows):,}. The report as a workbook has all." * (len(rows) > _MOST_ROWS)
    return Table(title, [headings[column] for column in shown], cells, note=note).trimmed()


def _is_share(column: str) -> bool:
    return column in ("share", "share_of_sites", "mean_curtailed_share", "country_risk_premium")


def _base_tables(sweep: Sweep) -> Iterator[Table]:
    measure = atlas_of(sweep).cost
    key, cost = measure.column, f"{measure.name} ({measure.unit})"
    scenario, own = next(iter(sweep.summary["scenarios"].items()))
    solved = sweep.table[(sweep.table["scenario"] == scenario) & sweep.table["status"].isin(SIZED)]
    best = solved.sort_values(key, kind="stable")
    places = best.head(_MOST_ROWS)[["latitude", "longitude"]].dropna()
    best["place"] = pd.Series([f"{north:.2f}, {east:.2f}" for north, east in places.to_numpy()], places.index, object)
    yield _table(
        "The cheapest sites",
        best,
        {
            "site": "Site",
            "country": "Country",
            "place": "Latitude, longitude",
            key: cost,
            "delivery_from_port": "Port",
            "annual_cost": f"Annual cost ({money_of(sweep.summary)})",
            "country_risk_premium": "Risk premium",
        },
    )
    rows: list[list[Cell]] = [
        [name, *sizes.head(3), unit]
        for name, kind in own["types"].items()
        for ending, unit in TECHNOLOGIES[kind].size_units.items()
        if (sizes := best.get(f"{name}_{ending}")) is not None and sizes.notna().any()
    ]
    yield Table("Sizes at the very cheapest", ["Component", *best["site"].head(3), "Unit"], rows)
    for name, (title, columns) in _TABLES.items():
        with suppress(UnavailableError):
            headings = {column.format(key): heading.format(cost) for column, heading in columns.items()}
            yield _table(title, statistics.BY_SCENARIO[name](atlas_of(sweep), scenario), headings)


def _sheets(sweep: Sweep) -> Iterator[Sheet]:
    yield Sheet("Results", sweep.table)
    for name, across in statistics.ACROSS_SCENARIOS.items():
        with suppress(UnavailableError):
            yield Sheet(name.replace("_", " ").capitalize(), across(atlas_of(sweep)))
    for name, by_scenario in statistics.BY_SCENARIO.items():
        with suppress(UnavailableError):
            yield Sheet(name.replace("_", " ").capitalize(), statistics.of_all_scenarios(atlas_of(sweep), by_scenario))
    yield pairs_sheet("All figures", sweep.summary)


def document(sweep: Sweep) -> Document:
    # Notes on figures that the sweep could not have do not bear on its numbers.
    remarks = [text for text in sweep.summary["warnings"] if not text.startswith(OF_FIGURES)]
    summary: Summary = sweep.summary | {"warnings": remarks}
    base, own = next(iter(summary["scenarios"].items()))
    highlights: list[tuple[str, Cell, str]] = [("Sites", summary["sites"], f"{sized_count(own):,} sized")]
    if key := next((key for key in headline_costs(own) if own[key]), None):
        name, unit = headline_costs(own)[key][0], f"{money_of(summary)}/{headline_costs(own)[key][1]}"
        spread = {"min": "Lowest", "median": "Median", "max": "Highest"}
        highlights += [(f"{word} {name}", own[key][which], unit) for which, word in spread.items()]
    is_alone = len(summary["scenarios"]) == 1
    which = "" if is_alone else f'Where no scenario is named, figures are those of the first, "{base}". '
    opening: list[Block] = [
        Highlights(highlights),
        warning_points(summary),
        f"Each site has its own least-cost design. {which}".strip(),
        scenario_table(summary),
        Points("Not sized", summary["failures"]),
    ]
    changes = [
        [name, in_words(each["overrides"] or {}, "overrides") or "none"] for name, each in summary["scenarios"].items()
    ]
    about = {"Weather": summary.get("weather"), "Weather's terms of use": summary.get("weather_terms")}
    more = [
        Table("Weather", ["Item", "Value"], [[name, text] for name, text in about.items() if text]),
        Table("Scenarios", ["Scenario", "Changes to the study"], changes),
    ]
    sections = [
        Section("Summary", opening),
        Section("Sites and components", [*(_base_tables(sweep) if key else ()), *_sheets(sweep)]),
        Section(
            "Maps and figures",
            [Pictures(lambda: ((chart, f"{title}.") for _, title, chart in all_figures(atlas_of(sweep))))],
        ),
        inputs_section(sweep.study, more=more),
        assumptions_section(summary, [OPTIMUM]),
    ]
    return Document(summary["name"], "Least-cost designs by site and scenario", sections)
