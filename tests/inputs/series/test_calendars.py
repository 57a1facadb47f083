"""Series of different years."""

import numpy as np
import pandas as pd
import pytest

from h2opt.core.notes import Note
from tests.series_files import LOAD, inputs_of, save, stamped

PRICE = ("components", "grid", "import_price_per_kwh")
ZONE = "Europe/Berlin"


def office(folder, name, start, values, hours=8760):
    """One value on working days from 8 to 18, and another otherwise."""
    times = pd.date_range(start, periods=hours, freq="h", tz=ZONE)
    is_open = (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 18)
    return save(folder, stamped(np.where(is_open, *values), start, heading=f"time,{name}", zone=ZONE), f"{name}.csv")


def wind(folder, year):
    return save(folder, stamped([0.5, 0.25] * 4380, str(year), heading="time,wind", zone=ZONE), "wind.csv")


def warned(inputs):
    return " ".join(remark for remark in inputs.warnings if not isinstance(remark, Note))


@pytest.mark.parametrize(("tariff_from", "hours", "wind_year"), [("2023", 8760, None), ("2023-01-02", 168, 2019)])
def test_a_load_and_a_tariff_of_different_years_are_aligned_by_weekday(tmp_path, tariff_from, hours, wind_year):
    load, tariff = (
        office(tmp_path, "load", "2021", (100, 0)),
        office(tmp_path, "tariff", tariff_from, (0.3, 0.1), hours),
    )
    keys = {"profile": wind(tmp_path, wind_year)} if wind_year else {}
    keys |= {"grid": {"import_price_per_kwh": tariff}, "site": {"timezone": ZONE}}
    by_date, by_weekday = (inputs_of(load, **keys, time={"match": match}) for match in ("date", "weekday"))
    assert "set time.match: weekday" in warned(by_date)
    assert "weekdays" not in warned(by_weekday)
    # 2019 and 2021 each have 261 working days, of 10 hours at 100 kW and 0.30 a kWh.
    assert by_weekday.series[LOAD] @ by_weekday.series[PRICE] == pytest.approx(78_300)
    assert by_date.series[LOAD] @ by_date.series[PRICE] < 58_000


def test_a_load_and_a_tariff_that_move_together_keep_their_weekdays(tmp_path):
    load, tariff = office(tmp_path, "load", "2021", (100, 0)), office(tmp_path, "tariff", "2021", (0.3, 0.1))
    keys = {"grid": {"import_price_per_kwh": tariff}, "site": {"timezone": ZONE}}
    other, same = (warned(inputs_of(load, wind(tmp_path, year), **keys)) for year in (2019, 2021))
    assert "weekdays" not in other
    assert "are of 2021, but the weather behind wind.csv" in other
    assert "is of 2019" in other
    assert same == ""
