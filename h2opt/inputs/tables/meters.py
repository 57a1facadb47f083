"""Meter files that are no tables, as tables: Australia's NEM12 and North America's Green Button XML."""

import datetime as dt
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import Grid, grid_of_rows, quote
from h2opt.inputs.tables.numbers import MISSING
from h2opt.inputs.tables.stamps import DAY_S
from h2opt.inputs.trace import MAX_STEPS

_MARKET_AHEAD_S = 36_000  # NEM12 keeps UTC+10 all year
_MAX_XML_CHARACTERS = 60_000_000
_MOST_CELLS = 10_000_000
_ESPI_UNITS = {"72": "Wh", "38": "W"}
_ESPI_FLOWS = {"1": "import", "4": "net", "19": "export"}
_ESPI_AMOUNTS = ("4", "12", "0", "")  # of each interval, instants, and not stated; the others are running totals


@dataclass
class _Channel:
    """One quantity of one meter. A later reading of an interval replaces an earlier."""

    unit: str
    starts_s: list[int] = field(default_factory=list)
    lengths_s: list[int] = field(default_factory=list)
    values: list[float] = field(default_factory=list)


def from_nem12(grid: Grid, name: str) -> Grid | None:
    """A column for each channel; for several that draw, their sum; and with export, what is drawn less that."""
    top = [grid.row(n) for n in range(min(len(grid), 3))]
    if top[0][:2] == ["100", "NEM13"]:
        raise InputError(f"{name} is NEM13, which holds a meter's running totals. Ask for its NEM12 interval data.")
    headless = len(top) > 1 and (top[0][0], top[1][0]) == ("200", "300") and len(top[1]) > 25
    if top[0][:2] != ["100", "NEM12"] and not headless:
        return None
    channels: dict[tuple[str, str], _Channel] = {}
    channel, count, lines = None, 0, {}
    for number in range(len(grid)):
        row, line = grid.row(number), int(grid.lines[number])
        try:
            if row[0] == "200":
                channel, count = channels.setdefault((row[1], row[4].upper()), _Channel(row[7])), 1440 // int(row[8])
                if channel.unit.lower() != row[7].lower() or count * int(row[8]) != 1440 or count < 0:
                    raise ValueError
            elif row[0] == "300":
                quality = row[2 + count][:1]
                if channel is None or not quality.isalpha():
                    raise ValueError
                day = dt.datetime.strptime(row[1], "%Y%m%d").replace(tzinfo=dt.UTC)
                first_s = int(day.timestamp()) - _MARKET_AHEAD_S
                cells = row[2 : 2 + count] if quality != "N" else [""] * count  # N: no data, written as zeros
                channel.values += [_number(cell) for cell in cells]
                channel.starts_s += range(first_s, first_s + DAY_S, DAY_S // count)
                channel.lengths_s += [DAY_S // count] * count
                lines[first_s] = line
            elif row[0] == "400" and row[3].startswith("N") and channel:
                for interval in range(max(int(row[1]), 1), min(int(row[2]), count) + 1):
                    channel.values[interval - 1 - count] = np.nan
        except (ValueError, IndexError, ZeroDivisionError):
            raise InputError(
                f"{name}, line {line}: {quote(','.join(row))} is not a {row[0]} record of NEM12 that fits those above "
                "it. Download the file again."
            ) from None
    meters = list(dict.fromkeys(meter for meter, _ in channels))
    starts_s, spread = _on_steps(list(channels.values()), name)
    by_key, columns = dict(zip(channels, spread, strict=True)), dict[str, Array]()
    for meter in meters:
        lead = f"{meter} " * (len(meters) > 1)
        own = {suffix: channel.unit for (other, suffix), channel in channels.items() if other == meter}
        columns |= {f"{lead}{suffix} [{unit}]": by_key[meter, suffix] for suffix, unit in own.items()}
        drawn, fed = ([suffix for suffix in own if suffix.startswith(letter)] for letter in "EB")
        if drawn and len({own[suffix].lower() for suffix in drawn + fed}) == 1:
            total = np.sum([by_key[meter, suffix] for suffix in drawn], axis=0)
            if len(drawn) > 1:
                columns[f"{lead}import [{own[drawn[0]]}]"] = total
            if fed:
                columns[f"{lead}net [{own[drawn[0]]}]"] = total - sum(by_key[meter, suffix] for suffix in fed)
    days_s = starts_s - (starts_s + _MARKET_AHEAD_S) % DAY_S
    return _grid(starts_s + _MARKET_AHEAD_S, "+10:00", columns, [lines.get(day_s, 1) for day_s in days_s.tolist()])


def _number(cell: str) -> float:
    return np.nan if not cell[:1].isdigit() and re.match(MISSING, cell) else float(cell.replace(",", "."))


def is_green_button(text: str) -> bool:
    return text.lstrip()[:1] == "<" and "naesb.org/espi" in text[:100_000]


def from_green_button(text: str, name: str) -> Grid:
    """A column for each of the feed's readings of electricity. Its lines are the steps, counted from 1."""
    if len(text) > _MAX_XML_CHARACTERS:
        raise InputError(f"{name} is above the limit of 60 MB for Green Button XML. Download a shorter span, or CSV.")
    try:
        if "<!DOCTYPE" in text:  # no feed has one, and its entities could fill the memory
            raise ValueError("it has a DOCTYPE")
        channels = _espi_channels(ElementTree.fromstring(text.lstrip()))
    except (ElementTree.ParseError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is damaged Green Button XML ({error}). Download it again, or as CSV.") from error
    starts_s, spread = _on_steps(list(channels.values()), name)
    return _grid(starts_s, "Z", dict(zip(channels, spread, strict=True)), list(range(1, len(starts_s) + 1)))


def _espi_channels(feed: ElementTree.Element) -> dict[str, _Channel]:
    def links(entry: ElementTree.Element, relation: str) -> list[str]:
        return [link.get("href", "").rstrip("/") for link in entry.iterfind("{*}link") if link.get("rel") == relation]

    def text(element: ElementTree.Element, path: str) -> str:
        return (element.findtext("/".join(f"{{*}}{tag}" for tag in path.split("/"))) or "").strip()

    entries = feed.findall("{*}entry")
    types = [(entry, kind) for entry in entries if (kind := entry.find(".//{*}ReadingType")) is not None]
    readings = [links(entry, "related") for entry in entries if entry.find(".//{*}MeterReading") is not None]
    channels: dict[tuple[str, ...], _Channel] = {}
    for entry in entries:
        if not (intervals := entry.findall(".//{*}IntervalReading")):
            continue
        # A meter reading links to its type and to the folder of its blocks.
        folders = {*links(entry, "up"), *(link.rpartition("/")[0] for link in links(entry, "self"))}
        related = next((each for each in readings if folders.intersection(each)), [])
        kinds = [kind for owner, kind in types if len(types) == 1 or set(links(owner, "self")).intersection(related)]
        if len(kinds) != 1:
            raise ValueError("its readings have no type that gives their unit")
        unit, factor = _ESPI_UNITS.get(text(kinds[0], "uom")), 10.0 ** int(text(kinds[0], "powerOfTenMultiplier") or 0)
        is_electric = text(kinds[0], "commodity") in ("", "0", "1", "2")
        if unit and is_electric and text(kinds[0], "accumulationBehaviour") in _ESPI_AMOUNTS:
            flow = _ESPI_FLOWS.get(text(kinds[0], "flowDirection") or "1", "other")
            channel = channels.setdefault((flow, *related), _Channel(unit))
            channel.starts_s += [int(float(text(each, "timePeriod/start"))) for each in intervals]
            channel.lengths_s += [int(text(each, "timePeriod/duration")) for each in intervals]
            channel.values += [float(text(each, "value") or "nan") * factor for each in intervals]
    flows = [key[0] for key in channels]
    labels = [f"{flow} {flows[: n + 1].count(flow)}" if flows.count(flow) > 1 else flow for n, flow in enumerate(flows)]
    return {f"{label} [{channel.unit}]": channel for label, channel in zip(labels, channels.values(), strict=True)}


def _on_steps(channels: list[_Channel], name: str) -> tuple[np.ndarray, list[Array]]:
    """The starts of the finest steps, and each channel on them. The energy of a longer interval is shared out."""
    starts_s = [start_s for channel in channels for start_s in channel.starts_s]
    lengths_s = [length_s for channel in channels for length_s in channel.lengths_s]
    if not starts_s or min(lengths_s) <= 0 or not 0 < min(starts_s) <= max(starts_s) + max(lengths_s) < 7e9:
        raise InputError(f"{name} holds no readings of electricity for intervals. Download the meter's interval data.")
    first_s = min(starts_s)
    step_s = int(np.gcd.reduce(np.r_[lengths_s, np.subtract(starts_s, first_s)]))
    count = (int(np.add(starts_s, lengths_s).max()) - first_s) // step_s
    if count > MAX_STEPS or max(count * len(channels), sum(lengths_s) // step_s) > _MOST_CELLS:
        raise InputError(
            f"{name} is above the limit of {MAX_STEPS:,} steps or {_MOST_CELLS:,} values. Download a shorter span."
        )
    spread = []
    for channel in channels:
        steps = np.array(channel.lengths_s, np.int64) // step_s
        firsts = (np.array(channel.starts_s, np.int64) - first_s) // step_s
        values = np.full(count, np.nan)
        shared = np.array(channel.values) / (steps if re.search(r"(?i)h$", channel.unit) else 1)
        values[np.arange(steps.sum()) + np.repeat(firsts - np.cumsum(steps) + steps, steps)] = np.repeat(shared, steps)
        spread.append(values)
    return first_s + step_s * np.arange(count), spread


def _grid(wall_s: np.ndarray, offset: str, columns: dict[str, Array], lines: list[int]) -> Grid:
    stamps = (f"{stamp}{offset}" for stamp in np.datetime_as_string(wall_s.astype("datetime64[s]")))
    rows = zip(stamps, *(map(repr, values.tolist()) for values in columns.values()), strict=True)
    return grid_of_rows([(1, ("start", *columns)), *zip(lines, rows, strict=True)], ",")
