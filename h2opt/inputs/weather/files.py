"""Recognises a weather file by its content, and hands it to its format's parser."""

import csv
import datetime as dt
import io
import json
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from h2opt.core.errors import InputError, refusing
from h2opt.inputs.keys.site import WeatherFile, parse_zone
from h2opt.inputs.tables.table import read_table
from h2opt.inputs.tables.timeline import standard_offset_s
from h2opt.inputs.tables.workbook import fitting_sheet, sheet_grid
from h2opt.inputs.text_files import file_version, open_file, read_text
from h2opt.inputs.trace import MAX_STEPS, Trace
from h2opt.inputs.weather import nasa_power, ninja, nrel, open_meteo, pvgis
from h2opt.inputs.weather.data import Weather
from h2opt.inputs.weather.dialects import table_under_stars
from h2opt.inputs.weather.plain import read_plain
from h2opt.inputs.weather.record import PV_OUTPUT, WIND_OUTPUT, Record
from h2opt.inputs.weather.sheet import Sheet
from h2opt.inputs.weather.steps import follows, in_order, joined
from h2opt.inputs.weather.tidy import tidy

LIMIT_BYTES = 500_000_000
JSON_LIMIT_BYTES = 50_000_000  # parsed JSON takes many times its size; all of PVGIS's years are half of this
FORMATS = (
    "PVGIS, EPW, TMY2, TMY3, NSRDB, SAM, WIND Toolkit, NASA POWER, Open-Meteo, Renewables.ninja, windpowerlib, "
    "Solargis, SolarAnywhere, CAMS, Vortex, TOA5, ERA5 and DWD reference years"
)
_TEXT_PARSERS = (
    nrel.read_epw,
    nrel.read_tmy3,
    nrel.read_tmy2,
    pvgis.read_csv,
    nasa_power.read_csv,
    open_meteo.read_csv,
    ninja.read_csv,
    nrel.read_toolkit_csv,
    nrel.read_sam,
    nrel.read_srw,
)
_JSON_PARSERS = (pvgis.read_json, nasa_power.read_json, open_meteo.read_json)


def weathers_of(records: Iterable[Record], zone: dt.tzinfo | None) -> list[Weather]:
    """Records as weather, with consecutive periods of one series joined."""
    groups: list[list[Record]] = []
    for record in map(in_order, records):
        group = next((group for group in groups if all(follows(member, record) for member in group)), None)
        if group is None:
            groups.append([record])
        else:
            group.append(record)
    return [tidy(joined(group), zone) for group in groups]


def _head(path: Path) -> bytes:
    """The first bytes, without the marks and zeros of UTF-16, so that ASCII can be looked for."""
    with open_file(path, LIMIT_BYTES) as stream:
        return stream.read(8192).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def _text(path: Path, sheet: str | None = None) -> str:
    head = _head(path)
    if head.startswith(b"PK\x03\x04"):
        grid = sheet_grid(path, sheet or fitting_sheet(path, file_version(path), ()))[0]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(grid.row, range(len(grid))))
        return text.getvalue()
    # A guessed encoding goes unreported: only names and degree signs lie beyond ASCII, and no number depends on them.
    return read_text(path, JSON_LIMIT_BYTES if head[:1] in b"{[" else LIMIT_BYTES, limit_lines=MAX_STEPS + 1000)[0]


def read_record(spec: WeatherFile, zone: dt.tzinfo | None) -> Record:
    path = Path(spec.file)
    text = _text(path, spec.sheet)
    record = parse_text(path.name, text, spec.decimal, spec.date_order)
    if record is None:
        starred = table_under_stars(text, path.name)
        del text  # the table's reader holds its own
        return read_plain(starred or read_table(path, sheet=spec.sheet), spec, zone, FORMATS)
    if unused := [key for key in ("stamps", "wind_height_m", "columns", "units") if getattr(spec, key) is not None]:
        raise InputError(
            f"{path.name} is read as {record.format}, which has its own conventions. Remove {', '.join(unused)}: "
            "such keys are for plain tables."
        )
    if spec.timezone is not None:  # providers' clocks never change for summer
        record.offset_s = standard_offset_s(int(record.stamps_s[0]), parse_zone(spec.timezone))
        record.zone_doubt = ""
    return record


def parse_text(name: str, text: str, decimal: str | None = None, date_order: str | None = None) -> Record | None:
    """The record of a provider's file or reply; None for a table of no known format."""
    start = text[:1000].lstrip()
    if not start:
        raise InputError(f"{name} is empty. Download or save it again.")
    if start.startswith("<"):
        raise InputError(f"{name} is a web page or XML, not weather data. Download the data file itself.")
    if start.startswith("{") or start.removeprefix("[").lstrip().startswith("{"):
        record: Record | None = _parse_json(name, text)
    else:
        sheet = Sheet(name, text, decimal, date_order)
        if record := next(filter(None, (parse(sheet) for parse in _TEXT_PARSERS)), None):
            record.notes += sheet.notes
    if record is not None and not record.columns:
        raise InputError(
            f"{name} is from {record.format}, but has no irradiance, wind speed or temperature. Download it with them."
        )
    return record


def _parse_json(name: str, text: str) -> Record:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not whole JSON ({error}). Download it again.") from error
    if isinstance(content, list):
        if len(content) > 1:
            raise InputError(f"{name} holds a list of places or rows. Give one place's file as its provider wrote it.")
        content = content[0]
    odd = (LookupError, TypeError, ValueError, AttributeError, OverflowError, StopIteration)
    with refusing(odd, lambda error: f"{name} lacks a part of its provider's layout ({error!r}). Download it again."):
        record = next(filter(None, (parse(name, content) for parse in _JSON_PARSERS)), None)
    if record is None:
        said = str(content.get("reason") or content.get("message") or content.get("messages") or "")[:200]
        raise InputError(
            f'{name} holds a provider\'s message, not weather: "{said}". Download it again.'
            if said
            else f"{name} is JSON, but not from PVGIS, NASA POWER or Open-Meteo. Save it as a table with named columns."
        )
    return record


def profile_trace(path: str | Path, column: str | None = None) -> Trace | None:
    """The capacity factors in a file of Renewables.ninja, or in PVGIS's hourly `P`. None for any other series."""
    path = Path(path)
    head = _head(path).lower()
    if b"renewables.ninja" in head or (b"h_sun" in head and (b"latitude" in head)):
        return _profile(path, file_version(path), column)
    return None


@lru_cache(maxsize=16)
def _profile(path: Path, _version: tuple[int, ...], column: str | None) -> Trace | None:
    text = _text(path)
    sheet = Sheet(path.name, text)
    own_column = (column or "p").strip().lower() in ("p", *ninja.OUTPUT_HEADINGS)
    if not own_column and (sheet.find("H_sun") is not None or sheet.find("electricity") is not None):
        return None
    record = ninja.read_csv(sheet, column) or parse_text(path.name, text)
    if record is None:
        return None
    record.columns = {key: values for key, values in record.columns.items() if key in (PV_OUTPUT, WIND_OUTPUT)}
    if not record.columns:
        raise InputError(f"{path.name} holds weather, but no PV output. Give it as site.weather, not as a profile.")
    weather = weathers_of([record], None)[0]
    if not weather.output:
        raise InputError(*weather.unusable.values())
    ((kind, values),) = weather.output.items()
    terms = (f"{path.name}: {weather.terms}",) if weather.terms == ninja.TERMS else ()
    return weather.trace(weather.step_means(values), f"{kind} output", weather.warnings + terms)
