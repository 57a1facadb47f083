"""What a sweep's sites and scenarios seem to say, but do not. It is looked for once, before any site runs."""

from collections.abc import Mapping
from typing import Any

from h2opt.core.errors import InputError
from h2opt.core.section import SITE_MARK
from h2opt.inputs.keys.countries import country_name, find_country
from h2opt.inputs.keys.site import PROVIDER_NAMES, WeatherProvider
from h2opt.inputs.places.locate import country_at
from h2opt.runs.sweep.marks import marks_in
from h2opt.runs.sweep.sites import SiteEntry
from h2opt.study.overrides import PHYSICAL_KEYS
from h2opt.study.study import Study, origin_of

_CHECKED_PLACES = 40


def unused_physics(store: Any, studies: Mapping[str, Study], variables: Mapping[str, Mapping[str, str]]) -> list[str]:
    """A profile that h2opt did not prepare is used as it is, so no scenario may seem to change it."""
    first: dict[str, dict[str, Any]] = {}
    for scenario, study in studies.items():
        for name in (name for name, variable in variables[scenario].items() if not store.has_physics(variable)):
            keys = study.components[name].model_dump(include=set(PHYSICAL_KEYS), exclude_unset=True)
            if changed := [key for key in first.setdefault(name, keys) | keys if first[name].get(key) != keys.get(key)]:
                raise InputError(
                    f"{origin_of(study).label}, scenarios.{scenario}: {store.label} holds one profile for {name}, "
                    f"which {changed[0]} cannot change. Remove that key, or make the store with h2opt prepare."
                )
    unused = {name: ", ".join(keys) for name, keys in first.items() if keys}
    return [f"{name}: its profile in {store.label} is used as it is, without {keys}." for name, keys in unused.items()]


def lack_of_own_weather(entries: list[SiteEntry], studies: Mapping[str, Study], label: str) -> list[str]:
    sites = [entry.site for entry in entries if entry.site]
    if len(sites) < 2 or any(map(marks_in, (*studies.values(), sites[0]))):
        return []
    is_downloaded = any(isinstance(each, WeatherProvider) or each in PROVIDER_NAMES for each in sites[0].sources)
    if is_downloaded or any(site.weather != sites[0].weather for site in sites):
        return []
    return [
        f"All sites of {label} have the same weather and profiles. To give each its own, add a column weather, or "
        f"write {SITE_MARK} in a file or a column of the study."
    ]


def outside_their_country(entries: list[SiteEntry], borders: str | None, label: str) -> list[str]:
    """A sample is enough to show swapped coordinates, or countries in another order than their sites."""
    known = {code for code in {entry.country for entry in entries} if code and find_country(code)}
    placed = [entry for entry in entries if entry.country in known and entry.latitude is not None and not entry.fault]
    sample, outside = placed[:: len(placed) // _CHECKED_PLACES + 1], []
    for entry in sample:
        found = country_at(entry.latitude or 0.0, entry.longitude or 0.0, borders)
        if found is None or found[0] != entry.country:
            there = f"{'near' if found[1] else 'in'} {country_name(found[0])}" if found else "far from any country"
            outside.append(f"{entry.name} has {country_name(entry.country or '')}, which is used, but lies {there}")
    counted = f"{len(outside)} of {len(sample)} sites that were checked"
    return [f"{label}: country and coordinates disagree at {counted}. {text}." for text in outside[:1]]
