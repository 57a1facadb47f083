"""The sites and scenarios of a sweep, as plain values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from h2opt.core.errors import InputError
from h2opt.inputs.keys.site import Site
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.numbers import MISSING
from h2opt.runs.sweep.marks import Route, marks_in, named
from h2opt.study.study import Study

HEADINGS = {
    "site": ("site",),
    "country": ("country",),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "weather": ("weather",),
    "timezone": ("timezone",),
    "elevation_m": ("elevation_m",),
    "area_km2": ("area_km2",),
}
"""What is known of a site, and the names that each goes by."""


class SiteEntry(NamedTuple):
    """One site, as its table or store gives it."""

    name: str
    position: int = 0
    country: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    timezone: str | None = None
    area_km2: float | None = None
    site: Site | None = None
    """For a table: the study's `site` with the row laid over it."""
    fault: str = ""
    """Why it cannot be run."""


@dataclass(frozen=True)
class Scenario:
    study: Study
    """Validated, and without `sites` and `scenarios`."""
    marks: list[tuple[Route, str]]
    """Where `{site}` stands, outside the section `site`."""
    variables: Mapping[str, str]
    """By generator, its variable in the store."""


def check_names(names: list[str], places: list[str]) -> None:
    seen: dict[str, str] = {}
    for name, place in zip(names, places, strict=True):
        if not name:
            raise InputError(f"{place}: this site has no name. Give it one.")
        if name in seen:
            raise InputError(f"{place}: the name {quote(name)} is taken ({seen[name]}). Give each site its own.")
        seen[name] = place


def stated(text: str) -> str | None:
    """None for an empty cell, or a word for one such as N/A or Natural Earth's -99. A plain NA is Namibia."""
    text = text.strip()
    return None if text.upper() != "NA" and (text == "-99" or re.match(MISSING, text)) else text


def area_fault(area_km2: float | None, where: str) -> str:
    return f"{where}, area_km2: {area_km2:g} is below 0. Correct it." if (area_km2 or 0) < 0 else ""


def site_of(entry: SiteEntry, base: Site | None, scenario: Site | None) -> Site | None:
    """A row's site in a scenario. What the scenario changes of the study's `site` holds at every site."""
    if entry.site is None:
        return scenario
    site = entry.site
    if scenario != base:
        ours, theirs = dict(scenario or Site()), dict(base or Site())
        site = site.model_copy(update={key: value for key, value in ours.items() if value != theirs[key]})
    return named(site, marks_in(site), entry.name) if site.model_fields_set else None
