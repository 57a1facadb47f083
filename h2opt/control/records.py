"""What the arrays of the compiled loop hold. `tables.py` fills them from a system."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Ints = NDArray[Any]

# Kinds of part. Each is also the row of `lists` that holds all parts of that kind. A cell makes electricity from
# hydrogen, and an engine from fuel. A tank holds hydrogen, and a silo any other product. A tap is a supply, or
# the outlet of a by-product.
GENERATOR, ELECTROLYSER, CELL, ENGINE, BATTERY, TANK, GRID, PROCESS, SILO, INVERTER, TAP = range(11)
# Further rows of `lists`: the three orders, the batteries and tanks, and the grids, engines and cells. Then two rows
# for each carrier but electricity: where it goes, and where it can be drawn. A row holds its length, then numbers.
SURPLUS, DEFICIT, BACKUP, STORES, SOURCES, SINKS, STOCKS = range(11, 18)
# Carriers have numbers. That of a carrier is the row of `series` for its demand; twice that is the row of `flows` for
# what is delivered, and the next for what goes unserved.
POWER, GAS = 0, 1
# The first parts are two sinks for each carrier but electricity, hydrogen's first: what is due in this step, and what
# may be delivered ahead of time.
DUE, AHEAD = 0, 1

# `guides` steer a part in each step. Those of a store are shares of its content:
HOLD = 0  # below this it gives only where nothing else can
FILL = 1  # up to this it is filled with bought power
CEILING = 2  # up to this it has the first claim on a surplus
DRAIN = 3  # down to this a battery also gives to electrolysers and exports
# Those of a source are in kW:
FOR_LOAD = 0  # so much serves the load before a store goes below `HOLD`
FOR_STORES = 1  # up to this it fills stores
FOR_GAS = 2  # so much runs electrolysers for what is due, before a store goes below `HOLD`
SELLS = 3  # above 0 where a grid shares the first claim on a surplus
# That of a process:
PACE = 0  # the share of its size to aim at; below 0 it follows the levels of its stores

PART = np.dtype(
    [
        ("kind", "i8"),
        ("row", "i8"),  # its first row of `flows`
        ("series", "i8"),  # its first row of `series`
        (
            "first",
            "i8",
        ),  # its first and last row of `knots`; else a demand's row of `periods`, an outlet's process, or −1
        ("last", "i8"),
        ("carrier", "i8"),  # of a tap, and what a process is there to make
        ("inverter", "i8"),  # the shared one that it is behind, or 0
        ("size", "f8"),  # a store's content
        ("unit", "f8"),  # the size of each of an engine's units
        ("least", "f8"),  # the minimum load of a machine with one unit running
        ("min_kw", "f8"),
        ("auxiliary", "f8"),
        ("into", "f8"),  # a store's gain of level for a kW that goes in during one step
        ("out_of", "f8"),  # the kW that it gives during one step for a kWh of level
        ("kept", "f8"),
        ("floor", "f8"),  # for a process, the share of each battery that it uses only for what it must make
        ("top", "f8"),
        ("limit_in", "f8"),  # for a process, how far it may rise and fall in a step
        ("limit_out", "f8"),
        ("set_point", "f8"),  # a battery's level for cycle charging; the share of a store at which a process slows
        ("level", "f8"),
        ("before", "f8"),  # a process's rate in the last step, or −1; above 0 for a battery in a cycle of charging
        # Within a step. The flow of a store, a grid, a tap or a sink is what it gives, so below 0 while it takes.
        ("after", "f8"),  # what `before` becomes
        ("flow", "f8"),
        ("can_in", "f8"),
        ("can_out", "f8"),
        ("all_in", "f8"),  # `can_in` and `can_out` before guides hold any back; a process's lowest and highest rate
        ("all_out", "f8"),
        ("direct", "f8"),  # what passes from a generator to a battery behind their inverter, on top of `flow`
        ("hydrogen", "f8"),
        ("owed", "f8"),  # what of a demand cannot be made up later; what a process must make up of a shortage
        ("taken", "f8"),  # what of the flow into `DUE` goes to processes
    ],
    align=True,
)
OFFER = np.dtype([("grid", "i8"), ("generator", "i8"), ("series", "i8"), ("row", "i8")], align=True)
