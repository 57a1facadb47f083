"""A cost file of PyPSA's technology-data, read as a catalog."""

import copy
import math
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import HYDROGEN_KWH_PER_KG
from h2opt.inputs.tables.cells import quote, split_text
from h2opt.inputs.text_files import read_text
from h2opt.study.catalog import YEARS, built_in

LIMIT_BYTES = 20_000_000
_COLUMNS = ("technology", "parameter", "value", "unit")
_US_CASE = {"scenario": "moderate", "financial_case": "market"}
_DC_PER_AC = {"Danish Energy Agency": 1.25, "NREL": 1.34}
_WIND_FULL_LOAD_H = 3000
_DIESEL_KWH_PER_L = 9.98  # MiGUEL's
# The file does not state its price year. This row is 450 EUR/kg of 2020 in every file, and so shows the inflation.
_YARDSTICK, _PRICE_YEARS = ("hydrogen storage tank type 1", "investment"), {13.5: 2020, 16.974: 2025}
# For each unit that money is wanted in: how the file spells it, with the factor to it.
_PER = {
    "kW": {r"kW(_?e|_?el|_H2)?": 1.0, r"MW(_?e|_?el|_H2)?": 1e-3},
    "kWh": {r"kWh(_?e|_?el|_H2)?": 1.0, r"MWh(_?e|_?el|_H2)?": 1e-3},
    "kW and km": {r"kW/km": 1.0, r"MW/km": 1e-3},
    "m³ a day": {r"\(m\^3-H2O/h\)": 1 / 24},
}


class _Lacking(Exception):
    """The file has no such row."""


@dataclass(frozen=True)
class _Row:
    line: int
    value: str
    unit: str
    source: str


def _rows(path: Path) -> tuple[dict[tuple[str, str], list[_Row]], list[str]]:
    grid = split_text(read_text(path, LIMIT_BYTES, limit_lines=100_000)[0], path.name)
    table = [(int(grid.lines[number]), grid.row(number)) for number in range(len(grid))]
    starts = (at for at, (_, row) in enumerate(table[:20]) if set(_COLUMNS) <= {cell.lower() for cell in row})
    if (start := next(starts, None)) is None:
        raise InputError(
            f"{path.name}: a table is a catalog only in the form of technology-data's costs_2030.csv, with the "
            f"columns {', '.join(_COLUMNS)}. Write other costs as YAML."
        )
    headings = [cell.lower() for cell in table[start][1]]
    rows: dict[tuple[str, str], list[_Row]] = {}
    at = headings.index("value")
    has_commas = grid.separator != "," and any("," in "".join(cells[at : at + 1]) for _, cells in table[start + 1 :])
    for line, cells in table[start + 1 :]:
        row = dict.fromkeys(headings, "") | dict(zip(headings, cells, strict=False))
        if all(row.get(column, "").lower() in ("", case) for column, case in _US_CASE.items()):
            value = row["value"].translate(str.maketrans(",.", ".,")) if has_commas else row["value"]
            found = _Row(line, value, row["unit"], row.get("source", ""))
            rows.setdefault((row["technology"], row["parameter"]), []).append(found)
    chosen = "Of its cases, the moderate scenario and the market's financing are taken."
    return rows, [chosen] if "scenario" in headings else []


class _Costs:
    """The file's values in h2opt's units."""

    def __init__(self, name: str, rows: dict[tuple[str, str], list[_Row]]) -> None:
        self.name, self.rows, self.without_upkeep = name, rows, dict[str, None]()
        units = (each.unit for (_, parameter), found in rows.items() if parameter == "investment" for each in found)
        codes = Counter(unit[:3] for unit in units if re.match(r"[A-Z]{3}/", unit))
        if not codes:
            raise InputError(f"{name}: no investment has a unit such as EUR/kW. Use technology-data's file as it is.")
        self.currency = codes.most_common(1)[0][0]

    def row(self, technology: str, parameter: str) -> _Row:
        if not (found := self.rows.get((technology, parameter))):
            raise _Lacking
        if other := next((each for each in found if (each.value, each.unit) != (found[0].value, found[0].unit)), None):
            raise InputError(
                f'{self.name}, lines {found[0].line} and {other.line}: two values for the {parameter} of "{technology}'
                '". Remove one.'
            )
        return found[0]

    def number(self, technology: str, parameter: str, default: float | None = None) -> float:
        if default is not None and (technology, parameter) not in self.rows:
            return default
        row = self.row(technology, parameter)
        try:
            value = float(row.value)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise InputError(f"{self.name}, line {row.line}: {quote(row.value)} is not a number from 0 up. Mend it.")
        return value

    def positive(self, technology: str, parameter: str) -> float:
        if not (value := self.number(technology, parameter)):
            raise InputError(f"{self.name}, line {self.row(technology, parameter).line}: this cannot be 0. Mend it.")
        return value

    def money(self, technology: str, per: str, parameter: str = "investment") -> float:
        row = self.row(technology, parameter)
        for spelling, factor in _PER[per].items():
            if re.fullmatch(rf"{self.currency}/{spelling}(, \d{{4}})?", row.unit):
                return self.number(technology, parameter) * factor
        raise InputError(
            f'{self.name}, line {row.line}: the {parameter} of "{technology}" is in {quote(row.unit)}, which is not '
            f"{self.currency} for each {per}. Convert it."
        )

    def built(self, technology: str, key: str = "capex_per_kw", per: str = "kW", times: float = 1) -> dict[str, Any]:
        capex = self.money(technology, per) * times
        if (technology, "FOM") not in self.rows and technology != "battery storage":  # which has none as published
            self.without_upkeep[technology] = None
        return {
            key: capex,
            "opex_share": self.number(technology, "FOM", 0) / 100,
            "lifetime_years": self.number(technology, "lifetime"),
        }

    def running(self, technology: str) -> dict[str, Any]:
        return {"opex_per_kwh": self.money(technology, "kWh", "VOM") if (technology, "VOM") in self.rows else 0}

    def pv(self, technology: str) -> dict[str, Any]:
        source = self.row(technology, "investment").source
        ratio = _DC_PER_AC["NREL" if "NREL" in source else "Danish Energy Agency"]
        note = f"{self.name} prices PV for each kW AC. That is divided by {ratio:g}, as h2opt sizes the modules' DC."
        return self.built(technology, times=1 / ratio) | {"note": note}

    def wind(self) -> dict[str, Any]:
        """Its small cost for each kWh joins the upkeep, as it would keep every plant from the method `cuts`."""
        keys = self.built("onwind")
        keys["opex_share"] += self.running("onwind")["opex_per_kwh"] * _WIND_FULL_LOAD_H / (keys["capex_per_kw"] or 1)
        return keys

    def wind_offshore(self) -> dict[str, Any]:
        """Its own row lacks the link to shore, and its running cost is made up to order curtailment."""
        station = self.built("offwind-ac-station")
        cable = self.built("offwind-ac-connection-submarine", per="kW and km")
        parts = [(station["capex_per_kw"], station["opex_share"]), (50 * cable["capex_per_kw"], cable["opex_share"])]
        link = {
            "station_capex_per_kw": station["capex_per_kw"],
            "cable_capex_per_kw_km": cable["capex_per_kw"],
            "opex_share": sum(capex * share for capex, share in parts) / (sum(capex for capex, _ in parts) or 1),
            "lifetime_years": station["lifetime_years"],
        }
        return self.built("offwind") | {"offshore": link}

    def battery(self) -> dict[str, Any]:
        cells, inverter = self.built("battery storage", "capex_per_kwh", "kWh"), self.built("battery inverter")
        one_way = math.sqrt(self.number("battery inverter", "efficiency"))
        return {
            "capex_per_kwh": cells["capex_per_kwh"],
            "opex_per_kwh_year": cells["capex_per_kwh"] * cells["opex_share"],
            "lifetime_years": cells["lifetime_years"],
            "capex_per_kw": inverter["capex_per_kw"],
            "opex_per_kw_year": inverter["capex_per_kw"] * inverter["opex_share"],
            "inverter_lifetime_years": inverter["lifetime_years"],
            "charge_efficiency": one_way,
            "discharge_efficiency": one_way,
        }

    def converter(self, technology: str) -> dict[str, Any]:
        return self.built(technology) | {"efficiency": self.number(technology, "efficiency")}

    def electrolyser(self, l_per_kg: float) -> dict[str, Any]:
        water, name = None, "seawater desalination"
        if (name, "investment") in self.rows:
            water = self.built(name, "capex_per_m3_per_day", "m³ a day")
            water |= {"l_per_kg": l_per_kg, "kwh_per_m3": self.number(name, "electricity-input", 0)}
        note = f"{self.name} leaves out the stack's replacement and wear. The Danish Energy Agency's are added."
        return self.converter("electrolysis") | {"water": water, "note": note}

    def store(self, technology: str) -> dict[str, Any]:
        compressor = "hydrogen storage compressor"  # priced for each kW of hydrogen, not of electricity
        share = self.positive(compressor, "compression-electricity-input")
        return self.built(technology, "capex_per_kwh", "kWh") | {
            "soc_min": self.number(technology, "min_fill_level", 0) / 100,
            "compression": self.built(compressor, times=1 / share) | {"kwh_per_kg": share * HYDROGEN_KWH_PER_KG},
        }

    def diesel(self) -> dict[str, Any]:
        """Its `fuel` is the price of crude oil, which no generator gets."""
        fuel_l_per_kwh = 1 / (self.positive("oil", "efficiency") * _DIESEL_KWH_PER_L)
        return self.built("oil") | self.running("oil") | {"fuel_l_per_kwh": fuel_l_per_kwh}

    def price_year(self) -> int | None:
        value = self.number(*_YARDSTICK, 0) if self.currency == "EUR" else 0
        return next((year for known, year in _PRICE_YEARS.items() if abs(value / known - 1) < 1e-3), None)


def read_technology_data(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The catalog's keys, and notes on the reading. All its money is the file's, never inflated again.

    What the file cannot say, such as a turbine, comes from the built-in catalog of the year nearest that in its name.
    """
    rows, remarks = _rows(path)
    costs = _Costs(path.name, rows)
    named = int(found[0]) if (found := re.search(r"20\d\d", path.stem)) else 2030
    base = built_in(name := f"costs-{min(YEARS, key=lambda year: abs(year - named))}")
    readers = {
        "pv": lambda: costs.pv("solar-utility"),  # `solar` is half rooftop
        "pv_tracking": lambda: costs.pv("solar-utility single-axis tracking"),
        "wind": costs.wind,
        "wind_offshore": costs.wind_offshore,
        "battery": costs.battery,
        "diesel": costs.diesel,
        "electrolyser": lambda: costs.electrolyser(base["components"]["electrolyser"]["water"]["l_per_kg"]),
        "tank": lambda: costs.store("hydrogen storage tank type 1"),
        "cavern": lambda: costs.store("hydrogen storage underground"),
        "fuel_cell": lambda: costs.converter("fuel cell"),
    }
    entries, lacking = {}, []
    for entry, read in readers.items():
        try:
            entries[entry] = copy.deepcopy(base["components"][entry]) | read() | {"source": path.name}
        except _Lacking:
            lacking.append(entry)
    if not entries:
        raise InputError(f"{path.name}: it has none of the technologies that h2opt reads, such as solar-utility.")
    year = costs.price_year()
    money = f"in {costs.currency} of {year}" if year else f"in {costs.currency} of a year that it does not state"
    remarks = [
        f"{path.name} is read as technology-data's costs, {money}; its column currency_year is that of the sources, "
        f"and is not applied. The turbines, their losses and the default rate are those of {name}.",
        *remarks,
        *([f"It lacks rows for {', '.join(lacking)}."] if lacking else []),
    ]
    tree = {"currency": costs.currency, "currency_year": year, "finance": base["finance"], "components": entries}
    doubts = [f'{path.name} has no row FOM for "{each}", so that has no upkeep.' for each in costs.without_upkeep]
    return tree, [Note(" ".join(remarks)), *doubts]
