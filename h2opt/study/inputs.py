"""Reads everything that a study names, and puts it on one time axis."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from h2opt.core.carriers import HYDROGEN
from h2opt.core.errors import Faults, InputError
from h2opt.core.notes import about
from h2opt.core.time_axis import TimeAxis, years_in
from h2opt.core.units import HOURS_PER_YEAR, Array
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.keys.series import SeriesFile, Time
from h2opt.inputs.loads.standard import appliance_load, standard_load
from h2opt.inputs.series import quantities
from h2opt.inputs.series.align import align
from h2opt.inputs.series.currencies import Exchange
from h2opt.inputs.series.described import assumed_unit, assumed_zones, describe, together
from h2opt.inputs.series.doubts import check_noon, check_price_year, check_steps, check_weekdays, what_is_lost
from h2opt.inputs.series.period import choose_axis
from h2opt.inputs.series.quantities import Measure, check_constant, doubt_constant, read_series
from h2opt.inputs.tables.series import UnknownZoneError
from h2opt.inputs.tariffs import Tariff, read_tariff
from h2opt.inputs.trace import Trace
from h2opt.study.demand import products_of
from h2opt.technologies import TECHNOLOGIES
from h2opt.technologies.pv import PvKeys
from h2opt.technologies.wind import WindKeys

if TYPE_CHECKING:
    from h2opt.inputs.generation.site import SiteData
    from h2opt.study.study import Study

Key = tuple[str, ...]

_DEMAND_MEASURES = {"kg_per_h": quantities.HYDROGEN, "kw": quantities.POWER}


@dataclass(frozen=True, eq=False)
class Inputs:
    """The part of a system that comes from files, weather and tables. Costs and sizes play no part in it."""

    axis: TimeAxis
    series: Mapping[tuple[str, ...], Array]
    """Every series of the study by its key, constants too, in the key's unit: `("demand", "hydrogen", "kg_per_h")`,
    `("components", "grid", "feed_in_per_kwh", "pv")`. Every generator has `("components", name, "profile")`."""
    premium: float = 0.0
    """The country risk premium that applies."""
    site: Mapping[str, Any] = field(default_factory=dict)
    """What is known of the place, as JSON values: country (ISO alpha-3), latitude, longitude, timezone, weather,
    premium_source."""
    details: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By generator, what was chosen for it, as JSON values: tilt_deg, turbine, ..."""
    barred: frozenset[str] = frozenset()
    """Generators that the wind-class rule forbids here."""
    climate: Mapping[str, Array] = field(default_factory=dict)
    """For reports, where the weather has them: ghi_w_per_m2, temperature_c, wind_speed_m_per_s."""
    warnings: tuple[str, ...] = ()
    described: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By dotted key, each demand and each series that is no constant, as JSON values: source; source_unit, which its
    file was read in, or None; mean and peak, in unit; total_per_year in total_unit, both None unless it is a demand."""
    tariffs: Mapping[str, Tariff] = field(default_factory=dict)
    """By grid that names a file."""


class InputsError(InputError):
    """Faults, such as a missing exchange rate, that leave enough of the inputs to look for those of the system."""

    inputs: Inputs


@dataclass(frozen=True)
class _Need:
    """One series of a study."""

    key: Key
    source: float | SeriesFile | Trace | str
    """A constant, a file, a computed trace, or the name of a standard load."""
    total_per_year: float | None = None
    """What the series is scaled to."""

    @property
    def name(self) -> str:
        return ".".join(self.key)

    @property
    def varies(self) -> bool:
        return not isinstance(self.source, int | float)

    @property
    def label(self) -> str:
        """What to call it where it has no trace."""
        return f"the standard load {self.source}" if self.varies else "a constant"


def read_inputs(study: "Study") -> Inputs:
    """Read, check and align every series of a study. Files that have not changed are not read again."""
    faults = Faults()
    site = None
    if study.site is not None:
        from h2opt.inputs.generation.site import load_site

        with faults.gather("site"):
            site = load_site(study.site)
    lost_site = study.site is not None and site is None
    zone = site.timezone if site else None
    info = dict(site.info) if site else {}
    warnings = list(site.warnings) if site else []

    premium = study.finance.country_risk_premium
    if premium == "auto" and not lost_site:
        with faults.gather("finance.country_risk_premium"):
            premium, info["premium_source"] = _premium(study, site, warnings)

    needs = list(_needs(study))
    details, barred, faults_before = {}, set(), len(faults.found)
    for name, component in study.components.items():
        if isinstance(component, PvKeys | WindKeys) and component.profile is None and not lost_site:
            with faults.gather(f"components.{name}"):
                if site is None:
                    raise InputError("its output is unknown. Add a profile, or site: {weather: ...}.")
                from h2opt.inputs.generation.capacity_factors import generation

                made = generation(component, site)
                needs.append(_Need(("components", name, "profile"), made.trace))
                details[name] = made.details
                barred |= {name} if made.barred else set()
    lost_output = len(faults.found) > faults_before

    tariffs = {}
    for name, component in study.components.items():
        if file := getattr(component, "tariff", None):
            with faults.gather(f"components.{name}.tariff"):
                tariffs[name], said = read_tariff(Path(file), study.finance)
                warnings += said

    traces: dict[Key, Trace] = {}
    for need in needs:
        # Without its site's zone, a sound file could seem to be at fault.
        with (Faults() if lost_site and _needs_zone(need, zone) else faults).gather(need.name):
            if trace := _trace(need, zone, study.finance.currency):
                traces[need.key] = trace
    files = [need for need in needs if isinstance(need.source, SeriesFile)]
    rates = _rates(files, traces, Exchange(study.finance), faults, warnings)
    if lost_site or lost_output or any(need.key not in traces for need in files):
        faults.raise_any()  # with what is missing, the period could be another

    supply = tuple(trace for key, trace in traces.items() if key[-1] == "profile")
    others = tuple(trace for key, trace in traces.items() if key[-1] != "profile")
    try:
        axis, notes = choose_axis(supply, others, study.time, zone or UTC)
    except InputError as error:
        raise InputError(*faults.found, *error.faults) from None
    warnings += notes + check_steps(supply, axis)
    warnings += together({name: traces["components", name, "profile"].warnings for name in details})
    series, southern = {}, (info.get("latitude") or 0) < 0
    for need in needs:
        with faults.gather(need.name):
            values = _on_axis(need, traces.get(need.key), axis, study.time, southern, warnings)
            values = values * rates[need.key] if rates.get(need.key, 1) != 1 else values
            if isinstance(need.source, int | float):
                doubts = doubt_constant(need.source, _measure(need.key), study.finance.currency)
                warnings += [about(need.name, doubt) for doubt in doubts]
            elif (
                isinstance(need.source, SeriesFile)
                and need.key[-1] == "profile"
                and study.components[need.key[1]].type == "pv"
            ):
                warnings += _noon(need.source, needs, study, traces[need.key], axis, site)
            values.flags.writeable = False
            series[need.key] = values
    if len(series) < len(needs) or premium == "auto":
        faults.raise_any()
    warnings += _assumed(files, traces, zone) + _calendars(study, needs, traces, axis)
    climate = _climate(site, axis) if site else {}
    described = {
        need.name: describe(
            series[need.key], axis, _measure(need.key), traces.get(need.key) or need.label, study.finance.currency
        )
        for need in needs
        if need.varies or (need.key[0] == "demand" and not getattr(getattr(study.demand, need.key[1]), "output", None))
    }
    remarks = tuple(dict.fromkeys(warnings))
    inputs = Inputs(
        axis, series, float(premium), info, details, frozenset(barred), climate, remarks, described, tariffs
    )
    if faults.found:
        failure = InputsError(*dict.fromkeys(faults.found))
        failure.inputs = inputs
        raise failure
    return inputs


def _rates(
    files: list[_Need], traces: Mapping[Key, Trace], exchange: Exchange, faults: Faults, warnings: list[str]
) -> dict[Key, float]:
    rates = {}
    for need in files:
        if isinstance(need.source, SeriesFile) and need.key in traces and _measure(need.key) is quantities.PRICE:
            with faults.gather(need.name):
                rates[need.key] = exchange.rate(traces[need.key], need.source.scale, warnings)
    return rates


def _noon(
    pv: SeriesFile, needs: list[_Need], study: "Study", trace: Trace, axis: TimeAxis, site: "SiteData | None"
) -> tuple[str, ...]:
    """Refuse PV whose sun misses the clock. Where nothing else follows the local clock, only warn."""
    if site is None or site.timezone is None:
        return check_noon(trace, axis, False) if any(need.key[0] == "demand" and need.varies for need in needs) else ()
    doubts = check_noon(trace, axis, True, site.info.get("longitude"))
    # Whatever shares its file, or is another generator's profile read in the same zone, moves with it.
    apart = (
        not isinstance(need.source, SeriesFile)
        or need.source.timezone != pv.timezone
        or (need.source.file != pv.file and need.key[-1] != "profile")
        for need in needs
        if need.varies
    )
    if doubts and (any(apart) or study.demand.cooking):
        raise InputError(*doubts)
    return doubts


def _assumed(files: list[_Need], traces: Mapping[Key, Trace], zone: tzinfo | None) -> list[str]:
    notes = assumed_zones((traces[need.key] for need in files), zone is not None)
    for need in files:
        # A share shows its unit by its range, and a shape needs none.
        if (measure := _measure(need.key)).quantity != "share" and need.total_per_year is None:
            notes += assumed_unit(traces[need.key], measure)
    return notes


def _calendars(study: "Study", needs: list[_Need], traces: Mapping[Key, Trace], axis: TimeAxis) -> list[str]:
    by_weekday = study.time.match == "weekday"
    supply = tuple(trace for key, trace in traces.items() if key[-1] == "profile")
    prices = [trace for key, trace in traces.items() if _measure(key) is quantities.PRICE]
    demands = [trace for key, trace in traces.items() if key[0] == "demand"]
    has_calendar = any(isinstance(need.source, str) for need in needs)
    has_calendar |= any(
        getattr(part, key, 0) for part in study.components.values() for key in ("tariff", "time_of_use")
    )
    remarks = list(check_weekdays((*demands, *prices), axis, by_weekday, has_calendar))
    return remarks + [remark for trace in prices for remark in check_price_year(trace, supply, axis, by_weekday)]


def series_files_in(tree: Any, path: Key = ()) -> Iterator[tuple[Key, Any]]:
    """The keys of each series that is a file, in a study that need not be valid."""
    for name, value in tree.items() if isinstance(tree, dict) else ():
        key = (*path, name)
        is_series = len(key) in (3, 4) and key[2] in _measures()
        if is_series and isinstance(value, dict) and "file" in value:
            yield key, value
        elif key[0] in ("demand", "components"):
            yield from series_files_in(value, key)


def check_series(key: Key, spec: float | SeriesFile, finance: Finance | None = None) -> None:
    """Raise the faults that one series has whatever the rest of its study says, or all of it but its `finance`."""
    # A demand may be a shape with a yearly total, and the site's zone may explain a repeated hour.
    need = _Need(key, spec, total_per_year=1 if key[0] == "demand" else None)
    if not _needs_zone(need, None):
        trace = _trace(need, None, finance.currency if finance else None)
        if trace and finance and isinstance(spec, SeriesFile) and _measure(key) is quantities.PRICE:
            Exchange(finance).rate(trace, spec.scale, [])


def _needs_zone(need: _Need, zone: tzinfo | None) -> bool:
    try:
        _trace(need, zone, None)
    except UnknownZoneError:
        return True
    except InputError:
        pass
    return False


def _measures() -> dict[str, Measure]:
    """What a key that may be a series holds."""
    return _DEMAND_MEASURES | {key: held for each in TECHNOLOGIES.values() for key, held in each.series.items()}


def _measure(key: Key) -> Measure:
    return quantities.PRODUCT if key[2] == "kg_per_h" and key[1] != HYDROGEN else _measures()[key[2]]


def _needs(study: "Study") -> Iterator[_Need]:
    """Every series that the study gives, save those computed from weather."""
    if electricity := study.demand.electricity:
        given_load = electricity.standard_load or electricity.kw
        load = appliance_load(tuple(electricity.appliances.items())) if electricity.appliances else given_load
        yield _Need(("demand", "electricity", "kw"), 1.0 if load is None else load, electricity.kwh_per_year)
    for carrier, product in products_of(study.demand).items():
        yield _Need(
            ("demand", carrier, "kg_per_h"), 1.0 if product.kg_per_h is None else product.kg_per_h, product.kg_per_year
        )
    for name, component in study.components.items():
        for key in TECHNOLOGIES[component.type].series:
            if isinstance(given := getattr(component, key), dict):
                yield from (_Need(("components", name, key, each), source) for each, source in given.items())
            elif given is not None:
                yield _Need(("components", name, key), given)


def _premium(study: "Study", site: "SiteData | None", warnings: list[str]) -> tuple[float, str]:
    if site is None or site.country is None:
        raise InputError("auto needs the site's country. Add site.country, or write the premium as a number.")
    from h2opt.inputs.places.premiums import premium_for

    premium = premium_for(site.country, study.finance.premium_table)
    warnings += premium.warnings
    return premium.rate, premium.source


def _trace(need: _Need, zone: tzinfo | None, currency: str | None) -> Trace | None:
    """A series on its own steps; None for one that fits any axis."""
    if isinstance(need.source, SeriesFile):
        shape = need.total_per_year is not None
        return read_series(need.source, _measure(need.key), zone, shape=shape, currency=currency)
    if isinstance(need.source, int | float):
        check_constant(need.source, _measure(need.key))
    return need.source if isinstance(need.source, Trace) else None


def _on_axis(
    need: _Need, trace: Trace | None, axis: TimeAxis, time: Time, southern: bool, warnings: list[str]
) -> Array:
    if isinstance(need.source, int | float):
        values, per_year = np.full(len(axis), float(need.source)), need.source * HOURS_PER_YEAR
    else:
        if trace is None:
            trace, mean = standard_load(str(need.source), axis, southern)
            per_year = mean * HOURS_PER_YEAR
        else:
            per_year = float(trace.values.sum()) * trace.step_h / years_in(trace.span_s / 3600)
        is_supply = need.key[-1] == "profile"
        values, notes = align(trace, axis, True) if is_supply else align(trace, axis, False, time.match == "weekday")
        if not (is_supply and need.source is trace):  # those of computed output are said for all generators together
            warnings += trace.warnings
        warnings += notes
        if isinstance(need.source, SeriesFile):
            warnings += what_is_lost(trace, axis, time, need.key[0] == "demand")
    if need.total_per_year is not None:
        # A part of a year keeps the level that it has within the whole year.
        per_year = values.sum() * axis.weight_h if axis.years % 1 == 0 else per_year
        if per_year <= 0:
            raise InputError("it is zero throughout, so it cannot be scaled to a yearly total. Check the values.")
        values = values * (need.total_per_year / per_year)
    return values


def _climate(site: "SiteData", axis: TimeAxis) -> dict[str, Array]:
    """The weather for reports. Weather that no generator uses need not cover the run."""
    climate = {}
    for name, trace in site.climate.items():
        with suppress(InputError):
            climate[name] = align(trace, axis, True)[0]
    return climate
