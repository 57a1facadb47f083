"""From a record to weather: the one place where clocks, gaps and impossible values are dealt with."""

import datetime as dt
from dataclasses import fields, replace

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.keys.site import parse_zone
from h2opt.inputs.places.locate import zone_at
from h2opt.inputs.tables.timeline import standard_offset_s
from h2opt.inputs.weather.clock import warmth_late_h, within_half_a_day_h
from h2opt.inputs.weather.data import Weather
from h2opt.inputs.weather.record import (
    ALBEDO,
    BEAM,
    DAY_S,
    DHI,
    DNI,
    ERA5_RADIATION_START_S,
    GHI,
    HOUR_S,
    PLANE,
    PV_OUTPUT,
    ROUGHNESS,
    SUN_KEYS,
    WIND_OUTPUT,
    Key,
    Record,
    stamp_text,
)
from h2opt.inputs.weather.steps import LONGEST_GAP_S, on_steps, step_of, whole_years

# By quantity: its name in messages, its unit, what needs it, and bounds beyond any weather on Earth. Values between a
# negative bound and 0 are a sensor's offset, and count as 0.
_QUANTITIES = {
    "ghi": ("global irradiance", "W/m²", "sun", -50, 2000),
    "dni": ("direct irradiance", "W/m²", "sun", -50, 1450),
    "dhi": ("diffuse irradiance", "W/m²", "sun", -50, 1450),
    "level_beam": ("direct irradiance", "W/m²", "sun", -50, 1450),
    "plane": ("irradiance", "W/m²", "sun", -50, 2000),
    "temperature": ("temperature", "°C", "temperature", -90, 60),
    "pressure": ("pressure", "Pa", "pressure", 30_000, 110_000),
    "wind_speed": ("wind speed", "m/s", "wind", -1, 90),
    "roughness": ("roughness length", "m", "roughness", 0, 10),
    "pv_output": ("capacity factor", "", "sun", -0.05, 1.25),
    "wind_output": ("capacity factor", "", "wind", -0.05, 1.25),
}
# The fields that a record and its weather share, but for the two that change.
_KEPT = {each.name for each in fields(Record)} & {each.name for each in fields(Weather)} - {"longitude", "offset_s"}


def tidy(record: Record, zone: dt.tzinfo | None = None) -> Weather:
    """Weather from a sorted record. `zone` is the site's, for a file that does not name its own."""
    if record.latitude is None or record.longitude is None:
        record = replace(record, latitude=None, longitude=None)
    on_earth = abs(record.latitude or 0) <= 90 and abs(record.longitude or 0) <= 360
    if not on_earth or abs(record.offset_s or 0) > 14 * HOUR_S:
        raise InputError(f"{record.source}: the place or zone in its heading is not on Earth. Download it again.")
    record = on_steps(record)
    step_s = step_of(record)
    if record.sun_ends_at_stamp:
        record = _sun_at_start(_with_first_hours_of_era5(record, step_s), step_s)
    record = whole_years(record)
    notes, unusable, columns = list(record.notes), dict[Key, str](), dict[Key, Array]()
    notes += filter(None, [record.zone_doubt])
    albedo = record.columns.get(ALBEDO)
    for key in sorted(set(record.columns) - {ALBEDO}, key=lambda key: (list(_QUANTITIES).index(key[0]), key[1])):
        if key[0] in ("temperature", "pressure") and any(name == key[0] for name, _ in columns):
            continue  # the lowest height will do
        try:
            columns[key] = _complete(record, key, step_s, notes)
        except InputError as error:
            unusable[key] = str(error)
    if BEAM in columns and GHI in columns:
        columns.setdefault(DHI, np.maximum(columns[GHI] - columns[BEAM], 0))
    elif BEAM in columns and DHI in columns:
        columns[GHI] = columns[BEAM] + columns[DHI]
    heights = dict(columns.keys())
    offset_s = _assumed_offset_s(record, columns, zone, notes) if record.offset_s is None else record.offset_s
    weather = Weather(
        start_s=int(record.stamps_s[0]) - offset_s,
        step_s=step_s,
        longitude=record.longitude - 360 if record.longitude and record.longitude > 180 else record.longitude,
        ghi_w_per_m2=columns.get(GHI),
        dni_w_per_m2=columns.get(DNI),
        dhi_w_per_m2=columns.get(DHI),
        plane_w_per_m2=columns.get(PLANE),
        albedo=albedo if albedo is not None and ((albedo > 0) & (albedo < 1)).all() else None,
        temperature_c=columns.get(("temperature", heights.get("temperature", 2.0))),
        temperature_height_m=heights.get("temperature", 2.0),
        pressure_pa=columns.get(("pressure", heights.get("pressure", 0.0))),
        pressure_height_m=heights.get("pressure", 0.0),
        wind_m_per_s={height: values for (name, height), values in columns.items() if name == "wind_speed"},
        roughness_m=columns.get(ROUGHNESS),
        output={kind: columns[key] for kind, key in (("pv", PV_OUTPUT), ("wind", WIND_OUTPUT)) if key in columns},  # type: ignore[misc]
        unusable={_QUANTITIES[key[0]][2]: why for key, why in reversed(unusable.items())},
        offset_s=offset_s,
        **{name: getattr(record, name) for name in _KEPT},
    )
    # A quantity that is lost but has a substitute would otherwise go unmentioned, as no component fails for it.
    covered = {"sun": weather.has_irradiance, "wind": bool(weather.wind_m_per_s), "roughness": True}
    notes += [f"{why} It is left out." for key, why in unusable.items() if covered.get(_QUANTITIES[key[0]][2])]
    return replace(weather, warnings=tuple(notes))


def _with_first_hours_of_era5(record: Record, step_s: int) -> Record:
    """ERA5's radiation starts some hours after its other quantities. The next day stands in for them."""
    per_day = DAY_S // step_s
    early = np.flatnonzero(record.stamps_s[:per_day] - (record.offset_s or 0) < ERA5_RADIATION_START_S)
    if not early.size or len(record.stamps_s) < 2 * per_day:
        return record
    lacking = {key: record.columns[key].copy() for key in SUN_KEYS if np.isnan(record.columns.get(key, [0])[0])}
    for values in lacking.values():
        values[early] = np.where(np.isnan(values[early]), values[early + per_day], values[early])
    note = Note(f"{record.source}: ERA5 has no radiation for the first hours of 1940, so the next day stands in.")
    return replace(record, columns=record.columns | lacking, notes=[*record.notes, note]) if lacking else record


def _sun_at_start(record: Record, step_s: int) -> Record:
    """Irradiance moved up a row. No row follows the last step, so that takes the irradiance of the day before."""
    count, columns = len(record.stamps_s), dict(record.columns)
    for key in set(columns) & set(SUN_KEYS):
        values = columns[key]
        columns[key] = np.append(values[1:], values[count - DAY_S // step_s] if count * step_s >= DAY_S > step_s else 0)
    moved = replace(record, columns=columns, notes=list(record.notes))
    matters = any(columns[key][-1] > 0 for key in set(columns) & set(SUN_KEYS))
    if matters and whole_years(moved).stamps_s[-1] == record.stamps_s[-1]:
        moved.notes.append(
            Note(f"{record.source} ends before its last step's irradiance, so the day before stands in.")
        )
    return moved


def _complete(record: Record, key: Key, step_s: int, notes: list[str]) -> Array:
    """A column within its bounds, with its short gaps filled."""
    name, unit, _, low, high = _QUANTITIES[key[0]]
    name += f" at {key[1]:g} m" if key[0] == "wind_speed" else ""
    values = record.columns[key]
    if key[0] == "wind_speed" and key[1] <= 0:
        raise InputError(f"{record.source}: a wind speed needs a height above the ground.")
    bad = ~((values >= low) & (values <= high))
    if bad.any():
        edges = np.flatnonzero(np.diff(bad, prepend=False, append=False))
        starts, lengths = edges[::2], edges[1::2] - edges[::2]
        impossible = values[bad & ~np.isnan(values)]
        example = f"such as {impossible[0]:g} {unit}".strip() if impossible.size else ""
        # Missing values are marked by one code; many different impossible ones mean another unit.
        if impossible.size > 0.02 * len(values) and np.unique(impossible).size > 3:
            raise InputError(
                f"{record.source}: its {name} has {impossible.size:,} impossible values, {example}. Check the unit."
            )
        cause = f"missing or impossible ({example})" if example else "missing"
        if lengths.max() * step_s > LONGEST_GAP_S or bad.all():
            raise InputError(
                f"{record.source}: its {name} is {cause} for {lengths.max() * step_s / HOUR_S:,g} hours from "
                f"{stamp_text(record.stamps_s[starts[np.argmax(lengths)]])}. Gaps up to {LONGEST_GAP_S // HOUR_S} "
                "hours are filled."
            )
        values = np.interp(np.arange(len(values)), np.flatnonzero(~bad), values[~bad])
        kind = Note if bad.mean() <= 0.01 else str
        notes.append(
            kind(
                f"{record.source}: its {name} is {cause} in {bad.sum():,} of its steps, the first at "
                f"{stamp_text(record.stamps_s[starts[0]])}. They are filled in a straight line."
            )
        )
    if (
        key in (GHI, PLANE)
        and 0 < values.max() < 3
        and len(values) * step_s >= DAY_S
        and abs(record.latitude or 0) < 60
    ):
        raise InputError(
            f"{record.source}: its {name} never exceeds {values.max():g} W/m². Is it in kW/m²? State the unit."
        )
    if key in (PV_OUTPUT, WIND_OUTPUT) and (above := int((values > 1).sum())):
        notes.append(f"{record.source}: the output exceeds the rating in {above:,} of its steps, and is cut to it.")
        values = np.minimum(values, 1)
    return values if key[0] == "temperature" else np.maximum(values, 0) + 0.0


def _assumed_offset_s(record: Record, columns: dict[Key, Array], zone: dt.tzinfo | None, notes: list[str]) -> int:
    """Local standard time, unless the warmest hour of the day shows the file to be in UTC."""
    if zone is None:
        zone = parse_zone(zone_at(record.latitude or 0, record.longitude or 0))
    offset_s, reason = standard_offset_s(int(record.stamps_s[0]), zone), "the place's standard time"
    temperature = next((values for (name, _), values in columns.items() if name == "temperature"), None)
    if temperature is not None and len(temperature) * step_of(record) >= 30 * DAY_S:
        late_h = warmth_late_h(record.stamps_s, temperature, record.longitude or 0)
        if late_h is not None and abs(late_h) + 3 < abs(within_half_a_day_h(late_h - offset_s / HOUR_S)):
            offset_s, reason = 0, "as its warmest hours then fall in the afternoon"
    notes.append(
        Note(
            f"{record.source} names no time zone, so it is read as UTC{offset_s / HOUR_S:+g}, {reason}. If that is "
            "wrong, write the weather as {file: ..., timezone: ...}."
        )
    )
    return offset_s
