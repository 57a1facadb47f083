"""Where the site is, and whether its weather is another place's."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC
from functools import lru_cache
from pathlib import Path
from typing import Any

from h2opt.app.draft import ABSENT, Draft, Key, named_files, value_at
from h2opt.core.errors import InputError
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.keys.site import WeatherFile
from h2opt.inputs.places.locate import Point, distance_km
from h2opt.inputs.weather.files import read_record

WEATHER = ("site", "weather")
COORDINATES = (("site", "latitude"), ("site", "longitude"))
OF_A_PLACE: dict[Key, Any] = {("site", key): ABSENT for key in ("country", "timezone", "elevation_m")}
"""Clears what would give a new place the old one's risk premium, clock and air."""
NEAR_KM = 40  # from the corner of a reanalysis cell to its centre

Homes = dict[int, Point]
"""By the hash of a file that names no place, the site with which it was first used."""


@dataclass(frozen=True)
class Source:
    """Weather, or a generator's profile."""

    name: str
    point: Point | None
    content: int | None = None
    """The hash of a file that does not say where it is from."""


def weather_list(draft: Draft) -> list[Any]:
    weather = draft.value(WEATHER)
    return list(weather) if isinstance(weather, list) else [] if weather in (ABSENT, None, {}) else [weather]


def coordinates(draft: Draft) -> Point | None:
    north, east = (draft.value(key) for key in COORDINATES)
    is_point = isinstance(north, int | float) and isinstance(east, int | float) and abs(north) <= 90 >= abs(east) / 4
    return (north, east) if is_point else None


@lru_cache(maxsize=256)
def _stated_point(path: Path, _content: int) -> Point | None:
    with suppress(InputError):  # reading the study reports it
        record = read_record(WeatherFile(file=str(path)), UTC)
        if record.latitude is not None and record.longitude is not None:
            return record.latitude, record.longitude
    return None


def _sources(draft: Draft, folder: Path) -> Iterator[Source]:
    parts = draft.value(("components",))
    profiles = [value_at(keys, ("profile",)) for keys in parts.values()] if isinstance(parts, dict) else []
    for name in dict.fromkeys(named_files([{"weather": weather_list(draft)}, *profiles])):
        if sample := SAMPLES.get(name):
            yield Source(f"The sample weather of {sample.place},", (sample.latitude, sample.longitude))
        elif name in draft.files:
            content = hash(draft.files[name])
            point = _stated_point(folder / name, content)
            yield Source(name, point, None if point else content)


def locate(draft: Draft, folder: Path, homes: Homes) -> tuple[Point | None, list[Source]]:
    """The site, and its sources with their places. `homes` learns of the files that are new."""
    sources = list(_sources(draft, folder))
    site = coordinates(draft) or next((each.point for each in sources if each.point), None)
    return site, [
        Source(each.name, homes.setdefault(each.content, site), each.content) if site and each.content else each
        for each in sources
    ]


def strangers(site: Point | None, sources: list[Source]) -> dict[Source, str]:
    """A warning for each source that is from elsewhere."""
    return {
        each: f"{each.name} {'was given' if each.content else 'is'} for a place {km:,.0f} km from the site. "
        "The results use that place's weather, not this site's."
        for each in sources
        if site and each.point and (km := distance_km(site, each.point)) > NEAR_KM
    }
