"""Turbines and their power curves: from windpowerlib's library, a user's table or WAsP's `.wtg`."""

import csv
import math
import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from h2opt.core.errors import InputError, suggest
from h2opt.core.notes import Note
from h2opt.core.spelling import letters_of
from h2opt.core.units import Array
from h2opt.inputs.installed import package_file
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.numbers import Where, looks_like_number
from h2opt.inputs.tables.stated import stated_unit, statements
from h2opt.inputs.tables.table import Table, read_table
from h2opt.inputs.tables.units import conversion, unit_in
from h2opt.inputs.text_files import open_file, read_text
from h2opt.inputs.weather.headings import common_unit
from h2opt.inputs.weather.record import in_own_unit

# The makers' names for machines of Martínez Pérez (2022).
OTHER_NAMES = {"SWT-3.6-107": "SWT107/3600", "SWT-3.6-120": "SWT120/3600", "V164": "V164/8000"}
_LEAST_CUT_OUT_M_PER_S = 20  # the lowest in the library, but for one curve that breaks off at full power
STANDARD_DENSITY_KG_PER_M3 = 1.225
_LIMIT_BYTES = 50_000_000
_WTG_LIMIT_BYTES = 5_000_000
_MOST_STANDBY_SHARE = 0.1  # of the peak; more than this is no standby draw, but a wrong sign


@dataclass(frozen=True, eq=False)
class Turbine:
    """A machine. Its curve holds at standard air density, and it stops above the curve's last speed."""

    name: str
    rated_kw: float
    speeds_m_per_s: Array
    factors: Array
    """Power over `rated_kw` at each speed."""
    maker: str = ""
    rotor_diameter_m: float | None = None
    hub_heights_m: tuple[float, ...] = ()
    stand_in: str | None = None
    """The turbine whose curve this one borrows."""
    notes: tuple[str, ...] = ()
    """On the reading of its curve."""

    @property
    def specific_power_w_per_m2(self) -> float:
        return 1000 * self.rated_kw / (math.pi * (self.rotor_diameter_m or math.nan) ** 2 / 4)

    @property
    def warnings(self) -> list[str]:
        if self.stand_in:
            return [
                f"windpowerlib has no power curve for the {self.name}. That of the {self.stand_in} stands in, as it "
                f"has the nearest rated power for its rotor area (about {self.specific_power_w_per_m2:.0f} W/m²)."
            ]
        if self.speeds_m_per_s[-1] < _LEAST_CUT_OUT_M_PER_S and self.factors[-1] > 0:
            return [
                f"The power curve ({self.name}) ends at {self.speeds_m_per_s[-1]:g} m/s, so stronger wind gives "
                "nothing. If the turbine runs on, give a curve that reaches its cut-out speed."
            ]
        return []


def _rows(name: str) -> list[dict[str, str]]:
    with package_file("windpowerlib", f"oedb/{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def library() -> dict[str, Turbine]:
    """Every turbine by name. One without a curve borrows that of the nearest specific power."""
    curves = {row.pop("turbine_type"): row for row in _rows("power_curves")}
    turbines = {}
    for row in _rows("turbine_data"):
        name = row["turbine_type"]
        points = [(float(speed), float(watts) / 1000) for speed, watts in curves.get(name, {}).items() if watts]
        speeds, power_kw = np.array(points).reshape(-1, 2).T
        # Some curves peak above the name plate. The peak then counts as the rating, so that no factor exceeds 1.
        rated_kw = max(float(row["nominal_power"]) / 1000, float(power_kw.max(initial=0)))
        towers = [float(text.replace(",", ".")) for text in re.findall(r"\d+(?:[.,]\d(?!\d))?", row["hub_height"])]
        heights = tuple(sorted(height for height in towers if height > float(row["rotor_diameter"]) / 2))
        rotor_m = float(row["rotor_diameter"])
        turbines[name] = Turbine(name, rated_kw, speeds, power_kw / rated_kw, row["manufacturer"], rotor_m, heights)
    lenders = [each for each in turbines.values() if each.speeds_m_per_s.max(initial=0) >= _LEAST_CUT_OUT_M_PER_S]
    for name, turbine in turbines.items():
        if not len(turbine.factors):
            own = turbine.specific_power_w_per_m2
            lender = lenders[int(np.argmin([abs(each.specific_power_w_per_m2 - own) for each in lenders]))]
            curve = {"speeds_m_per_s": lender.speeds_m_per_s, "factors": lender.factors}
            turbines[name] = replace(turbine, stand_in=lender.name, **curve)  # type: ignore[arg-type]
    return turbines


@cache
def named_turbine(name: str) -> Turbine:
    """A turbine by its name, with or without its maker, whatever the case and punctuation."""
    turbines = library()
    for known in (*turbines, *OTHER_NAMES):
        turbine = turbines[OTHER_NAMES.get(known, known)]
        if letters_of(name) in (letters_of(known), letters_of(turbine.maker + known)):
            return replace(turbine, name=known)
    hint = suggest(name, [*turbines, *OTHER_NAMES], most=5)
    raise InputError(f'turbine "{name}" is not known. {hint} "h2opt list turbines" shows them all.')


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
