import csv
import datetime as dt

import pandas as pd
import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.series.quantities import AVAILABILITY, CO2, HYDROGEN, POWER, PRICE, PROFILE
from tests.series_files import read, save, stamped


def quarter_hours(folder, heading, value=50):
    return save(folder, stamped([value] * 4, step="15min", heading=f'time,"{heading}"'))


@pytest.mark.parametrize(
    ("heading", "measure", "expected"),
    [
        ("P [W]", POWER, 0.05),
        ("Load (KW)", POWER, 50),
        ("load_mw", POWER, 50_000),
        ("load_w", POWER, 0.05),
        ("LoadMW", POWER, 50_000),
        ("Load in Watts", POWER, 0.05),
        ("Leistung / W", POWER, 0.05),
        ("Load, MW", POWER, 50_000),
        ("Ward 3 (north)", POWER, 50),
        ("Block A", POWER, 50),
        ("Verbrauch [kWh]", POWER, 200),
        ("k Wh", POWER, 200),
        ("Load [kilowatt-hours]", POWER, 200),
        ("Load (kWh/15 min)", POWER, 200),
        ("energy_wh", POWER, 0.2),
        ("Load (MWh/h)", POWER, 50_000),
        ("hydrogen_kg_per_h", HYDROGEN, 50),
        ("m(t)", HYDROGEN, 50),
        ("h2_kg_h", HYDROGEN, 50),
        ("H2 [t/d]", HYDROGEN, 50_000 / 24),
        ("demand (kg H2/h)", HYDROGEN, 50),
        ("H2 [kg]", HYDROGEN, 200),
        ("H2 [Nm³/h]", HYDROGEN, 4.494),
        ("H2 [kW]", HYDROGEN, 50 / 33.33),
        ("pv [%]", PROFILE, 0.5),
        ("yield (W/kWp)", PROFILE, 0.05),
        ("up_pct", AVAILABILITY, 0.5),
        ("Day-ahead Price [EUR/MWh]", PRICE, 0.05),
        ("price_eur_per_mwh", PRICE, 0.05),
        ("price_usd_mwh", PRICE, 0.05),
        ("Price per MWh", PRICE, 0.05),
        ("Preis (ct/kWh)", PRICE, 0.5),
        ("Tariff (IDR/kWh)", PRICE, 50),
        ("price ($/MWh)", PRICE, 0.05),
        ("Intensity (gCO₂eq/kWh)", CO2, 0.05),
        ("co2_g_per_kwh", CO2, 0.05),
    ],
)
def test_the_heading_gives_the_unit(tmp_path, heading, measure, expected):
    trace = read(quarter_hours(tmp_path, heading), measure)
    assert (trace.values.tolist(), trace.warnings) == (pytest.approx([expected] * 4, rel=1e-12), ())


@pytest.mark.parametrize(
    ("heading", "measure", "keys", "expected"),
    [
        ("load", POWER, {"unit": "W"}, 0.05),
        ("load", POWER, {"unit": "kWh", "scale": 1.1}, 220),
        ("SpotPriceEUR", PRICE, {"unit": "per MWh"}, 0.05),
        ("PV (100 kW)", PROFILE, {"rated_kw": 100}, 0.5),
        ("PV [W]", PROFILE, {"rated_kw": 2}, 0.025),
        ("S [kVA]", POWER, {"unit": "kW", "scale": 0.9}, 45),
    ],
)
def test_keys_give_the_unit(tmp_path, heading, measure, keys, expected):
    trace = read(quarter_hours(tmp_path, heading), measure, **keys)
    assert (trace.values[0], trace.warnings) == (pytest.approx(expected), ())


@pytest.mark.parametrize(
    ("heading", "measure", "keys", "message"),
    [
        ("Irradiation (W/m2)", POWER, {}, "not a unit of a load"),
        ("Ward W", POWER, {}, "may or may not be its unit"),
        ("load (kWh/moon)", POWER, {}, "not a known unit"),
        ("load [hp]", POWER, {}, "not a known unit"),
        ("load", POWER, {"unit": "kg"}, "not a unit of a load"),
        ("load [%]", POWER, {}, "kwh_per_year"),
        ("pv [kW]", PROFILE, {}, "rated_kw"),
        ("pv", PROFILE, {}, 'line 2.*50 is out of range.*unit: "%"'),
        ("load", POWER, {"scale": -1}, "cannot be negative"),
        ("SpotPriceEUR", PRICE, {}, "unit: per MWh"),
        ("co2", CO2, {}, "unit: g/kWh"),
    ],
)
def test_a_doubtful_unit_is_refused(tmp_path, heading, measure, keys, message):
    with pytest.raises(InputError, match=message):
        read(quarter_hours(tmp_path, heading), measure, **keys)


def test_doubts_that_cannot_be_settled_are_reported(tmp_path):
    assert "unit: kW was used" in read(quarter_hours(tmp_path, "P [W]"), unit="kW").warnings[0]
    assert "per MWh" in read(quarter_hours(tmp_path, "price"), PRICE).warnings[0]


def test_a_unit_in_a_column_or_a_title(tmp_path):
    beside = stamped(["50,Wh"] * 4, step="15min", heading="time,usage,units")
    assert read(save(tmp_path, beside)).values.tolist() == [0.2] * 4
    for title in ("Unit,MW", "Load of the town (MW)", "All values in MW."):
        trace = read(save(tmp_path, f"{title}\n" + stamped([2, 3])))
        assert trace.values.tolist() == [2000, 3000]
        assert "from its title" in trace.warnings[0]


def test_a_countrys_code_is_not_a_unit(tmp_path):
    path = save(tmp_path, stamped(["0.1,0.2,0.3"] * 3, heading="time,KE,MW,KW"))
    assert [read(path, PROFILE, column=code).values[0] for code in ("MW", "KW")] == [0.2, 0.3]
    with pytest.raises(InputError, match="may or may not"):
        read(path, column="MW")


def test_a_meters_running_total_is_refused(tmp_path):
    with pytest.raises(InputError, match="running total"):
        read(save(tmp_path, stamped(range(5000, 5048), heading="time,kWh")))


def test_a_day_in_each_row_is_unfolded(tmp_path):
    heading = ",".join(f"{minute // 60}:{minute % 60:02}" for minute in range(30, 1441, 30))
    days = [",".join(str(day * 100 + step) for step in range(48)) + ",9999" for day in range(3)]
    trace = read(save(tmp_path, stamped(days, step="D", heading=f"date,{heading},Total", spelling="%Y-%m-%d")))
    assert trace.values.tolist() == [day * 100 + step for day in range(3) for step in range(48)]
    assert (trace.start, trace.step_h) == (pd.Timestamp("2023-01-01", tz="UTC"), 0.5)


def test_energy_around_gaps_keeps_its_step(tmp_path):
    rows = stamped([5] * 288, "2024-02-28", "15min", heading="time,kWh").splitlines()
    trace = read(save(tmp_path, "\n".join(rows[:10] + rows[13:97] + rows[193:])))
    assert trace.values.tolist() == [20] * 288


def test_monthly_energy_is_spread_over_each_month(tmp_path):
    trace = read(save(tmp_path, stamped([744, 672, 744], step="MS", heading="month,kWh", spelling="%b %Y")))
    assert trace.values.tolist() == [1] * 90


def written(path, separator, column, skip=1):
    """A column by the standard library alone."""
    with path.open(encoding="utf-8-sig") as stream:
        rows = list(csv.reader(stream, delimiter=separator))[skip:]
    return [float(row[column].replace(",", ".") or 0) for row in rows]


@pytest.mark.parametrize(
    ("name", "measure", "keys", "layout", "factor", "start", "minutes", "warning"),
    [
        ("Ouessant_data_2016.csv", POWER, {"column": "Load"}, (",", 1, 2), 1, "2016-01-01", 60, ""),
        (
            "Ouessant_data_2016.csv",
            PROFILE,
            {"column": "Ppv1k", "unit": "W/kW"},
            (",", 2, 2),
            1e-3,
            "2016-01-01",
            60,
            "",
        ),
        ("homer_ug01_1.txt", POWER, {}, (",", 0, 0), 1, None, 60, ""),
        ("miguel_Caiambe-Data.csv", POWER, {"column": "Load (KW)"}, (";", 1), 1, "2024-01-01 03:00", 60, ""),
        ("miguel_Caiambe-Data.csv", POWER, {"column": "P [W]"}, (";", 4), 1e-3, "2024-01-01 03:00", 60, ""),
        ("miguel_St_Dominics_Hospital.csv", POWER, {}, (";", 1), 1e-3, "2022-12-05", 1, "date_order"),
        ("miguel_standard_load_profile.csv", PROFILE, {}, (";", 1), 1, None, 15, ""),
    ],
)
def test_real_files(shared, name, measure, keys, layout, factor, start, minutes, warning):
    path = shared / "data/series" / name
    trace = read(path, measure, **keys)
    assert trace.values.tolist() == pytest.approx([value * factor for value in written(path, *layout)], rel=1e-12)
    assert (trace.start, trace.step_s) == (start and pd.Timestamp(start, tz="UTC"), minutes * 60)
    assert [warning in text for text in trace.warnings] == [True] * bool(warning)


@pytest.mark.parametrize("keys", [{}, {"time_column": "HourDK", "timezone": "Europe/Copenhagen"}])
def test_real_prices_newest_first(shared, keys):
    path = shared / "data/series/DayAheadPrices_DK2.csv"
    trace = read(path, PRICE, dt.timezone(dt.timedelta(hours=9)), column="SpotPriceEUR", unit="EUR/MWh", **keys)
    assert trace.values.tolist() == pytest.approx([price / 1000 for price in written(path, ";", 4)[::-1]], rel=1e-12)
    assert (trace.start, trace.warnings) == (pd.Timestamp("2024-09-30 22:00", tz="UTC"), ())


def test_a_real_plant_that_draws_at_night(shared):
    path = shared / "data/series/miguel_Caiambe-Data.csv"
    trace = read(path, PROFILE, column="PV generation base (100kW)", rated_kw=100)
    assert trace.values.sum() == pytest.approx(sum(max(kw, 0) for kw in written(path, ";", 3)) / 100)
    assert "cut to fit" in trace.warnings[0]
    with pytest.raises(InputError, match=r"line 8757.*gap of 5 hours"):
        read(path, column="PV [W]")
    assert read(path, column="PV [W]", max_gap_h=5).values.sum() == pytest.approx(sum(written(path, ";", 5)) / 1000)
