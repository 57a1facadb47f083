"""The inputs of a profile store's site, without reading again what it shares with the others."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from h2opt.core.errors import InputError
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.keys.site import Site, parse_zone
from h2opt.inputs.places.locate import country_at, zone_at
from h2opt.inputs.places.premiums import premium_for
from h2opt.inputs.series.align import align
from h2opt.inputs.series.described import describe
from h2opt.inputs.series.doubts import check_noon
from h2opt.inputs.series.quantities import PROFILE
from h2opt.inputs.trace import Trace
from h2opt.runs.sweep.marks import replaced
from h2opt.runs.sweep.profile_store import ProfileStore
from h2opt.runs.sweep.sites import Scenario, SiteEntry
from h2opt.study.inputs import Inputs, read_inputs
from h2opt.study.study import Study

_NO_SITE = Site.model_construct()
_MOST_TEMPLATES = 256  # six scenarios in the time zones along a meridian, at some 200 kB each


_Template = tuple[Inputs, bool]
"""The axis and every series that is not the store's, which are the same throughout a time zone; and whether a demand
or a price among them varies, so that the time of day matters."""


class ProfileInputs:
    def __init__(self, store: ProfileStore, scenarios: Mapping[str, Scenario], common_site: Site | None) -> None:
        self.store, self._scenarios = store, scenarios
        self._common_country = common_site.country if common_site else None
        self._templates: dict[tuple[str | bool | None, ...], _Template] = {}
        self._traces: dict[tuple[int, str], Trace] = {}

    def __call__(self, study: Study, entry: SiteEntry, scenario_name: str) -> Inputs:
        common = study.site or _NO_SITE
        place = None if entry.latitude is None or entry.longitude is None else (entry.latitude, entry.longitude)
        zone = common.timezone or entry.timezone or (zone_at(*place) if place else None)
        template, follows_clock = self._template(study, entry, scenario_name, zone)
        series, details, barred, warnings = dict(template.series), {}, set(), list(template.warnings)
        axis, blank, described = template.axis, self.store.blank, dict(template.described)
        is_on_axis = (len(axis), axis.step_h, axis.start) == (len(blank.values), blank.step_h, blank.start)
        for name, variable in self._scenarios[scenario_name].variables.items():
            trace = self._trace(variable, entry.position)
            series["components", name, "profile"] = values = trace.values if is_on_axis else align(trace, axis, True)[0]
            described[f"components.{name}.profile"] = describe(values, axis, PROFILE, trace, None)
            warnings += trace.warnings
            if follows_clock and study.components[name].type == "pv" and check_noon(trace, axis, True):
                warnings.append(
                    f"{trace.source}: the PV output centres far from noon on the clock that demands and prices "
                    "follow. Check that the store's time is in UTC, and the site's coordinates or timezone."
                )
            details[name] = self.store.details(variable, entry.position)
            if details[name].pop("barred", 0):
                barred.add(name)

        is_scenarios = common.country != self._common_country
        country = (common.country if is_scenarios else None) or entry.country or common.country
        if country is None and place and (found := country_at(*place, common.borders)):
            country = found[0]
            warnings.append(f"{self.store.label} names no country, so it was found from the coordinates.")
        site = {"country": country, "latitude": entry.latitude, "longitude": entry.longitude, "timezone": zone}
        rate = study.finance.country_risk_premium
        if rate == "auto":
            premium = premium_for(country, study.finance.premium_table)
            rate, site["premium_source"] = premium.rate, premium.source
            warnings += premium.warnings
        site["weather"] = self.store.weather
        if self.store.terms:
            site["weather_terms"] = self.store.terms
        remarks, tariffs = tuple(warnings), template.tariffs
        return Inputs(axis, series, float(rate), site, details, frozenset(barred), {}, remarks, described, tariffs)

    def _trace(self, variable: str, position: int) -> Trace:
        """Read once for all the scenarios of a site."""
        if (position, variable) not in self._traces:
            self._traces = {key: trace for key, trace in self._traces.items() if key[0] == position}
            self._traces[position, variable] = self.store.profile(variable, position)
        return self._traces[position, variable]

    def _template(self, study: Study, entry: SiteEntry, scenario_name: str, zone: str | None) -> _Template:
        scenario = self._scenarios[scenario_name]
        has_seasons = bool(study.demand.electricity and study.demand.electricity.standard_load)
        southern = has_seasons and (entry.latitude or 0) < 0
        key = scenario_name, zone, southern, entry.name if scenario.marks else None
        if key not in self._templates:
            try:
                parse_zone(zone or "UTC")
            except ValueError as error:
                raise InputError(f"{self.store.label}, timezone: {error}") from error
            place = {"latitude": entry.latitude, "longitude": entry.longitude} if southern else {}
            site = Site.model_validate({"timezone": zone, **place})
            study = replaced(replaced(study, ("site",), site), ("finance", "country_risk_premium"), 0.0)
            for name in scenario.variables:
                study = replaced(study, ("components", name, "profile"), self.store.blank)
            inputs = read_inputs(study)
            # Those of the stand-in site are not this site's, and the store's own are reported once for the sweep.
            left_out = (*load_site(site).warnings, *self.store.blank.warnings)
            warnings = tuple(text for text in inputs.warnings if not text.endswith(left_out))
            if len(self._templates) >= _MOST_TEMPLATES:
                del self._templates[next(iter(self._templates))]
            varies = any(np.ptp(values) for name, values in inputs.series.items() if name[-1] != "profile")
            self._templates[key] = replace(inputs, warnings=warnings), varies and not self.store.is_prepared
        return self._templates[key]
