"""A turbine's power curve, from a user's table or from WAsP's `.wtg`."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.numbers import Where, looks_like_number
from h2opt.inputs.tables.preamble import statements
from h2opt.inputs.tables.stated import stated_unit
from h2opt.inputs.tables.table import Table, read_table
from h2opt.inputs.tables.units import conversion, unit_in
from h2opt.inputs.text_files import open_file, read_text
from h2opt.inputs.weather.preamble import common_unit
from h2opt.inputs.weather.record import in_own_unit

STANDARD_DENSITY_KG_PER_M3 = 1.225
_LIMIT_BYTES = 50_000_000
_WTG_LIMIT_BYTES = 5_000_000
_MOST_STANDBY_SHARE = 0.1  # of the peak; more than this is no standby draw, but a wrong sign


@dataclass(frozen=True, eq=False)
class Curve:
    speeds_m_per_s: Array
    """Rising."""
    power_kw: Array
    notes: tuple[str, ...] = ()
    is_relative: bool = False
    """Whether the power is a share of the rating."""
    rotor_diameter_m: float | None = None
    hub_heights_m: tuple[float, ...] = ()


def read_power_curve(path: Path, decimal: str | None = None, sheet: str | None = None) -> Curve:
    with open_file(path, _LIMIT_BYTES) as stream:
        is_wtg = b"<WindTurbineGenerator" in stream.read(8192).replace(b"\0", b"")
    return _read_wtg(path) if is_wtg else _read_table(read_table(path, sheet=sheet), decimal)


def _columns(table: Table) -> tuple[int, int]:
    """Those of speed and power."""
    # A damaged first row would pass for the headings.
    if broken := [row for row in table.above[-1:] if any(map(looks_like_number, row))]:
        raise InputError(f"{table.name}: the row {quote(' '.join(broken[0]))} is not a speed and a power. Correct it.")
    columns = [n for n, kind in enumerate(table.kinds) if kind == "number"]

    def named(words: str) -> list[int]:
        return [n for n in columns if re.search(words, table.headings[n].lower())]

    speed = [n for n in named(r"speed|m/s|geschwindigkeit|^v\b|^ws\b") if n not in named(r"rpm|rotor|tip")]
    power = [n for n in named(r"power|leistung|^p\b|^value$|\b[km]?w\b") if n not in (*speed, *named("coef"))]
    if len(columns) == 2 and not (len(speed) == len(power) == 1):
        speed, power = ([n] for n in (columns[::-1] if speed == columns[1:] or power == columns[:1] else columns))
    if len(speed) != 1 or len(power) != 1:
        raise InputError(f'{table.name} is no power curve. Give it two columns: "wind speed [m/s]" and "power [kW]".')
    return speed[0], power[0]


def _read_table(table: Table, decimal: str | None) -> Curve:
    speed, power = _columns(table)
    read = table.numbers(speed, decimal), table.numbers(power, decimal)
    speeds, power_kw, notes = read[0].values, read[1].values, [*read[0].warnings, *read[1].warnings]
    stated = re.search(r"km/?h|[mk]ph|knots|\bk(n|ts?)\b|m/s|ft/s", table.headings[speed].lower())
    speed_unit = stated[0] if stated else common_unit(statements(table), "wind_speed")
    speeds = in_own_unit(speeds, "wind_speed", speed_unit or "m/s", table.name)
    share = re.search(r"[\[(](-|%|p\.?u\.?)[\])]", table.headings[power])
    if share:
        power_kw = power_kw / (100 if share[1] == "%" else 1)
    elif unit := unit_in(table.headings[power]) or stated_unit(table, power, read[1].unit, "power").unit:
        if not re.fullmatch(r"[kKM]?[Ww]", unit) or (to_kw := conversion(unit, "power")) is None:
            raise InputError(f"{table.name}: {quote(unit)} is not a unit of power. Write W, kW or MW in the heading.")
        power_kw = power_kw * to_kw.factor
    else:
        notes.append(Note(f"{table.name} names no unit of power, so kW is assumed. Write another in its heading."))
    return _checked(table.name, table.where, Curve(speeds, power_kw, tuple(notes), bool(share)))


def _checked(name: str, where: Where, curve: Curve) -> Curve:
    """The curve in order, and without its standby draw."""
    speeds, power_kw, notes = curve.speeds_m_per_s, curve.power_kw, curve.notes
    least_kw = -_MOST_STANDBY_SHARE * np.fmax.reduce(power_kw, initial=0)
    if (wrong := ~((speeds >= 0) & (power_kw >= least_kw) & np.isfinite(speeds + power_kw))).any():
        raise InputError(f"{where(int(wrong.argmax()))}: a speed or power is missing or negative. Correct it.")
    if (power_kw < 0).any():
        draw = f"{-power_kw.min():g}{'' if curve.is_relative else ' kW'}"
        notes += (Note(f"{name}: the turbine draws up to {draw} in standby. That is counted as 0."),)
    order = np.argsort(speeds, kind="stable")
    if (twice := np.diff(speeds[order]) == 0).any():
        raise InputError(f"{where(int(order[twice.argmax() + 1]))}: this speed is there twice. Keep one row.")
    return replace(curve, speeds_m_per_s=speeds[order], power_kw=np.maximum(power_kw[order], 0), notes=notes)


def _read_wtg(path: Path) -> Curve:
    """The table nearest to standard air. Its powers are in W."""
    text, name = read_text(path, _WTG_LIMIT_BYTES)[0], path.name
    try:
        if "<!ENTITY" in text:  # entities can expand without bound
            raise ValueError("it defines entities")
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
        tables = root.findall(".//{*}PerformanceTable")
        densities = [float(table.get("AirDensity", STANDARD_DENSITY_KG_PER_M3)) for table in tables]
        number = int(np.argmin(np.abs(np.array(densities) - STANDARD_DENSITY_KG_PER_M3)))
        points = [each.attrib for each in tables[number].findall(".//{*}DataPoint")]
        speeds, power_w = np.array([(float(each["WindSpeed"]), float(each["PowerOutput"])) for each in points]).T
        limits = tables[number].find(".//{*}StartStopStrategy")
        cut_out = float("inf" if limits is None else limits.get("HighSpeedCutOut", "inf"))
        heights = sorted(float(each.text or "") for each in root.findall(".//{*}SuggestedHeights/{*}Height"))
        rotor_m = float(root.get("RotorDiameter", 0)) or None
    except (ElementTree.ParseError, ValueError, KeyError) as error:
        raise InputError(
            f"{name} is a WAsP turbine file without a sound performance table ({error}). Save it again, or give a "
            'table of "wind speed [m/s]" and "power [kW]".'
        ) from error
    notes: list[str] = []
    said = f"{name}: table {number + 1} of {len(tables)} is used, for air of {densities[number]:g} kg/m³"
    if abs(densities[number] - STANDARD_DENSITY_KG_PER_M3) > 0.01:
        notes.append(f"{said}. It is taken to hold at 1.225: leave air_density_kg_per_m3 unset, or it counts twice.")
    elif len(tables) > 1:
        notes.append(Note(f"{said}."))
    running = speeds <= cut_out
    towers = tuple(height for height in heights if 4 <= height <= 400)
    curve = Curve(speeds[running], power_w[running] / 1000, tuple(notes), False, rotor_m, towers)
    return _checked(name, lambda row: f"{name}, point {row + 1}", curve)
