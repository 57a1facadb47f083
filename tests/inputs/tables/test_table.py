import contextlib
import datetime as dt
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from h2opt.core.errors import InputError
from h2opt.inputs.keys.series import SeriesFile
from h2opt.inputs.series import quantities
from h2opt.inputs.tables import workbook
from h2opt.inputs.tables.series import read_column, value_column
from h2opt.inputs.tables.table import parse_table, read_table
from tests.series_files import read, save, stamped

VALUES = [1234.5, 2.25, 980, 0, 17.125, 6]
CLEAN = stamped(VALUES)
HEADING, *ROWS = CLEAN.splitlines()
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def lines(*parts):
    return "\n".join(parts) + "\n"


def trace_of(text, **keys):
    table, spec = parse_table(text, "load.csv"), SeriesFile(file="load.csv", **keys)
    return read_column(table, value_column(table, spec), None, spec).trace


SAVED = {
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "spaces and quoted stamps": lines("time load", *('"' + row.replace(",", '" ') for row in ROWS)),
    "row numbers after a margin": lines(",," + HEADING, *(f",{n},{row}" for n, row in enumerate(ROWS))),
    "markdown": lines("| time | load |", "|---|---:|", *(f"| {row.replace(',', ' | ')} |" for row in ROWS)),
    "fence": lines("```csv", HEADING, *ROWS, "```"),
    "declared separator": "sep=;\n" + GERMAN,
    "all quoted": lines(*('"' + row.replace(",", '", "') + '"' for row in (HEADING, *ROWS))),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands points": GERMAN.replace("1234,5", "1.234,5"),
    "thousands spaces": GERMAN.replace("1234,5", "1\u202f234,5"),
    "thousands apostrophes": CLEAN.replace("1234.5", "1'234.5"),
    "exponent": GERMAN.replace("1234,5", "1,2345E+03"),
    "wide digits": CLEAN.replace("980", "９８０"),
    "title": lines("Meter 7, north wing", "", HEADING, *ROWS),
    "metadata": lines("Exported,2024-03-01", "Latitude,45.2", ",", HEADING, *ROWS),
    "comments": lines("# made up", HEADING, "# checked", *ROWS[:3], "# new meter", *ROWS[3:]),
    "commented headings": lines("# made up", "# " + HEADING, *ROWS),
    "two rows of headings": lines("When,What", HEADING, *ROWS),
    "row of units": lines(HEADING, ",kW", *ROWS),
    "footer": lines(HEADING, *ROWS, "", "Source: our meter"),
    "empty rows": lines("", HEADING, "", *ROWS[:2], " ", ",", *ROWS[2:], ",", ","),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "empty first column": lines(*("," + row for row in (HEADING, *ROWS))),
    "swapped columns": lines(*(",".join(row.split(",")[::-1]) for row in (HEADING, *ROWS))),
    "remarks": lines(HEADING + ",note", ROWS[0] + ',"one,\ntwo"', *(row + "," for row in ROWS[1:])),
    "joined files": lines(HEADING, *ROWS[:3], HEADING, *ROWS[3:]),
    "newest first": lines(HEADING, *ROWS[::-1]),
    "row numbers": lines("," + HEADING, *(f"{n},{row}" for n, row in enumerate(ROWS))),
    "row names without a heading": lines("load", *ROWS),
}


@pytest.mark.parametrize("column", [None, "load", " Load"])
@pytest.mark.parametrize("way", SAVED)
def test_a_table_saved_in_another_way_reads_like_the_clean_one(way, column):
    trace = trace_of(SAVED[way], column=column)
    assert (trace.values.tolist(), trace.step_h, trace.warnings) == (VALUES, 1, ())
    assert trace.start == pd.Timestamp("2023-01-01", tz="UTC")


@pytest.mark.parametrize("footer", ["Total,2239.875", ",2239.875"])
def test_a_total_is_left_out_and_reported(footer):
    trace = trace_of(lines(HEADING, *ROWS, footer))
    assert trace.values.tolist() == VALUES
    assert "line 8" in trace.warnings[0]


def test_a_first_row_with_a_broken_stamp_is_not_taken_for_the_headings():
    with pytest.raises(InputError, match="line 2"):
        trace_of(lines(HEADING, "2O23-01-01 00:00,5", *ROWS[1:]))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["12,5", "3", "0,25"], [12.5, 3, 0.25]),
        (["1,234.5", "12", "3.5"], [1234.5, 12, 3.5]),
        (["1 234,5", "12", "3,5"], [1234.5, 12, 3.5]),
        (["1 234", "980", "12 000"], [1234, 980, 12_000]),
        (["5.880E+03", "1.200E+01", "3.000E+00"], [5880, 12, 3]),
        (["1.5e3", "+2", ".5"], [1500, 2, 0.5]),
    ],
)
@pytest.mark.parametrize("heading", [[], ["load"], ["Load, kW"]])
def test_bare_numbers_are_one_column(cells, expected, heading):
    trace = trace_of(lines(*heading, *cells * 8))
    assert (trace.values.tolist(), trace.start, trace.warnings) == (expected * 8, None, ())


def test_an_empty_line_among_bare_numbers_is_a_gap_if_the_count_says_so():
    cells = [str(n) for n in range(24)]
    blanked = trace_of(lines(*cells[:5], "", *cells[6:]))
    spaced = trace_of(lines(*cells[:5], "", *cells[5:]))
    assert blanked.values.tolist() == spaced.values.tolist() == list(range(24))
    assert (len(blanked.warnings), len(spaced.warnings)) == (1, 0)


@pytest.mark.parametrize(
    ("cells", "expected", "unit"),
    [
        (["−5", "(2.5)", "3-"], [-5, -2.5, -3], None),
        (["12,5 %", "0", "100%"], [12.5, 0, 100], "%"),
        (["€ 0.5", "-€0.25", "€-1,200.00"], [0.5, -0.25, -1200], "€"),
        (["TRUE", "false", "Yes"], [1, 0, 1], None),
        (["1,23,456.5", "n/a", "#N/A"], [123_456.5, np.nan, np.nan], None),
    ],
)
def test_spellings_of_numbers(cells, expected, unit):
    numbers = parse_table(lines("site;x", *(f"a;{cell}" for cell in cells)), "t", ("site",)).numbers(1)
    np.testing.assert_array_equal(numbers.values, expected)
    assert numbers.unit == unit


@pytest.mark.parametrize(("separator", "mark"), [(";", "."), ("\t", "."), ("\t", ","), (";", ",")])
def test_a_mark_that_may_group_thousands_is_never_guessed(separator, mark):
    text = stamped(["1_453", "980", "1_331"]).replace(",", separator).replace("_", mark)
    with pytest.raises(InputError, match=r"line 2.*1\.453 or 1453.*decimal"):
        trace_of(text)
    assert trace_of(text, decimal=mark).values.tolist() == [1.453, 980, 1.331]
    assert trace_of(text, decimal={".": ",", ",": "."}[mark]).values.tolist() == [1453, 980, 1331]


def test_another_column_shows_the_decimal_mark():
    text = stamped(["1.453;0_5", "980;0_25"], heading="time,load,pv").replace(",", ";").replace("_", ",")
    assert trace_of(text, column="load").values.tolist() == [1453, 980]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("", {}, "is empty"),
        (HEADING, {}, "no rows of numbers"),
        ("<html><body>Log in</body></html>", {}, "web page"),
        (CLEAN.replace("980", "broken"), {}, 'line 4, column "load": "broken" is not a number'),
        (CLEAN.replace("980", "inf"), {}, "line 4.*not a number"),
        (CLEAN.replace("980", "1e999"), {}, "line 4.*not a number"),
        (CLEAN.replace("980", "980 W"), {}, "line 4.*has a unit"),
        (CLEAN.replace("980", '"9,8"'), {}, "line 4.*decimal point"),
        (CLEAN.replace("1234.5", "1,234.5"), {}, "line 2.*more cells"),
        (stamped(["1,5", "2,5", "3,5"]), {"column": "load"}, "line 2.*more cells"),
        (CLEAN.replace("980", '"980'), {}, "quotation mark"),
        (CLEAN, {"column": "laod"}, 'Did you mean "load"'),
        (CLEAN, {"column": "time"}, "holds times"),
        (stamped(["1,2"] * 3, heading="time,a,b"), {}, '"a", "b". Name one as column'),
        (stamped(["1,2"] * 3, heading="time,a,a"), {"column": "a"}, "several columns.*number 2.*number 3"),
        (stamped([""] * 3), {}, "has no values"),
        (lines("load", "about 5", *["1"] * 23), {}, "23 values.*whole period has 24"),
        (lines(*["1"] * 24, "24"), {}, "25 values.*Look for a total"),
        (lines(*["1"] * 96), {}, "step_minutes: 15"),
    ],
)
def test_faults_name_their_place_and_repair(text, keys, message):
    with pytest.raises(InputError, match=message):
        trace_of(text, **keys)


def test_columns_by_number_and_numbers_as_headings():
    assert trace_of(stamped(["1,2"] * 3, heading="time,a,a"), column="3").values.tolist() == [2] * 3
    assert trace_of(stamped(["1,2"] * 3, heading="time,3,2"), column="3").values.tolist() == [1] * 3


def test_a_table_of_names_keeps_its_text():
    text = lines("List of sites", "site;country;latitude", "007;NA;", "Oslo;NO;59,9", "Source: made up")
    table = parse_table(text, "sites.csv", ("site",))
    assert (table.texts(0), table.texts(1), table.lines.tolist()) == (["007", "Oslo"], ["NA", "NO"], [3, 4])
    np.testing.assert_array_equal(table.numbers(2).values, [np.nan, 59.9])


@given(
    hundredths=st.lists(st.integers(0, 10**9), min_size=2, max_size=30),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
    quoted=st.booleans(),
    titles=st.lists(st.sampled_from(["Load of the clinic", "", "# note", "Meter: 7"]), max_size=3),
    newest_first=st.booleans(),
)
def test_any_dialect_gives_the_values_back(hundredths, separator, marks, quoted, titles, newest_first):
    def cell(text):
        return f'"{text}"' if quoted or separator in text else text

    spelled = [f"{n / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]}) for n in hundredths]
    times = pd.date_range("2021-12-31 20:00", periods=len(spelled), freq="h").strftime("%d.%m.%Y %H:%M")
    rows = [cell(time) + separator + cell(number) for time, number in zip(times, spelled, strict=True)]
    trace = trace_of(lines(*titles, f"time{separator}load", *rows[:: -1 if newest_first else 1]))
    assert (trace.values.tolist(), trace.warnings) == ([n / 100 for n in hundredths], ())


@settings(max_examples=300)
@given(
    st.sampled_from(
        [*SAVED.values(), lines(*"123456"), lines("year,month,day,hour,kw", "2023,1,1,0,5", "2023,1,1,1,6")]
    ),
    st.lists(
        st.tuples(st.integers(0, 250), st.integers(0, 25), st.text('0129.,;:-+/" \t\n#eT%é', max_size=6)), max_size=4
    ),
)
def test_a_damaged_file_is_read_or_refused_without_a_traceback(text, edits):
    for place, length, new in edits:
        text = text[:place] + new + text[place + length :]
    with contextlib.suppress(InputError):
        assert np.isfinite(trace_of(text).values).all()


def book_of(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


def test_a_workbook_reads_like_text(tmp_path):
    times = [dt.datetime(2023, 1, 1, hour) - dt.timedelta(milliseconds=hour) for hour in range(6)]
    joined = [["Our clinic"], [], ["time", "load"], *zip(times, VALUES, strict=True)]
    apart = [["day", "clock", "P [W]"], *([dt.date(2023, 1, 1), dt.time(n), v * 1000] for n, v in enumerate(VALUES))]
    path = book_of(tmp_path / "a.xlsx", notes=[["Made up"]], joined=joined, apart=apart)
    for keys in ({"sheet": "Joined"}, {"sheet": "apart"}, {"column": "load"}):
        trace = read(path, **keys)
        assert (trace.values.tolist(), trace.start.hour, trace.step_h, trace.warnings) == (VALUES, 0, 1, ())
    with pytest.raises(InputError, match=r'"joined", "apart". Name one as sheet'):
        read(path)
    with pytest.raises(InputError, match='Did you mean "apart"'):
        read(path, sheet="appart")


def test_cells_shown_as_percent_count_once(tmp_path):
    book = openpyxl.Workbook()
    for row in [["pv [%]"], *[[0.25]] * 24]:
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    assert read(tmp_path / "a.xlsx", quantities.PROFILE).values.tolist() == [0.25] * 24


def test_workbooks_that_cannot_be_read(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("load.csv", CLEAN)
    with pytest.raises(InputError, match="not an Excel workbook"):
        read_table(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"Save it as \.xlsx"):
        read_table(save(tmp_path, "\xd0\xcf\x11\xe0", "a.xls", "latin-1"))
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 8000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_table(book_of(tmp_path / "b.xlsx", a=[[1]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [("1\n" * 2_100_000, "lines"), ("1," * 2_100_000, "line above the limit"), ("1," * 100_001, "100,000 columns")],
    ids=["rows", "line", "columns"],
)
def test_limits(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_table(save(tmp_path, text))


@pytest.mark.parametrize(
    ("there", "wanted"),
    [
        ("wind (offshore)", "wind (onshore)"),
        ("load (2030)", "load (2020)"),
        ("price (DKK)", "price (EUR)"),
        ("10.5_20", "-10.5_20"),
        ("10.5_20", "1.05_20"),
        ("site_1_20", "site_12_0"),
        ("A+", "A-"),
        ("site_1", "2"),
    ],
)
def test_a_missing_column_is_never_replaced_by_a_like_one(tmp_path, there, wanted):
    (tmp_path / "like.csv").write_text(f"time,{there},other\n2019-01-01 00:00,1,2\n2019-01-01 01:00,1,2\n")
    with pytest.raises(InputError, match="has no column"):
        read_table(tmp_path / "like.csv").find(wanted)
