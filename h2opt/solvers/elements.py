"""The elements of the network that belong to a demand."""

import math
from collections.abc import Iterator

import numpy as np

from h2opt.core.carriers import HYDROGEN
from h2opt.core.component import Element, limited
from h2opt.core.system import Demand


def offtake_bus(carrier: str) -> str:
    return f"{carrier} offtake"


OFFTAKE_BUS = offtake_bus(HYDROGEN)


def unserved_name(carrier: str) -> str:
    return f"{carrier} unserved"


def turndown_name(carrier: str) -> str:
    """Of what stands in for the part of a demand that is not made, while the best output is sought."""
    return f"{carrier} demand"


def demand_elements(carrier: str, demand: Demand, step_h: float, may_go_unserved: bool) -> Iterator[Element]:
    if offtake := demand.offtake:
        # The demand draws on a ledger that may run ahead or behind, but is even at the end of each period.
        is_open = (offtake.periods == np.roll(offtake.periods, -1)).astype(float)
        if is_open.all():
            is_open[-1] = 0.0
        # Twice a period's demand in one step never binds. Unlike infinity it can state the least rate, and gives
        # interior points a bound to keep away from.
        ample_kw = 2 * float(np.bincount(offtake.periods, demand.kw).max())
        most_kw = min(offtake.max_kw, ample_kw)
        bus = offtake_bus(carrier)
        buses = ((carrier, -1.0), (bus, 1.0))
        yield Element(bus, "Link", None, buses, {}, None, most_kw, min_pu=offtake.min_kw / (most_kw or 1.0))
        ledger = ((bus, 0.0),)
        yield Element(f"{bus} store", "Store", None, ledger, {}, None, ample_kw * step_h, is_open, -is_open)
    if may_go_unserved:
        peak_kw, shares = (math.inf, 1.0) if offtake else limited(demand.kw)
        price = demand.unserved_price_per_kwh or 0.0
        yield Element(
            unserved_name(carrier), "Generator", None, ((carrier, 1.0),), {}, None, peak_kw, shares, own_price=price
        )
