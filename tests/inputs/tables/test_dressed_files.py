"""A clean file gives the same series with a preamble, spare columns and rows, and any spelling of its unit and zone."""

import itertools

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from h2opt.inputs.keys.site import parse_zone
from tests.series_files import read, save

KW = [1.5, 2.25, 0.5, 4.0] * 18
NAMES = itertools.count()
# Each line is a row of cells.
PREAMBLE = [
    [("Made-up meter of the west wing",)],
    [("# exported by hand",)],
    [("Name", "Made Up")],
    [("Account Number", "12345")],
    [("Reading Start", "2023-01-13 00:00")],
    [("End time", "2023-01-16 00:00")],
    [("Export time", "2024-05-06 07:08 EST")],
    [("Interval UOM", "Minute(s)")],
    [("Time series of zone WEST",)],
    [("Total Usage", "148.5")],
    [("Meter", "From", "To", "Kind"), ("7", "2023-01-13", "2023-01-16", "active")],
    [("",)],
]
SPARE_COLUMNS = [("status", "ok"), ("meter", "7"), ("voltage [V]", "230.5"), ("", ""), ("remark", "")]
SPARE_ROWS = ["", "# checked", "Source: made up"]
# A spelling, and how much of it is a kW for half an hour.
UNITS = [
    ("W", 1000),
    ("watts", 1000),
    ("kW", 1),
    ("KW", 1),
    ("MW", 0.001),
    ("kWh", 0.5),
    ("Wh", 500),
    ("kWh/30min", 0.5),
]
UNIT_PLACES = ["load [{}]", "load ({})", "load in {}", "row", "column", "cells"]
UNIT_PLACES += [
    ("Unit", "{}"),
    ("UOM", "{}"),
    ("# unit: {}",),
    ("Einheit", "{}"),
    ("Unité", "{}"),
    ("All values in {}",),
]
ZONES = [("UTC", 0), ("GMT", 0), ("UTC+3", 3), ("UTC-03:30", -3.5), ("GMT+5:30", 5.5), ("CET", 1), ("CET/CEST", 1)]
ZONES += [("Europe/Berlin", 1), ("America/Sao_Paulo", -3), ("AEST", 10), ("EST", -5), ("PPT", -8)]
ZONE_PLACES = ["time ({})", "time [{}]", "column", "cells ({})", "cells [{}]", "cells {}"]
ZONE_PLACES += [
    ("Time zone", "{}"),
    ("# timezone: {}",),
    ("All times in {}",),
    ("Zeitzone", "{}"),
    ("Timestamps are {}",),
]
ENDS = [None, "heading", ("Time stamps mark the end of each step",), ("# interval ending",), ("Stamps", "end")]


@settings(max_examples=200)
@given(
    preamble=st.lists(st.sampled_from(PREAMBLE), max_size=6),
    columns=st.lists(st.sampled_from(SPARE_COLUMNS), max_size=3, unique=True),
    footers=st.lists(st.sampled_from(SPARE_ROWS), max_size=2),
    unit=st.tuples(st.sampled_from(UNITS), st.sampled_from(UNIT_PLACES)),
    zone=st.tuples(st.sampled_from(ZONES), st.sampled_from(ZONE_PLACES)),
    ends=st.sampled_from(ENDS),
    separator=st.sampled_from(",;\t"),
    days_to_come=st.integers(0, 2),
    padded=st.booleans(),
    order=st.randoms(use_true_random=False),
)
def test_a_dressed_file_reads_like_the_clean_one(
    tmp_path_factory, preamble, columns, footers, unit, zone, ends, separator, days_to_come, padded, order
):
    ((unit_name, factor), unit_place), ((zone_name, ahead_h), zone_place) = unit, zone
    first = pd.Timestamp("2023-01-13 06:00")
    stamps = pd.date_range(
        first + pd.Timedelta(minutes=30 * bool(ends)), periods=len(KW) + 48 * days_to_come, freq="30min"
    )
    stamps = list(stamps.strftime("%Y-%m-%d %H:%M"))
    values = [f"{kw * factor:.5f}" + f" {unit_name}" * (unit_place == "cells") for kw in KW] + ["-"] * 48 * days_to_come
    headings, blocks, columns = ["time", "load"], list(preamble), list(columns)
    for n, (name, place, heading) in enumerate([(zone_name, zone_place, "timezone"), (unit_name, unit_place, "unit")]):
        if isinstance(place, tuple):
            blocks.append([tuple(cell.format(name) for cell in place)])
        elif place == "column":
            columns.append((heading, name))
        elif place.startswith(headings[n]):
            headings[n] = place.format(name)
        elif n == 0:
            stamps = [place.format(name).replace("cells", stamp) for stamp in stamps]
    if ends == "heading":
        headings[0] = f"end {headings[0]}"
    elif ends:
        blocks.append([ends])
    order.shuffle(blocks)
    rows = [*itertools.chain(*blocks), (*headings, *(heading for heading, _ in columns))]
    rows += [("", unit_name)] * (unit_place == "row")
    rows += [(stamp, value, *(cell for _, cell in columns)) for stamp, value in zip(stamps, values, strict=True)]
    rows += [(footer,) for footer in footers]
    width = max(map(len, rows)) * padded  # as a spreadsheet saves it
    text = "".join(separator.join([*row, *[""] * (width - len(row))]) + "\n" for row in rows)

    path = save(tmp_path_factory.getbasetemp(), text, f"dressed{next(NAMES)}.csv")
    column = "load" if headings[1] == "load" else headings[1]
    trace = read(path, zone=parse_zone("Asia/Tokyo"), column=column)
    assert trace.values.tolist() == pytest.approx(KW), text[:600]
    assert trace.start == first.tz_localize("UTC") - pd.Timedelta(hours=ahead_h), text[:600]
