"""Renewables.ninja's CSV: its own output of PV or wind, as means of the hour that starts at the stamp, in UTC."""

import re

from h2opt.core.errors import InputError, suggest
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.weather.record import PV_OUTPUT, TEMPERATURE, WIND_OUTPUT, Record, wind_at
from h2opt.inputs.weather.sheet import Sheet

TERMS = "Renewables.ninja, CC BY-NC 4.0: for non-commercial use only, with credit."
OUTPUT_HEADINGS = ("electricity", "output")


def read_csv(sheet: Sheet, column: str | None = None) -> Record | None:
    """`column` chooses among the capacity factors of a country's file."""
    heading = sheet.find("utc") if sheet.find("time") is None else sheet.find("time")
    top = " ".join(sheet.lines[: heading or 0]).replace('"', "")
    if heading is None or "renewables.ninja" not in top.lower():
        return None

    def stated(name: str) -> float | None:
        match = re.search(rf"\b{name}: *(-?\d+(?:\.\d+)?)", top, re.IGNORECASE)
        return optional_number(match[1]) if match else None

    names = [cell.lower() for cell in sheet.rows[heading]]
    when = names.index("time" if "time" in names else "utc")
    values = [name for name in names if name not in (names[when], "local_time")]
    point = next((name for name in OUTPUT_HEADINGS if name in names), None)
    chosen = point or (column or "").lower() or (values[0] if len(values) == 1 else "national")
    if chosen not in values:
        if point is None and "t2m" in values:
            return None  # its weather download is a plain table
        raise InputError(
            f'{sheet.name} has no column "{column or chosen}". Give it as a generator\'s profile, with its column. '
            + suggest(chosen, values)
        )
    capacity_kw = stated("capacity") if point else 1.0
    if not capacity_kw:
        raise InputError(
            f"{sheet.name} does not say for what capacity its output is. Download it again, or delete the lines above "
            "its heading and give it as a profile with rated_kw and timezone: UTC."
        )
    is_wind = bool(re.search(r"\bwind\b", top, re.IGNORECASE)) and not re.search(r"\bPV\b", top)
    found = {names.index(chosen): WIND_OUTPUT if is_wind else PV_OUTPUT}
    if "temperature" in names:
        found[names.index("temperature")] = TEMPERATURE
    if "wind_speed" in names and (height := stated("height")):
        found[names.index("wind_speed")] = wind_at(height)
    units = sheet.after(heading)
    body = sheet.body(heading if re.search(r"\d", "".join(sheet.rows[units])) else units, found, [when])
    columns = {key: body.numbers(position) for position, key in found.items()}
    output = found[names.index(chosen)]
    columns[output] = columns[output] / capacity_kw
    return Record(
        sheet.name, "Renewables.ninja", body.stamps(when), 0, columns, stated("lat"), stated("lon"), terms=TERMS
    )
