"""Made-up files in the layouts of meters and markets, each against the values that were written into it."""

from itertools import pairwise

import pandas as pd
import pytest

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.keys.site import parse_zone
from h2opt.inputs.series.quantities import AVAILABILITY, POWER, PRICE
from tests.series_files import read, save, stamped

BERLIN, CHICAGO = parse_zone("Europe/Berlin"), parse_zone("America/Chicago")


def lines(*rows):
    return "\n".join(rows) + "\n"


def times(start, count, step="1h", zone=None):
    return pd.date_range(start, periods=count, freq=step, tz=zone)


def test_enedis_gives_its_unit_above_the_table_and_stamps_the_ends(tmp_path):
    text = lines(
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite;Pas en minutes",
        "00000000000000;Courbe de charge;05/02/2024;07/02/2024;Energie active;W;",
        "Horodate;Valeur",
        *(
            f"{end.isoformat()};{600 - n % 2 * 200}"
            for n, end in enumerate(times("2024-02-05 00:30", 96, "30min", BERLIN))
        ),
    )
    trace = read(save(tmp_path, text), zone=BERLIN)
    assert (trace.values.tolist(), trace.start) == ([0.6, 0.4] * 48, pd.Timestamp("2024-02-05 00:00+01:00"))
    assert [type(remark) for remark in trace.warnings] == [Note, Note]


def test_green_button_csv_has_dates_among_its_names_and_values(tmp_path):
    text = lines(
        *("Name,Made Up", "Account Number,0", "Interval UOM,Minute(s)", "Reading Start,1/6/2025 00:00"),
        *("Reading End,1/7/2025 23:45", "Total Duration,2 Days", "Total Usage,48", "UOM,kWh"),
        "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
        *(f'"0","{at:%m/%d/%Y}","{at:%I:%M %p}","15","0.25","0.0","0.25"' for at in times("2025-01-06", 192, "15min")),
    )
    trace = read(save(tmp_path, text), column="Consumption", date_order="mdy")
    assert (trace.values.tolist(), trace.start) == ([1] * 192, pd.Timestamp("2025-01-06", tz="UTC"))
    assert [type(remark) for remark in trace.warnings] == [Note]


def green_button(*channels):
    entries = []
    for n, (flow, uom, power, values) in enumerate(channels):
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>900</e:duration><e:start>{1_700_000_100 + 900 * step}"
            f"</e:start></e:timePeriod><e:value>{value}</e:value></e:IntervalReading>"
            for step, value in enumerate(values)
        )
        entries += [
            f'<link rel="up" href="m/{n}/blocks"/><content><e:IntervalBlock>{readings}</e:IntervalBlock></content>',
            f'<link rel="related" href="m/{n}/blocks"/><link rel="related" href="t/{n}"/><e:MeterReading/>',
            f'<link rel="self" href="t/{n}"/><content><e:ReadingType><e:flowDirection>{flow}</e:flowDirection>'
            f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>{uom}</e:uom></e:ReadingType></content>",
        ]
    feed = '<?xml version="1.0" encoding="UTF-8"?>\n<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">'
    return feed + "".join(f"<entry>{entry}</entry>" for entry in entries) + "</feed>"


def test_green_button_xml_keeps_each_reading_with_its_type(tmp_path):
    drawn, fed, gas = (1, 72, -3, [250_000, 500_000]), (19, 72, 0, [100, 0]), (1, 169, 0, [7, 7])
    trace = read(save(tmp_path, green_button(gas, drawn), "a.xml"))
    assert (trace.values.tolist(), trace.start) == ([1, 2], pd.Timestamp("2023-11-14 22:15", tz="UTC"))
    both = save(tmp_path, green_button(fed, drawn), "b.xml")
    assert [read(both, column=name).values.tolist() for name in ("import", "export")] == [[1, 2], [0.4, 0]]
    for text, words in ((green_button(gas), "no readings of electricity"), (green_button(drawn)[:-20], "damaged")):
        with pytest.raises(InputError, match=words):
            read(save(tmp_path, text, "c.xml"))


def nem12(*channels):
    rows = ["100,NEM12,202304010000,X,"]
    for suffix, minutes, day, value, *more in channels:
        rows += [f"200,NMI0000000,E1,{suffix},{suffix},N1,0,kWh,{minutes},"]
        rows += [f"300,2023030{day},{f'{value},' * (1440 // minutes)}{'V' if more else 'A'},,,20230401000000,", *more]
    return lines(*rows, "900")


def test_nem12_is_in_market_time_and_may_change_its_step(tmp_path):
    trace = read(save(tmp_path, nem12(("E1", 30, 1, 0.5), ("E1", 15, 2, 0.5))), zone=parse_zone("Australia/Sydney"))
    assert (trace.values.tolist(), trace.start) == ([1] * 96 + [2] * 96, pd.Timestamp("2023-03-01 00:00+10:00"))


def test_nem12_offers_each_channel_and_their_sums(tmp_path):
    path = save(tmp_path, nem12(("E1", 30, 1, 1), ("E2", 30, 1, 0.5), ("B1", 30, 1, 0.25)))
    with pytest.raises(InputError, match=r"NEM12.*E1 \[kWh\].*import.*net"):
        read(path)
    assert [read(path, column=name).values[0] for name in ("E1", "B1", "import", "net")] == [2, 0.5, 3, 2.5]


def test_nem12_without_data_is_a_gap_and_not_zero(tmp_path):
    with pytest.raises(InputError, match=r"line 3.*gap of 5 hours"):
        read(save(tmp_path, nem12(("E1", 30, 1, 0, "400,1,10,N,,", "400,11,48,A,,"))))
    with pytest.raises(InputError, match=r"line 3.*300 record of NEM12"):
        read(save(tmp_path, nem12(("E1", 30, 1, 1)).replace("1,1,A", "A")))


def test_aemo_keeps_market_time_in_summer(tmp_path):
    rows = (f"TAS1,{end:%Y/%m/%d %H:%M:%S},900,40,TRADE" for end in times("2024-01-01 00:05", 100, "5min"))
    path = save(tmp_path, lines("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", *rows))
    prices = read(path, PRICE, parse_zone("Australia/Hobart"), column="RRP")
    assert (prices.start, prices.values[0]) == (pd.Timestamp("2024-01-01 01:00+11:00"), 0.04)
    assert "UTC+10" in prices.warnings[0]
    assert [read(path, column="TOTALDEMAND", scale=scale).values[0] for scale in (1, 1000)] == [900_000] * 2


@pytest.mark.parametrize(
    ("heading", "mark"), [("Hour Ending,ERCOT", " DST"), ("Hour Ending,load", "*"), ("end,load", "")]
)
def test_a_mark_on_the_repeated_hour_of_end_stamps(tmp_path, heading, mark):
    hours = [f"11/0{day}/2022 {hour:02}:00" for day in (5, 6) for hour in range(1, 25)]
    hours.insert(26, f"11/06/2022 02:00{mark}")
    text = lines(heading, *(f"{hour},{100 + n}" for n, hour in enumerate(hours)))
    trace = read(save(tmp_path, text), zone=CHICAGO, unit="MW", date_order="mdy")
    assert (trace.values.tolist(), trace.start) == (
        list(range(100_000, 149_000, 1000)),
        pd.Timestamp("2022-11-05 00:00-05:00"),
    )


def test_ercot_numbers_the_quarters_within_each_hour(tmp_path):
    rows = (
        f"01/13/2022,{n // 4 + 1},{n % 4 + 1},{point},{n},N" for n in range(96) for point in ("HB_NORTH", "HB_WEST")
    )
    heading = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag"
    trace = read(save(tmp_path, lines(heading, *rows)), PRICE, rows={"SettlementPointName": "hb_west"})
    assert (trace.values.tolist(), trace.start) == (
        [n / 1000 for n in range(96)],
        pd.Timestamp("2022-01-13 00:00-06:00"),
    )


@pytest.mark.parametrize(("known", "empty"), [(72, 24), (48, 1000)])
def test_entsoe_has_empty_rows_for_the_days_to_come(tmp_path, known, empty):
    rows = (
        f'"{at:%d.%m.%Y %H:%M} - {at + pd.Timedelta(hours=1):%d.%m.%Y %H:%M}",'
        + ('"50.00","EUR"' if n < known else '"-",""')
        for n, at in enumerate(times("2022-01-03", known + empty))
    )
    path = save(tmp_path, lines('"MTU (CET/CEST)","Day-ahead Price [Currency/MWh]","Currency","BZN|XX"', *rows))
    trace = read(path, PRICE)
    assert (trace.values.tolist(), trace.start) == ([0.05] * known, pd.Timestamp("2022-01-03 00:00+01:00"))
    assert (list(trace.money.factors), f"last {empty:,} hours were left out" in trace.warnings[0]) == (["EUR"], True)


def omie_day(day, hours):
    return lines(
        f"OMIE - Mercado de electricidad;Fecha Emisión :12/10/2020 - 13:00;;{day};Precio del mercado diario (EUR/MWh)",
        "",
        ";" + "".join(f"{hour + 1};" for hour in range(hours)),
        "Precio marginal A (EUR/MWh);" + "".join(f"  {hour},50;" for hour in range(hours)),
        "Cantidad (MWh);" + "  15000,50;" * hours,
        ";" * (hours + 1),
    )


def test_omie_runs_its_hours_across_the_page(tmp_path):
    path = save(tmp_path, omie_day("24/10/2020", 24) + omie_day("25/10/2020", 25))
    trace = read(path, PRICE, column="Precio marginal A")
    assert trace.values.tolist() == pytest.approx([(hour + 0.5) / 1000 for hour in [*range(24), *range(25)]])
    assert trace.start == pd.Timestamp("2020-10-24 00:00+02:00")
    with pytest.raises(InputError, match="hours run across"):
        read(path, PRICE, column="Precio del mercado diario (EUR/MWh)")


def test_omie_lists_the_periods_of_a_short_day(tmp_path):
    text = lines("MARGINALPDBC;", *(f"2023;03;26;{hour + 1};40.5;{hour}.5;" for hour in range(23)), "*")
    trace = read(save(tmp_path, text), PRICE, column="Spain")
    assert (len(trace.values), trace.values[-1], trace.start) == (23, 0.0225, pd.Timestamp("2023-03-26 00:00+01:00"))


def test_a_day_across_the_page_without_a_date(tmp_path):
    text = lines("hour," + ",".join(map(str, range(1, 25))), "load (W)," + ",".join(["500"] * 23 + ["900"]))
    assert read(save(tmp_path, text)).values.tolist() == [0.5] * 23 + [0.9]


@pytest.mark.parametrize(("headings", "column"), [("1;2;3", "2"), ("0;1;2", "1"), ("2010;2015;2020", "2015")])
def test_numbered_headings_are_no_values(tmp_path, headings, column):
    path = save(tmp_path, lines(headings, *(f"1.0;{min(hour % 10, 1)}.0;1.0" for hour in range(8760))))
    trace = read(path, AVAILABILITY, column=column)
    assert (len(trace.values), trace.values.mean()) == (8760, pytest.approx(0.9))


def test_a_first_row_of_values_is_not_taken_for_numbered_headings(tmp_path):
    assert len(read(save(tmp_path, lines("1;2;3", *["4;5;6"] * 23)), column="2").values) == 24


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (stamped(["2.5,7"] * 24), "load"),
        (stamped(["7.5,2.5"] * 24), "3"),
        (stamped(["7,2.5"] * 24, heading="time,,load"), "load"),
        (lines("load;pv", *(f"{n + 1};2.5;0.5" for n in range(24))), "load"),
        (lines("time,load", *(f"{n + 1},2023-01-01 {n:02}:00,2.5" for n in range(24))), None),
    ],
)
def test_a_column_without_a_heading_moves_no_other(tmp_path, text, column):
    assert read(save(tmp_path, text), column=column).values.tolist() == [2.5] * 24


def test_minutes_without_stamps_get_a_warning_and_not_a_note(tmp_path):
    path = save(tmp_path, lines(",0", *(f"{minute},1000" for minute in range(4320))))
    (warning,) = read(path, unit="W").warnings
    assert (type(warning), "step_minutes: 1" in warning) == (str, True)
    assert read(path, unit="W", step_minutes=1).span_s == 3 * 86_400


def test_a_long_table_names_the_columns_that_tell_its_rows_apart(tmp_path):
    rows = [
        f"{at:%m/%d/%Y %I:%M:%S %p},{mw + meter},{zone},{meter}"
        for at in times("2022-01-13", 48)
        for zone, mw in (("EAST", 100.5), ("WEST", 200.5))
        for meter in (0, 1)
    ]
    path = save(tmp_path, lines("Date,Load [MW],Zone,Meter", *rows))
    with pytest.raises(InputError, match=r'rows: {"Zone": "EAST", "Meter": "0"}'):
        read(path, column="Load")
    with pytest.raises(InputError, match='Did you mean "WEST"'):
        read(path, column="Load", rows={"Zone": "WST"})
    picked = [read(path, POWER, column="Load", rows={"Zone": zone, "Meter": 0}) for zone in ("EAST", "West")]
    assert [trace.values.tolist() for trace in picked] == [[100_500] * 48, [200_500] * 48]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("time,utc", "{end:%Y-%m-%d %H:%M},{end_utc:%Y-%m-%d %H:%M}"),
        ("time,interval start", "{end:%Y-%m-%d %H:%M},{start:%Y-%m-%d %H:%M}"),
        ("bis,von", "{end:%d.%m.%Y %H:%M},{start:%d.%m.%Y %H:%M}"),
        ("time", "{end_utc:%Y-%m-%dT%H:%M}Z"),
        ("time", "{end:%Y-%m-%dT%H:%M%z}"),
        ("time", "{start:%Y-%m-%dT%H:%M%z}/{end:%Y-%m-%dT%H:%M%z}"),
        ("time", "{start_utc:%Y-%m-%dT%H:%M}Z/PT15M"),
    ],
)
def test_end_stamps_show_by_an_offset_or_a_second_column(tmp_path, heading, cells):
    edges = times("2023-01-13", 193, "15min", BERLIN)
    utc = edges.tz_convert("UTC")
    rows = (cells.format(start=edges[n], end=edges[n + 1], start_utc=utc[n], end_utc=utc[n + 1]) for n in range(192))
    trace = read(save(tmp_path, lines(f"{heading},load", *(f"{row},5" for row in rows))), zone=BERLIN)
    assert (trace.start, len(trace.values)) == (edges[0], 192)


def test_whole_days_of_utc_on_a_local_clock_are_not_end_stamps(tmp_path):
    text = stamped([5] * 48, "2023-01-13 01:00", spelling="%Y-%m-%dT%H:%M%z", zone=BERLIN)
    assert read(save(tmp_path, text), zone=BERLIN).start == pd.Timestamp("2023-01-13", tz="UTC")


def test_a_shared_name_of_a_zone_is_read_by_the_site(tmp_path):
    path = save(tmp_path, stamped([5] * 3, "2023-07-13", spelling="%Y-%m-%d %H:%M CST"))
    starts = [read(path, zone=zone).start for zone in (CHICAGO, parse_zone("Asia/Shanghai"))]
    assert starts == [pd.Timestamp("2023-07-13 00:00-06:00"), pd.Timestamp("2023-07-13 00:00+08:00")]
    with pytest.raises(InputError, match="Set timezone"):
        read(path, zone=BERLIN)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (
            "Date de début;Date de fin;Unité;Horodate;load",
            "2024-01-13 00:00;2024-01-15 00:00;W;{end:%Y-%m-%d %H:%M%z};2000",
        ),
        ("load;Read Type;End Time (UTC+3)", "1;Active Import Interval (kWh);{end:%d-%m-%Y %H:%M}"),
        ("time;load", "{start:%d.%m.%Y %H:%M} - {end:%d.%m.%Y %H:%M} (UTC+3);2"),
        ("time;utc_offset;load", "{start:%Y-%m-%d %H:%M};+03:00;2"),
        ("time;load;pv\n;Site A;Site A\nUTC+3;W;kW", "{start:%Y-%m-%d %H:%M};2000;1"),
        ("time;load;pv\nUTC+3;W;kW\n;mean;mean", "{start:%Y-%m-%d %H:%M};2000;1"),
    ],
)
def test_the_unit_and_the_zone_are_found_wherever_they_stand(tmp_path, heading, row):
    edges = times("2024-01-13", 97, "30min", "Africa/Nairobi")
    text = lines(heading, *(row.format(start=start, end=end) for start, end in pairwise(edges)))
    trace = read(save(tmp_path, text), zone=BERLIN, column="load")
    assert (trace.start, trace.values.tolist()) == (edges[0], [2] * 96)
