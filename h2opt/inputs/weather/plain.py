"""Weather in a table with named columns: a user's own, a logger's or a data service's."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.keys.site import WeatherFile, parse_zone
from h2opt.inputs.places.locate import zone_at
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.tables.outline import bare
from h2opt.inputs.tables.stated import stated_marks, statements
from h2opt.inputs.tables.table import Table
from h2opt.inputs.tables.timecolumns import Times, find_times
from h2opt.inputs.tables.timeline import standard_offset_s, timeline
from h2opt.inputs.tables.zones import unclear_zone
from h2opt.inputs.weather.dialects import Dialect, dialect_of, with_time_parts
from h2opt.inputs.weather.headings import (
    LATITUDE,
    LONGITUDE,
    Meaning,
    Stated,
    common_unit,
    is_negative,
    legend,
    meaning,
    meanings_of,
    stated_in,
    with_heading_rows,
)
from h2opt.inputs.weather.record import (
    HOUR_S,
    SUN_KEYS,
    TYPICAL_YEAR,
    Key,
    Record,
    in_own_unit,
    key_of,
    wind_at,
    year_start_s,
)

_VECTOR = ("wind_east", "wind_north")


def read_plain(table: Table, spec: WeatherFile, zone: dt.tzinfo | None, formats: str) -> Record:
    """`zone` is the site's, and `formats` names what else the file could have been."""
    lines = (*statements(table), *_said_in_columns(table))
    stated = replace(stated_in(lines), stamps=stated_marks(table))
    if meanings := _windpowerlib(table):
        dialect, times = Dialect("windpowerlib"), find_times(table, None, spec.date_order)
    else:
        table = with_time_parts(with_heading_rows(table, list((spec.columns or {}).values())))
        dialect = dialect_of(table, stated, spec.decimal)
        stated = replace(dialect.stated, **{key: value for key, value in vars(stated).items() if value is not None})
        times = find_times(table, dialect.time_column, spec.date_order)
        meanings = _meanings(table, spec, dialect, times, lines)
    if not {"ghi", "dni", "level_beam", "wind_speed", *_VECTOR} & {each.quantity for each in meanings.values()}:
        listed = ", ".join(quote(heading) for heading in table.headings[:8] if heading) or "no headings"
        raise InputError(
            f"{table.name} is in none of the known formats ({formats}), and as a table it has no column of irradiance "
            f"or wind speed: it has {listed}. Name them ghi and wind_speed, or write the weather as "
            "{file: ..., columns: {ghi: ..., wind_speed: ...}}. Capacity factors go in a generator's profile."
        )
    remarks: list[str] = []
    stated, placing = _located(table, times, stated, remarks)
    if zone is None and stated.latitude is not None and stated.longitude is not None:
        zone = parse_zone(zone_at(stated.latitude, (stated.longitude + 180) % 360 - 180))
    record, rows, step_s = _stamped(table, spec, times, stated, zone)
    record.latitude, record.longitude, record.elevation_m = stated.latitude, stated.longitude, stated.elevation_m
    record.notes += remarks
    record.format, record.terms = dialect.name, dialect.terms
    record.sun_ends_at_stamp = dialect.sun_ends_at_stamp and spec.stamps is None
    if dialect.name == "TOA5" and not spec.stamps:
        record.notes.append(Note(f"{table.name}: a logger's stamps are read as ends of steps. Else set stamps: start."))
    if dialect.has_own_names and (coded := [_described(table, n, each) for n, each in meanings.items() if each.coded]):
        record.notes.append(Note(f"{table.name}: {', '.join(coded)}. To choose otherwise, set columns."))
    assumed: dict[str, list[str]] = {}
    # Where only GHI states its unit, the other irradiances are in the same.
    light_unit = next((each.unit for each in meanings.values() if each.quantity == "ghi"), None)
    for key, columns in _by_key(table, meanings, spec, stated, record.notes).items():
        series = []
        for column in columns:
            numbers = table.numbers(column, spec.decimal)
            record.notes += numbers.warnings
            values = np.where(numbers.values <= -999, np.nan, numbers.values)[rows]
            quantity = "wind_speed" if key[0] in _VECTOR else key[0]
            if quantity != "roughness":
                unit = _given_unit(spec, key) or meanings[column].unit or numbers.unit
                unit = unit or common_unit(lines, quantity) or (light_unit if key in SUN_KEYS else None)
                if unit is None:
                    unit = _assumed_unit(quantity, values)
                    assumed.setdefault(unit, []).append(quote(table.label(column)))
                values = in_own_unit(
                    values, quantity, unit, f"{table.name}, column {quote(table.label(column))}", step_s
                )
            series.append(values)
        record.columns[key] = series[0] if len(series) == 1 else _mean_of_sensors(series)
    if assumed:
        listed = "; ".join(f"{unit} for {', '.join(headings)}" for unit, headings in assumed.items())
        repair = "If that is wrong, set units, such as {wind_speed: km/h}."
        record.notes.append(Note(f"{table.name} names no unit, so it is read with {listed}. {repair}"))
    _join_vectors(record)
    used = {*meanings, *times.columns, *placing}
    record.spare = tuple(table.label(n) for n, kind in enumerate(table.kinds) if kind == "number" and n not in used)
    return record


def _said_in_columns(table: Table) -> list[str]:
    """A column that gives every row one unit or height says the same as a line above the table."""
    named = [
        n for n, name in enumerate(table.headings[:30]) if re.match(r"(?i)(units?|height)([\W_]+(m|ft)\W?)?$", name)
    ]
    return [f"{table.headings[n]}: {cells[0]}" for n in named if len(set(cells := table.texts(n))) == 1]


def _windpowerlib(table: Table) -> dict[int, Meaning]:
    rows = {row[0].lower(): row for row in table.above if row}
    units = {"temperature": "K", "pressure": "Pa", "wind_speed": "m/s", "roughness": "m"}
    pairs = enumerate(zip(rows.get("variable_name", ()), rows.get("height", ()), strict=False))
    found = {n: (meaning(name).quantity, optional_number(height)) for n, (name, height) in pairs}
    return {n: Meaning(name, height, units.get(name)) for n, (name, height) in found.items() if name}


def _meanings(
    table: Table, spec: WeatherFile, dialect: Dialect, times: Times, lines: Sequence[str]
) -> dict[int, Meaning]:
    chosen = {_find(table, heading): str(name) for name, heading in (spec.columns or {}).items()}
    taken = {*chosen.values(), *(_VECTOR if "wind_speed" in chosen.values() else ())}
    meanings = {}
    for column, each in enumerate(meanings_of(table.headings)):
        each = dialect.meanings.get(bare(table.headings[column]), each)
        if column in chosen:
            overruled = each.coded and chosen[column] == "wind_speed" and spec.wind_height_m
            each = Meaning(chosen[column], overruled or each.height_m, each.unit)
        elif (
            each.quantity in taken
            or column in times.columns
            or table.kinds[column] == "empty"
            or (each.coded and table.kinds[column] != "number")
        ):
            continue
        if each.quantity:
            height_m, unit = legend(lines, table.headings[column], each.quantity)
            if each.height_m is None and not (each.quantity == "wind_speed" and spec.wind_height_m):
                each = replace(each, height_m=height_m)
            meanings[column] = replace(each, unit=each.unit or unit)
    halves = [(each.quantity, each.height_m) for each in meanings.values()]
    # One half of a vector is no wind: a lone V80 may be anything.
    return {
        column: each
        for column, each in meanings.items()
        if each.quantity not in _VECTOR or all((half, each.height_m) in halves for half in _VECTOR)
    }


def _find(table: Table, heading: str) -> int:
    """A column by its name, without what further rows of headings have added to it."""
    named = [n for n, own in enumerate(table.headings) if own.partition(" [")[0] == heading]
    return named[0] if len(named) == 1 else table.find(heading)


def _described(table: Table, column: int, each: Meaning) -> str:
    height = f" at {each.height_m:g} m" if each.height_m else ""
    return f"{quote(table.label(column))} is read as {each.quantity}{height}"


def _by_key(
    table: Table, meanings: dict[int, Meaning], spec: WeatherFile, stated: Stated, notes: list[str]
) -> dict[Key, list[int]]:
    """The column of each quantity and height, or those of a mast's twin sensors."""
    found: dict[Key, list[int]] = {}
    for column, each in sorted(meanings.items(), key=lambda item: item[1].coded):
        assert each.quantity is not None
        where, height_m = f"{table.name}, column {quote(table.label(column))}", each.height_m
        if each.quantity == "wind_speed" and height_m is None:
            height_m = spec.wind_height_m or stated.height_m
        key = key_of(each.quantity, height_m)
        if key not in found:
            found[key] = [column]
            if each.quantity == "wind_speed" and height_m is None:
                notes.append(Note(f"{where} names no height, so 10 m is assumed. If it is another, set wind_height_m."))
        elif not each.coded:
            raise InputError(
                f"{where} and column {quote(table.label(found[key][0]))} both seem to hold the "
                f"{each.quantity.replace('_', ' ')}. Choose one: write the weather as "
                f"{{file: ..., columns: {{{each.quantity}: ...}}}}."
            )
        elif each.quantity == "wind_speed" and each.height_m and meanings[found[key][0]].coded:
            found[key].append(column)
            notes.append(Note(f"{table.name} has several anemometers at {key[1]:g} m. Their mean is used."))
    return found


def _mean_of_sensors(series: list[Array]) -> Array:
    """A sensor that stands still while its twin turns is iced or broken."""
    speeds = np.array(series)
    sound = (speeds >= 0) & (speeds < 90)
    sound &= (speeds > 0) | ~(sound & (speeds > 0)).any(axis=0)
    return np.where(
        sound.any(axis=0), np.where(sound, speeds, 0).sum(axis=0) / np.maximum(sound.sum(axis=0), 1), np.nan
    )


def _join_vectors(record: Record) -> None:
    for height_m in [height for name, height in record.columns if name == _VECTOR[0]]:
        east, north = (record.columns.pop((half, height_m)) for half in _VECTOR)
        record.columns.setdefault(wind_at(height_m), np.hypot(east, north))


def _given_unit(spec: WeatherFile, key: Key) -> str | None:
    quantity = "wind_speed" if key[0] in _VECTOR else "ghi" if key[0] == "level_beam" else key[0]
    return {str(name): unit for name, unit in (spec.units or {}).items()}.get(quantity)


def _assumed_unit(quantity: str, values: Array) -> str:
    """Kelvin and the units of pressure show in the values. Those of wind do not."""
    if (quantity, 0.0) in SUN_KEYS or quantity == "wind_speed":
        return "m/s" if quantity == "wind_speed" else "W/m²"
    known = values[~np.isnan(values)]
    usual = float(np.median(known)) if known.size else 0.0
    if quantity == "pressure":
        return "Pa" if usual > 10_000 else "hPa" if usual > 200 else "kPa" if usual > 10 else "bar"
    return "kelvin" if usual > 150 else "°C"


def _located(table: Table, times: Times, stated: Stated, notes: list[str]) -> tuple[Stated, list[int]]:
    """The place from the lines above the table or from columns of coordinates, and those columns."""
    place, columns = [stated.latitude, stated.longitude], []
    for axis, names in enumerate((LATITUDE, LONGITUDE)):
        for column, heading in enumerate(table.headings[:60]):
            found = re.fullmatch(rf"(?i)(?:{names})(?![^\W_])(.*)", heading)
            if found and table.kinds[column] == "number" and place[axis] is None:
                values = table.numbers(column, "." if table.body.separator == "," else None).values
                values = values[~np.isnan(values)]
                if np.ptp(values) > 0.05 and times.stamps and len(np.unique(times.stamps.wall_s)) <= len(table) / 2:
                    raise InputError(f"{table.name} holds several places. Keep the rows of one {quote(heading)}.")
                degrees = float(np.median(values))
                place[axis] = -abs(degrees) if is_negative(found[1].replace("_", " ")) else degrees
                columns.append(column)
    if abs(place[0] or 0) > 90 or abs(place[1] or 0) > 360:
        notes.append(Note(f"{table.name}: its coordinates are not in degrees, so the site's are used."))
        place = [None, None]
    return replace(stated, latitude=place[0], longitude=place[1]), columns


def _stamped(
    table: Table, spec: WeatherFile, times: Times, stated: Stated, zone: dt.tzinfo | None
) -> tuple[Record, np.ndarray, int]:
    """A record without columns, the table's row for each of its stamps, and the step."""
    own_zone = parse_zone(spec.timezone) if spec.timezone else times.zone or stated.zone
    marks = spec.stamps or ("end" if times.marks_end else stated.stamps)
    # Only names and degree signs lie beyond ASCII, so a guessed encoding changes no number.
    notes, twins = [note for note in table.warnings if "UTF-8" not in note.removeprefix(table.name)], None
    if times.stamps is None or not times.stamps.dated:
        hours = next((hours for hours in (8760, 8784) if len(table) % hours == 0), None)
        if hours is None or HOUR_S % (len(table) // hours):
            raise InputError(f"{table.name} has no dates, and its {len(table):,} rows are not one year. Add stamps.")
        rows, step_s = np.arange(len(table)), HOUR_S * hours // len(table)
        first_s, typical, marks = year_start_s(TYPICAL_YEAR + (hours == 8784)), True, spec.stamps or "start"
        offset_s = standard_offset_s(first_s, own_zone or zone or dt.UTC)
        notes.append(
            Note(f"{table.name} has no dates. It is read as one year from 1 January 00:00, UTC{offset_s / HOUR_S:+g}.")
        )
    else:
        marks_end = marks == "end" if marks else None
        line = timeline(times.stamps, own_zone or zone or dt.UTC, marks_end, table.name, table.where)
        assert line.start is not None and line.start.tzinfo is not None
        rows, step_s, typical = line.rows, line.step_s, line.typical
        offset_s = standard_offset_s(int(line.start.timestamp()), line.start.tzinfo)
        first_s = int(line.start.timestamp()) + offset_s
        notes += line.warnings
        twins = line.twins
        if own_zone is None and times.stamps.offsets_s is None and not any("standard time" in note for note in notes):
            read = f"so it is read as {zone or 'UTC'}. If that is wrong, write the weather as "
            assumed = Note(f"{table.name} names no time zone, {read}{{file: ..., timezone: ...}}.")
            notes += unclear_zone(table, zone or "UTC") or [assumed]
    present = np.flatnonzero(rows >= 0)
    rows = rows[present]
    if twins is not None:  # rows that repeat a stamp go back in, so that their values are compared
        step_of_row = np.zeros(len(table), dtype=np.int64)
        step_of_row[rows] = present
        present, rows = np.append(present, step_of_row[twins[1]]), np.append(rows, twins[0])
    off_middle_s = first_s % step_s - step_s // 2
    is_middle = abs(off_middle_s) <= (30 if step_s >= 300 else 0)  # the middle of a quarter of an hour is written 00:07
    if marks is None and is_middle and (first_s - offset_s) % step_s:
        marks = "middle"
        notes.append(
            Note(
                f"{table.name} seems to be stamped in the middle of its steps, and is read so. If not, set "
                "stamps: start."
            )
        )
    first_s -= off_middle_s if marks == "middle" and is_middle else 0
    record = Record(table.name, "table", first_s + step_s * present, offset_s, {}, typical=typical, notes=notes)
    record.stamps = marks if marks in ("middle", "instant") else "start"
    record.zone_in_stamps = times.stamps is not None and times.stamps.offsets_s is not None
    return record, rows, step_s
