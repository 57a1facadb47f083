"""The figures and the warnings of a whole sweep, as `sweep.json` holds them."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import pandas as pd

from h2opt.core.carriers import HYDROGEN, levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.errors import some
from h2opt.core.notes import Note
from h2opt.core.standing import SIZED, remark_keys, unproven_runs
from h2opt.results.maps.data import all_are_delivered
from h2opt.runs.rows import remarks_of
from h2opt.runs.sweep.plan import Plan
from h2opt.study.study import Study

_MOST_NOTES, _MOST_SOURCES = 30, 5
_FIGURE = re.compile(r"\d+(?:[.,:-]\d+)*")
_NO_PREMIUM = re.compile(r"(.+) has no country risk premium in the table")


def _nameless(text: str, site: str, weather: str) -> str:
    for source in filter(None, (each.rpartition(" (")[0] for each in weather.split("; "))):
        text = text.replace(source, "0")
    return re.sub(rf"(?<![^\W_]){re.escape(site)}(?![^\W_])", "0", text) if site in text else text


def _gather(pairs: Iterable[tuple[str, str]], table: pd.DataFrame, column: str) -> list[str]:
    """Texts by site, with those that differ only in the site's name, its weather's and in figures told once."""
    if not (pairs := list(pairs)):
        return []
    by_site = table.groupby("site", sort=False)["weather"].first().fillna("")
    weathers = dict(zip(by_site.index.tolist(), by_site.tolist(), strict=True))
    groups: dict[str, dict[str, str]] = {}
    patterns: dict[str, str] = {}
    sites_by_text: dict[str, dict[str, None]] = {}
    for site, text in pairs:
        sites_by_text.setdefault(text, {})[site] = None
    for text, sites in sites_by_text.items():
        # A text that several sites have names none of them, even if one is called "a".
        site = next(iter(sites))
        nameless = _nameless(text, site, weathers[site]) if len(sites) == 1 else text
        pattern = patterns.get(nameless) or patterns.setdefault(nameless, _FIGURE.sub("0", nameless))
        group = groups.setdefault("premium" if _NO_PREMIUM.match(text) else pattern, {})
        group |= {site: text for site in sites if site not in group}
    notes = []
    for pattern, texts in sorted(groups.items(), key=lambda group: -len(group[1])):
        (first, text), is_one_text = next(iter(texts.items())), len(set(texts.values())) == 1
        if pattern == "premium" and not is_one_text:
            countries = sorted({found[1] for each in texts.values() if (found := _NO_PREMIUM.match(each))})
            notes.append(
                f"{len(countries)} countries have no risk premium in the table, and take that of their state or their "
                f"neighbours: {'; '.join(countries)}. The column {column} gives the rule for each site."
            )
        elif is_one_text and len(texts) == len(weathers):
            notes.append(text)
        elif len(texts) == 1:
            notes.append(f"At {first}: {text}")
        else:
            alike = "" if is_one_text else f", as at {first}"
            notes.append(f"At {len(texts):,} sites ({some(list(texts), 3)}){alike}: {text}")
    if len(notes) > _MOST_NOTES:
        return [*notes[:_MOST_NOTES], f"{len(notes) - _MOST_NOTES:,} more are in the column {column} of the results."]
    return notes


def _failures(table: pd.DataFrame) -> list[str]:
    failed: dict[tuple[str, str], list[str]] = {}
    rows = table.loc[~table["status"].isin(SIZED), ["scenario", "site", "message"]]
    for scenario, site, message in rows.itertuples(index=False):
        failed.setdefault((site, message), []).append(scenario)
    count = table["scenario"].nunique()
    pairs = [
        (site, message if len(scenarios) == count else f"[{', '.join(scenarios)}] {message}")
        for (site, message), scenarios in failed.items()
    ]
    return _gather(pairs, table, "message")


def warnings(table: pd.DataFrame) -> list[str]:
    """The rows' warnings and notes. They are gathered apart, so that no number of notes crowds a warning out."""
    by_site = table.reindex(columns=["site", "warnings", "notes"], fill_value="").fillna("").drop_duplicates()
    rows, parted = zip(*(column.tolist() for _, column in by_site.items()), strict=True), cache(remarks_of)
    remarks = [(site, text) for site, *texts in rows for text in parted(*texts)]
    found = _gather((each for each in remarks if not isinstance(each[1], Note)), table, "warnings")
    found += map(Note, _gather((each for each in remarks if isinstance(each[1], Note)), table, "notes"))
    outputs = table.filter(regex=r"_output_kg$")
    if blank := int((table["status"].isin(SIZED) & outputs.isna().all(axis=1)).sum()) if outputs.shape[1] else 0:
        found.append(
            Note(
                f"{blank:,} rows were sized without working out their flows, so their output and curtailment are "
                "empty. Set sites.clean_dispatch: true to have them."
            )
        )
    return found


def _weather(table: pd.DataFrame) -> dict[str, str | None]:
    """The sources of the rows' weather, and all their terms of use."""
    sources, terms = (table[column].dropna().unique().tolist() for column in ("weather", "weather_terms"))
    more = f"; and {len(sources) - _MOST_SOURCES:,} more" if len(sources) > _MOST_SOURCES else ""
    whole = [text for text in terms if not any(text in other for other in terms if other != text)]
    return {"weather": "; ".join(sources[:_MOST_SOURCES]) + more or None, "weather_terms": " ".join(whole) or None}


def _scenario_figures(rows: pd.DataFrame, is_delivered: bool) -> dict[str, Any]:
    solved = rows[rows["status"].isin(SIZED)]
    figures: dict[str, Any] = {status: int((solved["status"] == status).sum()) for status in SIZED}
    figures |= {"failed": len(rows) - len(solved), "best_site": None}
    for key in (*reversed(levelised_in(rows)), *[DELIVERED_COST] * is_delivered):
        costs = solved[key].dropna()
        figures[key] = {name: float(costs.agg(name)) for name in ("min", "median", "max")} if len(costs) else None
        if len(costs):
            figures["best_site"] = solved.loc[costs.idxmin(), "site"]
    return figures


def _product_tanks(study: Study) -> dict[str, Any]:
    held = {name: getattr(part, "holds", HYDROGEN) for name, part in study.components.items()}
    return {"holds": others} if (others := {name: own for name, own in held.items() if own != HYDROGEN}) else {}


def summarise(plan: Plan, table: pd.DataFrame) -> dict[str, Any]:
    scenarios = {
        name: _scenario_figures(table[table["scenario"] == name], all_are_delivered(table))
        | {
            "overrides": plan.tree.get("scenarios", {}).get(name, {}),
            "types": {key: part.type for key, part in scenario.study.components.items()},
        }
        | _product_tanks(scenario.study)
        for name, scenario in plan.sizer.scenarios.items()
    }
    unproven = unproven_runs(table.loc[table["status"] == "feasible", "gap"], len(table))
    remarks = remark_keys([*unproven, *plan.warnings, *warnings(table)])
    return {"scenarios": scenarios, **_weather(table), "failures": _failures(table), **remarks}
