"""A study's site: its weather read and checked, and its country and time zone found."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from h2opt.core.errors import Faults
from h2opt.core.notes import Note
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.generation.sun_checks import checked_sun
from h2opt.inputs.keys.countries import country_name
from h2opt.inputs.keys.site import PROVIDER_NAMES, Site, WeatherFile, WeatherProvider, parse_zone
from h2opt.inputs.places.locate import country_at, distance_km, zone_at
from h2opt.inputs.text_files import file_version
from h2opt.inputs.trace import Trace
from h2opt.inputs.weather.data import Weather
from h2opt.inputs.weather.files import read_record, weathers_of
from h2opt.inputs.weather.record import Record
from h2opt.inputs.weather.steps import SAME_PLACE_KM

_NEAR_KM = 40  # from the corner of a reanalysis cell to its centre
_SHORE_KM = 20  # the borders' coasts are coarse, so a point just off them is no news


@dataclass(frozen=True, eq=False)
class SiteData:
    """What is known of a place. All of it may be absent."""

    timezone: dt.tzinfo | None = None
    country: str | None = None
    """ISO alpha-3."""
    sun: Weather | None = None
    """The weather for PV: the first with irradiance, and another than the wind's if there is one."""
    wind: Weather | None = None
    """The weather for wind: the last of those whose wind is highest above the ground."""
    info: dict[str, Any] = field(default_factory=dict)
    """As JSON values: country, latitude, longitude, timezone, weather, and weather_terms if there are any."""
    climate: dict[str, Trace] = field(default_factory=dict)
    """Where the weather has them: ghi_w_per_m2, temperature_c, wind_speed_m_per_s."""
    warnings: tuple[str, ...] = ()


def load_site(site: Site | None) -> SiteData:
    """Read a site's weather and find its place. While the site and its files stay the same, so does the object."""
    site = site or Site()
    files = [source if isinstance(source, str) else getattr(source, "file", None) for source in site.sources]
    versions = tuple(file_version(Path(name)) for name in (*files, site.borders) if name)
    return _load(site.model_dump_json(), versions)


@lru_cache(maxsize=8)
def _load(dumped: str, _versions: tuple[tuple[int, ...], ...]) -> SiteData:
    site = Site.model_validate_json(dumped)
    place = None if site.latitude is None or site.longitude is None else (site.latitude, site.longitude)
    sample = next((SAMPLES[each] for each in site.sources if isinstance(each, str) and each in SAMPLES), None)
    zone_name = site.timezone or (zone_at(*place) if place else sample.timezone if sample else None)
    weathers = _read(site, place, parse_zone(zone_name) if zone_name else None)
    own_places = [(each.latitude, each.longitude) for each in weathers if each.latitude is not None]
    place = place or (own_places[0] if own_places else None)  # type: ignore[assignment]
    if place and zone_name is None:
        zone_name = zone_at(*place)
        if len(own_places) < len(weathers):  # a plain table's stamps may be in the zone that is only now known
            weathers = _read(site, place, parse_zone(zone_name))
    notes: list[str] = []
    weathers = [checked_sun(_placed(weather, site, place, notes)) for weather in weathers]
    sun, wind = _choose(weathers, notes)
    at_sample = sample and place and distance_km(place, (sample.latitude, sample.longitude)) < 1 and not site.borders
    found = (sample.country, 0.0) if sample and at_sample else country_at(*place, site.borders) if place else None
    country = _country(site, place, found, notes)
    info: dict[str, Any] = {
        "country": country,
        "latitude": round(place[0], 5) if place else None,
        "longitude": round(place[1], 5) if place else None,
        "timezone": zone_name,
        "weather": "; ".join(f"{each.source} ({each.format})" for each in weathers) or None,
    }
    if terms := list(dict.fromkeys(each.terms for each in weathers if each.terms)):
        info["weather_terms"] = " ".join(terms)
        notes += [f"Terms of the weather data: {text}" for text in terms if "non-commercial" in text]
    warnings = (*(note for each in weathers for note in each.warnings), *notes)
    zone = parse_zone(zone_name) if zone_name else None
    return SiteData(zone, country, sun, wind, info, _climate(sun, wind), warnings)


def _read(site: Site, place: tuple[float, float] | None, zone: dt.tzinfo | None) -> list[Weather]:
    faults, records = Faults(), list[Record]()
    for source in site.sources:
        with faults.gather():
            if isinstance(source, WeatherFile):
                records.append(read_record(source, zone))
            elif isinstance(source, WeatherProvider) or source in PROVIDER_NAMES:
                from h2opt.inputs.providers.services import download

                spec = WeatherProvider.model_validate({"provider": source}) if isinstance(source, str) else source
                found = country_at(*place, site.borders) if place else None
                records += download(spec, place, at_sea=found is None or found[1] > _SHORE_KM)
            elif source in SAMPLES:
                records.append(replace(read_record(WeatherFile(file=str(SAMPLES[source].path)), zone), source=source))
            else:
                records.append(read_record(WeatherFile(file=source), zone))
    faults.raise_any()
    return weathers_of(records, zone)


def _placed(weather: Weather, site: Site, place: tuple[float, float] | None, notes: list[str]) -> Weather:
    """A file keeps its own coordinates, as its sun belongs to them."""
    if site.elevation_m is not None:
        weather = replace(weather, elevation_m=site.elevation_m)
    if place is None:
        return weather
    if weather.latitude is None or weather.longitude is None:
        return replace(weather, latitude=place[0], longitude=place[1])
    if (apart_km := distance_km(place, (weather.latitude, weather.longitude))) > SAME_PLACE_KM:
        notes.append(
            f"{weather.source} is for latitude {weather.latitude:g}, longitude {weather.longitude:g}: {apart_km:,.0f} "
            f"km from the site at {place[0]:g}, {place[1]:g}. Its yields, and their timing, are that place's. Check "
            "the coordinates and their signs."
        )
    elif apart_km > _NEAR_KM:
        notes.append(Note(f"{weather.source} is for a place {apart_km:.0f} km from the site."))
    return weather


def _has_sun(weather: Weather) -> bool:
    return weather.has_irradiance or "pv" in weather.output


def _choose(weathers: list[Weather], notes: list[str]) -> tuple[Weather | None, Weather | None]:
    """The sources for PV and for wind. Where none will do, the one whose lack a component should report."""
    if not weathers:
        return None, None
    wind = max(
        reversed(weathers),
        key=lambda each: ("wind" in each.output, max(each.wind_m_per_s, default=0), "wind" in each.unusable),
    )
    sun = max(weathers, key=lambda each: (_has_sun(each), _has_sun(each) and each is not wind, "sun" in each.unusable))
    for weather in weathers:
        for quantity, chosen in (("sun", sun), ("wind", wind)):
            if weather is not chosen and quantity in weather.unusable:
                notes.append(f"{weather.unusable[quantity]} The {quantity} comes from {chosen.source} instead.")
        if weather is not sun and weather is not wind:
            notes.append(
                f"{weather.source} is not used: the sun comes from {sun.source} and the wind from {wind.source}. "
                "Files are joined only if they hold consecutive periods in one format."
            )
    if sun is not wind and (sun.wind_m_per_s or _has_sun(wind)):
        notes.append(Note(f"The sun comes from {sun.source}, and the wind from {wind.source}."))
    same_steps = (sun.start_s, sun.step_s, sun.steps) == (wind.start_s, wind.step_s, wind.steps)
    if sun.temperature_c is None and same_steps:
        sun = replace(sun, temperature_c=wind.temperature_c, temperature_height_m=wind.temperature_height_m)
    if wind.elevation_m is None:
        wind = replace(wind, elevation_m=sun.elevation_m)
    return sun, wind


def _country(
    site: Site, place: tuple[float, float] | None, found: tuple[str, float] | None, notes: list[str]
) -> str | None:
    if place is None:
        return site.country
    point = f"Latitude {place[0]:g}, longitude {place[1]:g}"
    if found is None:
        notes.append(f"{point} lies far from any country. Check the coordinates and their signs.")
    elif site.country is None and found[1] > _SHORE_KM:
        notes.append(
            f"{point} lies at sea. The nearest country is taken: {country_name(found[0])}, {found[1]:.0f} km away. "
            "Set site.country if it is another's."
        )
    elif site.country not in (None, found[0]):
        notes.append(
            f"site.country is {country_name(site.country or '')}, and is used. But {point.lower()} lies "
            f"{'nearest to' if found[1] else 'in'} {country_name(found[0])}."
        )
    return site.country or (found[0] if found else None)


def _climate(sun: Weather | None, wind: Weather | None) -> dict[str, Trace]:
    climate = {}
    if sun is not None and sun.ghi_w_per_m2 is not None:
        climate["ghi_w_per_m2"] = sun.trace(sun.step_means(sun.ghi_w_per_m2), "irradiance")
    for weather in (wind, sun):
        if weather is not None and weather.temperature_c is not None:
            climate["temperature_c"] = weather.trace(weather.temperature_c, "temperature")
    if wind is not None and wind.wind_m_per_s:
        height_m = max(wind.wind_m_per_s)
        climate["wind_speed_m_per_s"] = wind.trace(wind.wind_m_per_s[height_m], f"wind at {height_m:g} m")
    return climate
