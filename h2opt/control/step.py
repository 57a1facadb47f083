"""Load following within one step, compiled. `records.py` says what the arrays hold.

Within a step every part has one signed flow, so a later rule can take back what an earlier one did, and no store
charges and discharges at once. `net` is the electricity left over; below 0 it is what is missing. Power below `tiny`
is rounding, and starts nothing.
"""

from typing import Any

import numpy as np

from h2opt.control.records import (
    BACKUP,
    BATTERY,
    CELL,
    DEFICIT,
    DUE,
    ELECTROLYSER,
    ENGINE,
    SINKS,
    STOCKS,
    SURPLUS,
    TANK,
    Ints,
    Records,
)
from h2opt.core.compiled import compiled_inline, compiled_lean
from h2opt.core.units import Array


@compiled_inline
def units_for(part: Any, kw: float) -> float:
    """The fewest of an engine's units that can give this. They share it equally."""
    return 1.0 if kw <= part.unit else float(np.ceil(kw / part.unit - 1e-9))


@compiled_lean
def along_curve(part: Any, knots: Array, kw: float, given: int) -> float:
    """A cell's output for an input (`given` 0), or its input for an output (1)."""
    k = part.first
    while k + 1 < part.last and knots[k + 1, given] * part.size < kw:
        k += 1
    slope = knots[k, 2] if given == 0 else 1 / knots[k, 2]
    return knots[k, 1 - given] * part.size + (kw - knots[k, given] * part.size) * slope


@compiled_lean
def _slack(parts: Records, lists: Ints, position: int) -> float:
    """The excess that can be taken up without waste of fuel: by the sources before a position, and by batteries."""
    slack = 0.0
    for n in range(1, position):
        part = parts[lists[DEFICIT, n]]
        slack += max(part.flow - part.min_kw, 0.0)
    for n in range(1, lists[SURPLUS, 0] + 1):
        part = parts[lists[SURPLUS, n]]
        if part.kind == BATTERY:
            slack += part.can_in
    return slack


@compiled_inline
def cover(
    parts: Records, lists: Ints, knots: Array, order: int, need: float, hydrogen: float, supply: float, tiny: float
) -> float:
    """Draw on the sources of an order in turn, and return `net`. A minimum load pushes earlier sources back."""
    for n in range(1, lists[order, 0] + 1):
        part = parts[lists[order, n]]
        most, burnt = part.can_out, 0.0
        if part.kind == TANK or (most <= 0 and part.flow == 0):
            continue
        if part.kind == CELL:
            if part.flow > 0:
                burnt = along_curve(part, knots, part.flow, 1)
            most = min(most, along_curve(part, knots, hydrogen + burnt, 0))
            if most <= tiny or most < part.min_kw:
                continue
            if part.flow == 0 and part.min_kw > need and part.min_kw - need > supply + _slack(parts, lists, n):
                continue
        take = min(need, most - part.flow)
        if part.min_kw > 0:
            if part.kind == ENGINE:
                part.min_kw = units_for(part, part.flow + take) * part.least
            take = max(take, part.min_kw - part.flow)
        part.flow += take
        need -= take
        if need <= tiny:
            for m in range(n - 1, 0, -1):
                earlier = parts[lists[order, m]]
                if need < 0 and earlier.kind != TANK and earlier.flow > earlier.min_kw:
                    back = min(-need, earlier.flow - earlier.min_kw)
                    earlier.flow -= back
                    need += back
            return max(-need, 0.0)
        if part.kind == CELL:
            hydrogen -= along_curve(part, knots, part.flow, 1) - burnt
    return -need


@compiled_lean
def electrolyse(
    part: Any, parts: Records, lists: Ints, knots: Array, power: float, only_due: bool, tiny: float
) -> float:
    """Raise an electrolyser along its curve, filling each sink in turn, and return the electricity that this takes.

    With `only_due` it goes beyond what is due only to reach its minimum load. One that may not reach it walks the
    curve on trial first.
    """
    trial = part.flow < part.min_kw
    while True:
        load, drawn, k = part.flow, 0.0, part.first
        for n in range(1, lists[SINKS, 0] + 1):
            sink = parts[lists[SINKS, n]]
            most = part.min_kw if trial or (only_due and n > 1) else part.size
            flow = sink.flow
            while load < most and drawn < power - tiny and flow > tiny - sink.can_in:
                while k + 1 < part.last and knots[k + 1, 0] * part.size <= load:
                    k += 1
                slope, end = knots[k, 2], min(most, knots[k + 1, 0] * part.size)
                # A tank that is being emptied first stops that, which takes no compression.
                full, compression = (0.0, 0.0) if flow > 0 else (-sink.can_in, sink.auxiliary)
                per_kw = 1 + slope * (part.auxiliary + compression)
                by_curve, by_room, by_power = end - load, (flow - full) / slope, (power - drawn) / per_kw
                rise = min(by_curve, by_room, by_power)
                load = end if rise == by_curve else load + rise
                flow = full if rise == by_room else flow - rise * slope
                drawn = power if rise == by_power else drawn + rise * per_kw
            if not trial:
                part.hydrogen += sink.flow - flow
                sink.flow = flow
        if not trial:
            part.flow = load
            return drawn
        if load < part.min_kw - tiny:
            return 0.0
        trial = False


@compiled_inline
def feed_cells(parts: Records, lists: Ints, knots: Array) -> bool:
    """Draw the hydrogen of the cells that run, and return whether all are at rest."""
    is_idle = True
    for n in range(1, lists[CELL, 0] + 1):
        part = parts[lists[CELL, n]]
        if part.flow > 0:
            is_idle = False
            wanted = part.hydrogen = along_curve(part, knots, part.flow, 1)
            for m in range(1, lists[STOCKS, 0] + 1):
                stock = parts[lists[STOCKS, m]]
                take = min(wanted, stock.all_out - stock.flow)
                stock.flow += take
                wanted -= take
    return is_idle


@compiled_inline
def spread(parts: Records, lists: Ints, knots: Array, net: float, may_electrolyse: bool, tiny: float) -> float:
    """Offer a surplus along its order, and return `net`."""
    for n in range(1, lists[SURPLUS, 0] + 1):
        if net <= tiny:
            break
        part = parts[lists[SURPLUS, n]]
        if part.kind != ELECTROLYSER:
            take = min(net, part.can_in + part.flow)
            part.flow -= take
            net -= take
        elif may_electrolyse:
            net -= electrolyse(part, parts, lists, knots, net, False, tiny)
    return net


@compiled_lean
def back_up(
    parts: Records, lists: Ints, knots: Array, net: float, supply: float, may_electrolyse: bool, tiny: float
) -> float:
    """Serve the hydrogen that is still due, and return `net`."""
    due, offered, drawn = parts[DUE], max(net, 0.0), 0.0
    for n in range(1, lists[BACKUP, 0] + 1):
        part = parts[lists[BACKUP, n]]
        if part.kind == TANK:
            take = min(due.can_in + due.flow, part.can_out - part.flow)
            part.flow += take
            due.flow -= take
        elif may_electrolyse:
            offered += part.can_out - part.flow
            for m in range(1, lists[ELECTROLYSER, 0] + 1):
                drawn += electrolyse(parts[lists[ELECTROLYSER, m]], parts, lists, knots, offered - drawn, True, tiny)
        if due.can_in + due.flow <= tiny:
            break
    net -= drawn
    if drawn == 0 or net >= -tiny:
        return net
    net = cover(parts, lists, knots, BACKUP, -net, 0.0, supply, tiny)
    return float(spread(parts, lists, knots, net, may_electrolyse, tiny))  # an engine's minimum load may leave some


@compiled_inline
def follow_load(
    parts: Records, lists: Ints, knots: Array, net: float, supply: float, stock: float, tiny: float
) -> float:
    """The load comes first, then the surplus, then the hydrogen that is still due. Cells leave what is due."""
    due, may_electrolyse = parts[DUE], True
    if net < -tiny:
        net = cover(parts, lists, knots, DEFICIT, -net, stock - due.can_in - due.flow, supply, tiny)
        may_electrolyse = feed_cells(parts, lists, knots) and net >= 0
    net = spread(parts, lists, knots, net, may_electrolyse, tiny)
    if due.can_in + due.flow > tiny:
        net = back_up(parts, lists, knots, net, supply, may_electrolyse, tiny)
    return net
