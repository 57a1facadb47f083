"""The load of a table of appliances."""

from functools import lru_cache

import numpy as np

from h2opt.core.units import Array
from h2opt.inputs.keys.loads import Appliance, minutes_in
from h2opt.inputs.trace import Trace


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
