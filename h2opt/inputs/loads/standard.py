"""Loads without a meter: a table of appliances, BDEW's profiles, and a modelled health facility."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from h2opt.core.notes import Note
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.inputs.keys.loads import STANDARD_LOADS, Appliance, minutes_in
from h2opt.inputs.trace import Trace

# Made up for a small hospital in a warm climate: count, watts, hours of use, and hours of running within them.
HEALTH_FACILITY = {
    name: Appliance(count=count, power_w=power_w, between=between, hours_per_day=hours)
    for name, (count, power_w, between, hours) in {
        "ward lights": (60, 15, ((5, 7), (18, 22)), 6),
        "night and outdoor lights": (30, 20, ((18, 6),), 12),
        "clinic and office lights": (40, 15, ((7, 17),), 8),
        "ceiling fans": (30, 60, ((9, 23),), 11),
        "air conditioners": (4, 1200, ((9, 17),), 6),
        "vaccine and blood refrigerators": (5, 120, ((0, 24),), 10),
        "oxygen concentrators": (4, 350, ((0, 24),), 16),
        "incubators and monitors": (5, 150, ((0, 24),), 18),
        "laboratory": (1, 1500, ((8, 16),), 5),
        "operating theatre": (1, 2000, ((8, 14),), 4),
        "sterilisers": (2, 2500, ((7, 9), (14, 16)), 2),
        "X-ray and ultrasound": (1, 3000, ((8, 16),), 1),
        "computers": (12, 80, ((7, 17),), 9),
        "water pump": (1, 1100, ((6, 8), (16, 18)), 3),
        "laundry": (2, 1000, ((8, 13),), 3),
    }.items()
}


def daily_kw(appliances: tuple[Appliance, ...]) -> Array:
    """The load in each minute of a day."""
    load_kw = np.zeros(1440)
    for appliance in appliances:
        minutes = minutes_in(appliance.between)
        share = 1 if appliance.hours_per_day is None else appliance.hours_per_day * 60 / len(minutes)
        load_kw[minutes] += appliance.count * appliance.power_w / 1000 * share
    return load_kw


@lru_cache(maxsize=8)
def appliance_load(appliances: tuple[tuple[str, Appliance], ...]) -> Trace:
    """The same day throughout, by the local clock."""
    notes: tuple[str, ...] = ()
    untimed = [name for name, item in appliances if item.between is None and 0 < (item.hours_per_day or 0) < 24]
    if untimed:
        notes = (
            f"The use of {', '.join(untimed)} was spread evenly over day and night. Storage depends on when they run: "
            "give their hours as between.",
        )
    load_kw = daily_kw(tuple(appliance for _, appliance in appliances))
    return Trace(load_kw, 1 / 60, None, "the table of appliances", warnings=notes, repeats=True)


def list_profiles() -> pd.DataFrame:
    """The names that `standard_load` takes, with what each describes and where it comes from."""
    return pd.DataFrame(
        [(name, description, _origin(name)) for name, description in STANDARD_LOADS.items()],
        columns=["name", "description", "source"],
    )


def _origin(name: str) -> str:
    return "modelled" if name == "health_facility" else f"BDEW {'2025 ' * name.endswith('25')}(demandlib)"


@lru_cache(maxsize=8)
def standard_load(name: str, axis: TimeAxis, southern: bool = False) -> tuple[Trace, float]:
    """A profile on the axis's own calendar and local clock, and its mean over the whole years that the axis touches."""
    if name == "health_facility":
        day_kw = daily_kw(tuple(HEALTH_FACILITY.values()))
        note = "The health facility's load is modelled from a made-up table of appliances. It was not measured."
        return Trace(day_kw, 1 / 60, None, "the health facility", warnings=(Note(note),), repeats=True), day_kw.mean()
    quarters = pd.date_range(axis.starts[0], periods=int(np.ceil(axis.hours * 4)), freq="15min").tz_localize(None)
    if southern:
        quarters += pd.Timedelta(weeks=26)
    years = [_bdew_year(name, year) for year in range(quarters.year.min(), quarters.year.max() + 1)]
    places = (quarters - pd.Timestamp(year=quarters.year.min(), month=1, day=1)) // pd.Timedelta(minutes=15)
    whole = np.concatenate(years)
    note = f"The load is BDEW's standard profile {name}: the mean of many German customers, without public holidays."
    note += " Its seasons were moved by 26 weeks for the southern hemisphere." * southern
    return Trace(whole[places], 0.25, axis.starts[0], f"the standard load {name}", warnings=(Note(note),)), whole.mean()


@lru_cache(maxsize=16)
def _bdew_year(name: str, year: int) -> Array:
    """A year of quarter hours with a mean of 1, in which every day has 24 hours."""
    with warnings.catch_warnings(action="ignore"):  # also restores the filters, which ElecSlp changes for good
        from demandlib import bdew

        if name.endswith("25"):
            quarters = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:45", freq="15min")
            values = getattr(bdew, name.upper())(quarters).to_numpy(float)
        else:
            values = _classic_profiles(year)[{"h0": "h0_dyn", "h0_static": "h0"}.get(name, name)].to_numpy(float)
    return values / values.mean()


@lru_cache(maxsize=2)
def _classic_profiles(year: int) -> pd.DataFrame:
    from demandlib.bdew import ElecSlp

    class Unalarmed(ElecSlp):
        """ElecSlp turns every warning into an error, and then trips over one of pandas.

        It looks up its seasons in between, which is the one chance to undo that.
        """

        def __getattribute__(self, name: str) -> Any:
            warnings.simplefilter("ignore")
            return super().__getattribute__(name)

    return Unalarmed(year).get_profiles()
