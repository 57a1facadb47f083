"""The start and the end of a step, compiled: what each part can do, and what it has done."""

from typing import Any

from h2opt.control.records import (
    AHEAD,
    BATTERY,
    CELL,
    DUE,
    ELECTROLYSER,
    ENGINE,
    GAS,
    GENERATOR,
    GRID,
    INVERTER,
    POWER,
    STORES,
    TANK,
    Ints,
    Records,
)
from h2opt.control.step import units_for
from h2opt.core.compiled import compiled_inline, compiled_lean
from h2opt.core.units import Array


@compiled_inline
def open_store(part: Any, is_new: bool) -> None:
    if is_new:
        part.level *= part.kept
    part.can_out = part.all_out = min(part.limit_out, max(part.level - part.floor, 0.0) * part.out_of)
    part.can_in = part.all_in = min(part.limit_in, (part.top - part.level) / part.into)
    part.flow = part.after = 0.0


@compiled_inline
def close_store(part: Any, flows: Array, t: int) -> bool:
    """Write a store's flows, and return whether its level is the one that `flows` held."""
    charge, discharge = max(0.0, -part.flow) + part.direct, max(0.0, part.flow)
    if discharge > 0:
        part.level = max(part.level - discharge / part.out_of, part.floor)
    else:
        part.level = min(part.level + charge * part.into, part.top)
    is_same = abs(flows[part.row + 2, t] - part.level) <= 1e-14 * part.top
    flows[part.row, t], flows[part.row + 1, t], flows[part.row + 2, t] = charge, discharge, part.level
    if part.kind != BATTERY:
        flows[part.row + 3, t] = charge * part.auxiliary
    part.before = part.after
    return bool(is_same)


@compiled_inline
def open_demand(due: Any, ahead: Any, kw: float, periods: Ints, ledger: Array, t: int) -> None:
    due.owed = due.can_in = kw
    due.flow = due.taken = ahead.flow = ahead.can_in = 0.0
    if due.first >= 0:
        # `owed` cannot be made up later. `can_in` keeps an even pace, which backup sources hold.
        period = periods[due.first, t]
        left, later, pace = ledger[period, 0], ledger[period, 1] - 1, ledger[period, 2]
        most = max(min(due.limit_in, left - due.min_kw * later), 0.0)
        due.owed = min(max(due.min_kw, left - due.limit_in * later) if later else left, most)
        due.can_in = min(max(due.owed, left - pace * later), most)
        ahead.can_in = most - due.can_in


@compiled_inline
def close_demand(due: Any, ahead: Any, periods: Ints, ledger: Array, flows: Array, t: int, tiny: float) -> None:
    delivered = max(0.0 - due.flow - ahead.flow - due.taken, 0.0)
    unserved = due.owed - delivered if due.owed - delivered > tiny else 0.0
    flows[due.row, t], flows[due.row + 1, t] = delivered, unserved
    if due.first >= 0:
        ledger[periods[due.first, t], 0] -= delivered + unserved
        ledger[periods[due.first, t], 1] -= 1


@compiled_lean
def _share_inverter(parts: Records, lists: Ints, number: int) -> float:
    """Keep what is behind it within its size, and return what that takes from the supply.

    Generators pass first, and batteries have the room that is left. What cannot pass charges those directly.
    """
    size, available = parts[number].size, 0.0
    for n in range(1, lists[GENERATOR, 0] + 1):
        part = parts[lists[GENERATOR, n]]
        available += part.can_out if part.inverter == number else 0.0
    clipped = left = max(available - size, 0.0)
    room_out, room_in = max(size - available, 0.0), size
    for n in range(1, lists[BATTERY, 0] + 1):
        part = parts[lists[BATTERY, n]]
        if part.inverter == number:
            part.direct = min(left, part.all_in)
            part.can_out = part.all_out = min(part.all_out, room_out)
            part.can_in = part.all_in = min(part.all_in - part.direct, room_in)
            left, room_out, room_in = left - part.direct, room_out - part.all_out, room_in - part.all_in
    for n in range(1, lists[GENERATOR, 0] + 1):
        part = parts[lists[GENERATOR, n]]
        if part.inverter == number:
            share = part.can_out / available if clipped else 0.0
            part.direct, part.can_out = share * (clipped - left), share * size if clipped else part.can_out
    return float(clipped)


@compiled_inline
def open_step(
    parts: Records, lists: Ints, offers: Records, series: Array, periods: Ints, ledger: Array, t: int, is_new: bool
) -> tuple[float, float]:
    """Return what the generators and the tanks can give."""
    supply = stock = 0.0
    for n in range(1, lists[GENERATOR, 0] + 1):
        part = parts[lists[GENERATOR, n]]
        part.can_out, part.flow = part.size * series[part.series, t], 0.0
        supply += part.can_out
    for n in range(1, lists[STORES, 0] + 1):
        part = parts[lists[STORES, n]]
        open_store(part, is_new)
        if part.kind == TANK:
            stock += part.can_out
    for n in range(1, lists[INVERTER, 0] + 1):
        supply = max(supply - _share_inverter(parts, lists, lists[INVERTER, n]), 0.0)
    for n in range(1, lists[GRID, 0] + 1):
        part = parts[lists[GRID, n]]
        part.can_out = part.all_out = series[part.series, t]
        part.can_in = part.flow = 0.0
    for n in range(len(offers)):
        offer = offers[n]
        if series[offer.series, t] >= 0:
            part = parts[offer.grid]
            room = series[part.series + 1, t]
            part.can_in = room if offer.generator < 0 else min(room, part.can_in + parts[offer.generator].can_out)
    open_demand(parts[DUE], parts[AHEAD], series[GAS, t], periods, ledger, t)
    return supply, stock


@compiled_lean
def _sell(parts: Records, offers: Records, series: Array, flows: Array, number: int, t: int) -> float:
    """Share a grid's export among its prices, the best first, and return what none of them takes.

    A generator's flow counts what it has sold at its own tariff.
    """
    left = -parts[number].flow
    while left > 0:
        best, best_price = -1, 0.0
        for n in range(len(offers)):
            offer = offers[n]
            price = series[offer.series, t]
            if offer.grid == number and (price > best_price or (best < 0 and price == 0)):
                source = offer.generator
                if source < 0 or parts[source].flow < parts[source].can_out:
                    best, best_price = n, price
        if best < 0:
            break
        amount = left
        if offers[best].generator >= 0:
            generator = parts[offers[best].generator]
            amount = min(left, generator.can_out - generator.flow)
            generator.flow = generator.flow + amount if amount == left else generator.can_out
        flows[offers[best].row, t] = amount
        left -= amount
    return left


@compiled_inline
def close_step(
    parts: Records,
    lists: Ints,
    knots: Array,
    offers: Records,
    series: Array,
    flows: Array,
    t: int,
    net: float,
    supply: float,
    tiny: float,
) -> bool:
    """Write the step down, and return whether the stores have the levels that `flows` held."""
    unserved = min(-net, series[POWER, t]) if net < -tiny else 0.0
    flows[0, t], flows[1, t] = series[POWER, t] - unserved, unserved
    spilled, unsold = max(net, 0.0), supply
    for n in range(len(offers)):
        flows[offers[n].row, t] = 0.0
    for n in range(1, lists[GRID, 0] + 1):
        part = parts[lists[GRID, n]]
        if part.flow < 0:
            refused = _sell(parts, offers, series, flows, lists[GRID, n], t)
            part.flow += refused
            spilled += refused
        flows[part.row, t], flows[part.row + 1, t] = max(0.0, part.flow), max(0.0, -part.flow)
    curtailed_share = 0.0
    if spilled > 0:
        for n in range(1, lists[GENERATOR, 0] + 1):
            unsold -= parts[lists[GENERATOR, n]].flow
        curtailed_share = spilled / unsold if spilled < unsold else 1.0
        spilled = max(spilled - unsold, 0.0)
    for n in range(1, lists[GENERATOR, 0] + 1):
        part = parts[lists[GENERATOR, n]]
        flows[part.row, t] = part.can_out - curtailed_share * (part.can_out - part.flow) + part.direct
    for n in range(1, lists[ENGINE, 0] + 1):
        part = parts[lists[ENGINE, n]]
        fuel = dumped = 0.0
        if part.flow > 0:
            running_kw = units_for(part, part.flow) * part.unit
            load = part.flow / running_kw
            for k in range(part.last, part.first - 1, -1):
                fuel = fuel * load + knots[k, 0]
            fuel, dumped = fuel * running_kw, min(spilled, part.flow, part.min_kw)
            spilled -= dumped
        flows[part.row, t], flows[part.row + 1, t], flows[part.row + 2, t] = part.flow, fuel, dumped
        part.flow, part.min_kw = 0.0, part.least
    for n in range(1, lists[CELL, 0] + 1):
        part = parts[lists[CELL, n]]
        flows[part.row, t], flows[part.row + 1, t] = part.flow, part.hydrogen
        part.flow = part.hydrogen = 0.0
    for n in range(1, lists[ELECTROLYSER, 0] + 1):
        part = parts[lists[ELECTROLYSER, n]]
        flows[part.row, t], flows[part.row + 1, t] = part.flow, part.hydrogen
        flows[part.row + 2, t] = part.hydrogen * part.auxiliary
        part.flow = part.hydrogen = 0.0
    has_met = True
    for n in range(1, lists[STORES, 0] + 1):
        has_met &= close_store(parts[lists[STORES, n]], flows, t)
    return has_met
