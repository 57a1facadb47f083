"""The compiled loop of the rules. `tables.py` says what its arrays hold.

Within a step every part has one signed flow, so a later rule can take back what an earlier one did, and no store
charges and discharges at once. `net` is the electricity left over; below 0 it is what is missing. Power below `tiny`
is rounding, and starts nothing.
"""

from typing import Any

from numpy.typing import NDArray

from h2opt.control.tables import (
    AHEAD,
    BACKUP,
    BATTERY,
    DEFICIT,
    DELIVERED,
    DIESEL,
    DUE,
    ELECTROLYSER,
    FUEL_CELL,
    GENERATOR,
    GRID,
    HYDROGEN_DELIVERED,
    HYDROGEN_DEMAND,
    HYDROGEN_UNSERVED,
    LOAD,
    SINKS,
    SURPLUS,
    TANK,
    UNSERVED,
    Records,
)
from h2opt.core.compiled import compiled
from h2opt.core.units import Array

Ints = NDArray[Any]


@compiled
def _along_curve(part: Any, knots: Array, kw: float, given: int) -> float:
    """A fuel cell's output for an input (`given` 0), or its input for an output (1)."""
    k = part.first
    while k + 1 < part.last and knots[k + 1, given] * part.size < kw:
        k += 1
    slope = knots[k, 2] if given == 0 else 1 / knots[k, 2]
    return knots[k, 1 - given] * part.size + (kw - knots[k, given] * part.size) * slope


@compiled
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


@compiled
def _cover(
    parts: Records, lists: Ints, knots: Array, order: int, need: float, hydrogen: float, supply: float, tiny: float
) -> float:
    """Draw on the sources of an order in turn, and return `net`. A minimum load pushes earlier sources back."""
    for n in range(1, lists[order, 0] + 1):
        part = parts[lists[order, n]]
        most = part.can_out
        if part.kind == TANK or (most <= 0 and part.flow == 0):
            continue
        if part.kind == FUEL_CELL:
            most = min(most, _along_curve(part, knots, hydrogen, 0))
            if most <= tiny or most < part.min_kw:
                continue
            if part.min_kw > need and part.min_kw - need > supply + _slack(parts, lists, n):
                continue
        take = min(need, most - part.flow)
        if part.min_kw > 0:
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
        if part.kind == FUEL_CELL:
            hydrogen -= _along_curve(part, knots, part.flow, 1)
    return -need


@compiled
def _electrolyse(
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


@compiled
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


@compiled
def _open_store(part: Any) -> None:
    part.level *= part.kept
    part.can_out = min(part.limit_out, max(part.level - part.floor, 0.0) * part.out_of)
    part.can_in = min(part.limit_in, (part.top - part.level) / part.into)
    part.flow = 0.0


@compiled
def _close_store(part: Any, flows: Array, t: int) -> bool:
    """Write a store's flows, and return whether its level is the one that `flows` held."""
    charge, discharge = max(0.0, -part.flow), max(0.0, part.flow)
    if discharge > 0:
        part.level = max(part.level - discharge / part.out_of, part.floor)
    else:
        part.level = min(part.level + charge * part.into, part.top)
    is_same = abs(flows[part.row + 2, t] - part.level) <= 1e-14 * part.top
    flows[part.row, t], flows[part.row + 1, t], flows[part.row + 2, t] = charge, discharge, part.level
    return is_same


@compiled
def run_period(
    parts: Records,
    lists: Ints,
    knots: Array,
    offers: Records,
    series: Array,
    periods: Ints,
    ledger: Array,
    flows: Array,
    tiny: float,
    is_repeat: bool,
) -> int:
    """Run every step from the levels in `parts`, write `flows`, and return the number of steps run.

    A repeat, with other start levels, stops where its levels meet those of the run before: the rest is the same.
    """
    due, ahead = parts[DUE], parts[AHEAD]
    for t in range(series.shape[1]):
        # What each part can do in this step.
        supply = stock = 0.0
        for n in range(1, lists[GENERATOR, 0] + 1):
            part = parts[lists[GENERATOR, n]]
            part.can_out, part.flow = part.size * series[part.series, t], 0.0
            supply += part.can_out
        for n in range(1, lists[BATTERY, 0] + 1):
            _open_store(parts[lists[BATTERY, n]])
        for n in range(1, lists[TANK, 0] + 1):
            part = parts[lists[TANK, n]]
            _open_store(part)
            stock += part.can_out
        for n in range(1, lists[GRID, 0] + 1):
            part = parts[lists[GRID, n]]
            part.can_out, part.can_in, part.flow = series[part.series, t], 0.0, 0.0
        for n in range(len(offers)):
            offer = offers[n]
            flows[offer.row, t] = 0.0
            if series[offer.series, t] >= 0:
                part = parts[offer.grid]
                room = series[part.series + 1, t]
                part.can_in = room if offer.generator < 0 else min(room, part.can_in + parts[offer.generator].can_out)
        owed = due.can_in = series[HYDROGEN_DEMAND, t]
        due.flow = ahead.flow = 0.0
        if len(periods):
            # `owed` cannot be made up later. `due` keeps an even pace, which backup sources hold.
            left, later, pace = ledger[periods[t], 0], ledger[periods[t], 1] - 1, ledger[periods[t], 2]
            most = max(min(due.limit_in, left - due.min_kw * later), 0.0)
            owed = min(max(due.min_kw, left - due.limit_in * later) if later else left, most)
            due.can_in = min(max(owed, left - pace * later), most)
            ahead.can_in = most - due.can_in

        # The load comes first. Fuel cells leave the hydrogen that is due.
        net, may_electrolyse = supply - series[LOAD, t], True
        if net < -tiny:
            net = _cover(parts, lists, knots, DEFICIT, -net, stock - due.can_in, supply, tiny)
            may_electrolyse = net >= 0
            for n in range(1, lists[FUEL_CELL, 0] + 1):
                part = parts[lists[FUEL_CELL, n]]
                if part.flow > 0:
                    may_electrolyse = False
                    wanted = part.hydrogen = _along_curve(part, knots, part.flow, 1)
                    for m in range(1, lists[TANK, 0] + 1):
                        tank = parts[lists[TANK, m]]
                        take = min(wanted, tank.can_out - tank.flow)
                        tank.flow += take
                        wanted -= take

        # The surplus, then the hydrogen that is still due, then any new surplus from a diesel's minimum load.
        for turn in range(2):
            for n in range(1, lists[SURPLUS, 0] + 1):
                if net <= tiny:
                    break
                part = parts[lists[SURPLUS, n]]
                if part.kind != ELECTROLYSER:
                    take = min(net, part.can_in + part.flow)
                    part.flow -= take
                    net -= take
                elif may_electrolyse:
                    net -= _electrolyse(part, parts, lists, knots, net, False, tiny)
            if turn or due.can_in + due.flow <= tiny:
                break
            offered, drawn = max(net, 0.0), 0.0
            for n in range(1, lists[BACKUP, 0] + 1):
                part = parts[lists[BACKUP, n]]
                if part.kind == TANK:
                    take = min(due.can_in + due.flow, part.can_out - part.flow)
                    part.flow += take
                    due.flow -= take
                elif may_electrolyse:
                    offered += part.can_out - part.flow
                    for m in range(1, lists[ELECTROLYSER, 0] + 1):
                        maker = parts[lists[ELECTROLYSER, m]]
                        drawn += _electrolyse(maker, parts, lists, knots, offered - drawn, True, tiny)
                if due.can_in + due.flow <= tiny:
                    break
            net -= drawn
            if drawn == 0 or net >= -tiny:
                break
            net = _cover(parts, lists, knots, BACKUP, -net, 0.0, supply, tiny)

        # Write the step down.
        unserved = min(-net, series[LOAD, t]) if net < -tiny else 0.0
        flows[DELIVERED, t], flows[UNSERVED, t] = series[LOAD, t] - unserved, unserved
        delivered = 0.0 - due.flow - ahead.flow
        unserved = owed - delivered if owed - delivered > tiny else 0.0
        flows[HYDROGEN_DELIVERED, t], flows[HYDROGEN_UNSERVED, t] = delivered, unserved
        if len(periods):
            ledger[periods[t], 0] -= delivered + unserved
            ledger[periods[t], 1] -= 1
        spilled, unsold = max(net, 0.0), supply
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
            flows[part.row, t] = part.can_out - curtailed_share * (part.can_out - part.flow)
        for n in range(1, lists[DIESEL, 0] + 1):
            part = parts[lists[DIESEL, n]]
            fuel = dumped = 0.0
            if part.flow > 0:
                load = part.flow / part.size
                for k in range(part.last, part.first - 1, -1):
                    fuel = fuel * load + knots[k, 0]
                dumped = min(spilled, part.flow, part.min_kw)
                spilled -= dumped
            flows[part.row, t], flows[part.row + 1, t], flows[part.row + 2, t] = part.flow, fuel * part.size, dumped
            part.flow = 0.0
        for n in range(1, lists[FUEL_CELL, 0] + 1):
            part = parts[lists[FUEL_CELL, n]]
            flows[part.row, t], flows[part.row + 1, t] = part.flow, part.hydrogen
            part.flow = part.hydrogen = 0.0
        for n in range(1, lists[ELECTROLYSER, 0] + 1):
            part = parts[lists[ELECTROLYSER, n]]
            flows[part.row, t], flows[part.row + 1, t] = part.flow, part.hydrogen
            flows[part.row + 2, t] = part.hydrogen * part.auxiliary
            part.flow = part.hydrogen = 0.0
        has_met = is_repeat and len(periods) == 0
        for n in range(1, lists[BATTERY, 0] + 1):
            has_met &= _close_store(parts[lists[BATTERY, n]], flows, t)
        for n in range(1, lists[TANK, 0] + 1):
            part = parts[lists[TANK, n]]
            has_met &= _close_store(part, flows, t)
            flows[part.row + 3, t] = flows[part.row, t] * part.auxiliary
        if has_met:
            return t + 1
    return int(series.shape[1])
