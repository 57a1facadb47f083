"""One step under guides, compiled: what is held back, and what is filled with bought power.

Every controller but load following is a way to set the guides. The step itself keeps the balances and the limits, so
no guide can break them.
"""

from typing import Any

from h2opt.control.records import (
    AHEAD,
    BATTERY,
    CEILING,
    CELL,
    DEFICIT,
    DRAIN,
    DUE,
    ELECTROLYSER,
    ENGINE,
    FILL,
    FOR_GAS,
    FOR_LOAD,
    FOR_STORES,
    GRID,
    HOLD,
    SELLS,
    SOURCES,
    STORES,
    SURPLUS,
    TANK,
    Ints,
    Records,
)
from h2opt.control.step import along_curve, back_up, cover, electrolyse, feed_cells, spread, units_for
from h2opt.core.compiled import compiled_inline, compiled_lean
from h2opt.core.units import Array


@compiled_inline
def _flow_to(store: Any, level: float) -> float:
    """The flow that brings a store nearest to a level."""
    if level >= store.level:
        return float(max((store.level - level) / store.into, -store.all_in))
    return float(min((store.level - level) * store.out_of, store.all_out))


@compiled_inline
def _hold_back(parts: Records, lists: Ints, now: Array, stage: int, use: int) -> float:
    """At stage 0 stores and sources keep to their guides, at 1 only sources, at 2 none. Return the hydrogen held."""
    held, is_cycling = 0.0, False
    for n in range(1, lists[STORES, 0] + 1):
        part = parts[lists[STORES, n]]
        part.can_out, is_cycling = part.all_out, is_cycling or part.before > 0
        level = part.top if part.before > 0 else now[lists[STORES, n], HOLD] * part.size
        if stage == 0 and level > part.floor:
            part.can_out = max(min((part.level - level) * part.out_of, part.all_out), part.flow, 0.0)
            held += part.all_out - part.can_out if part.kind == TANK else 0.0
    for n in range(1, lists[SOURCES, 0] + 1):
        part = parts[lists[SOURCES, n]]
        part.can_out = part.all_out
        if stage < 2 and not (is_cycling and part.kind == ENGINE):
            part.can_out = max(min(part.all_out, now[lists[SOURCES, n], use]), part.flow)
    return held


@compiled_inline
def _is_holding(parts: Records, lists: Ints) -> bool:
    is_holding = False
    for n in range(1, lists[STORES, 0] + 1):
        is_holding |= parts[lists[STORES, n]].can_out < parts[lists[STORES, n]].all_out
    return is_holding


@compiled_inline
def _spare_kw(source: Any, most_kw: float) -> float:
    """What a source can add for stores. That alone starts no engine with a minimum load, and no further unit."""
    if source.kind == CELL or most_kw <= 0:
        return 0.0
    if source.kind == ENGINE and source.min_kw > 0:
        most_kw = min(most_kw, units_for(source, source.flow) * source.unit) if source.flow > 0 else 0.0
    return float(max(min(source.all_out, most_kw) - source.flow, 0.0))


@compiled_inline
def _fill_batteries(parts: Records, lists: Ints, now: Array, tiny: float) -> None:
    for m in range(1, lists[BATTERY, 0] + 1):
        battery = parts[lists[BATTERY, m]]
        level, is_running = now[lists[BATTERY, m], FILL] * battery.size, False
        aim = _flow_to(battery, level) if level > battery.floor else battery.flow
        if battery.flow - aim <= tiny and battery.set_point <= battery.floor:
            continue
        for n in range(1, lists[SOURCES, 0] + 1):
            source = parts[lists[SOURCES, n]]
            take = min(_spare_kw(source, now[lists[SOURCES, n], FOR_STORES]), battery.flow - aim)
            if source.kind == ENGINE and source.flow > 0 and battery.set_point > battery.floor:
                spare = min(units_for(source, source.flow) * source.unit, source.size) - source.flow
                take, is_running = max(take, min(spare, battery.flow - _flow_to(battery, battery.set_point))), True
            if take > tiny:
                source.flow += take
                battery.flow -= take
        missing = (battery.set_point - battery.level) / battery.into + battery.flow if is_running else 0.0
        battery.after = 1.0 if missing > tiny and battery.flow <= 0 else 0.0


@compiled_inline
def _drain_kw(parts: Records, now: Array, number: int) -> float:
    battery = parts[number]
    return float(max(max(_flow_to(battery, now[number, DRAIN] * battery.size), 0.0) - max(battery.flow, 0.0), 0.0))


@compiled_lean
def _fill_tanks(parts: Records, lists: Ints, knots: Array, now: Array, net: float, tiny: float) -> float:
    """Run the electrolysers for the tanks, and for delivery ahead of time, and return `net`."""
    ahead, power, drawn = parts[AHEAD], max(net, 0.0), 0.0
    if now[AHEAD, FILL] <= 0:
        ahead.can_in = -ahead.flow
    room = ahead.can_in + ahead.flow
    for n in range(1, lists[TANK, 0] + 1):
        tank = parts[lists[TANK, n]]
        level = now[lists[TANK, n], FILL] * tank.size
        tank.can_in = max(-_flow_to(tank, level), 0.0) if level > tank.level else -max(tank.flow, 0.0)
        room += max(tank.can_in + tank.flow, 0.0)
    if room <= tiny:
        return net
    for n in range(1, lists[BATTERY, 0] + 1):
        power += _drain_kw(parts, now, lists[BATTERY, n])
    for n in range(1, lists[SOURCES, 0] + 1):
        power += _spare_kw(parts[lists[SOURCES, n]], now[lists[SOURCES, n], FOR_STORES])
    for n in range(1, lists[ELECTROLYSER, 0] + 1):
        drawn += electrolyse(parts[lists[ELECTROLYSER, n]], parts, lists, knots, power - drawn, False, tiny)
    missing = max(drawn - max(net, 0.0), 0.0)
    net -= drawn - missing
    for n in range(1, lists[BATTERY, 0] + 1):
        take = min(missing, _drain_kw(parts, now, lists[BATTERY, n]))
        parts[lists[BATTERY, n]].flow += take
        missing -= take
    for n in range(1, lists[SOURCES, 0] + 1):
        take = min(missing, _spare_kw(parts[lists[SOURCES, n]], now[lists[SOURCES, n], FOR_STORES]))
        if take > tiny:
            parts[lists[SOURCES, n]].flow += take
            missing -= take
    return net


@compiled_lean
def _spread_as_planned(
    parts: Records, lists: Ints, knots: Array, now: Array, net: float, may_electrolyse: bool, tiny: float
) -> float:
    for n in range(1, lists[STORES, 0] + 1):
        part = parts[lists[STORES, n]]
        part.can_in = max(-_flow_to(part, now[lists[STORES, n], CEILING] * part.size), -part.flow, 0.0)
    for n in range(1, lists[GRID, 0] + 1):
        part = parts[lists[GRID, n]]
        part.all_in = part.can_in
        part.can_in = part.can_in if now[lists[GRID, n], SELLS] > 0 else 0.0
    net = spread(parts, lists, knots, net, may_electrolyse, tiny)
    for row in (STORES, GRID):
        for n in range(1, lists[row, 0] + 1):
            parts[lists[row, n]].can_in = parts[lists[row, n]].all_in
    return net


@compiled_lean
def _sell_from_batteries(parts: Records, lists: Ints, now: Array) -> None:
    for n in range(1, lists[SURPLUS, 0] + 1):
        grid = parts[lists[SURPLUS, n]]
        if grid.kind == GRID and now[lists[SURPLUS, n], SELLS] > 0:
            for m in range(1, lists[BATTERY, 0] + 1):
                take = max(min(_drain_kw(parts, now, lists[BATTERY, m]), grid.can_in + grid.flow), 0.0)
                parts[lists[BATTERY, m]].flow += take
                grid.flow -= take


@compiled_inline
def follow_guides(
    parts: Records,
    lists: Ints,
    knots: Array,
    now: Array,
    is_planned: bool,
    net: float,
    supply: float,
    stock: float,
    tiny: float,
) -> float:
    """As `follow_load`, under the guides of this step. Only a plan sets `CEILING` and `SELLS`."""
    due, may_electrolyse = parts[DUE], True
    if net < -tiny:
        for stage in range(3):
            if stage == 1 and not _is_holding(parts, lists):
                continue
            hydrogen = stock - _hold_back(parts, lists, now, stage, FOR_LOAD) - due.can_in - due.flow
            for n in range(1, lists[CELL, 0] + 1):
                hydrogen -= along_curve(parts[lists[CELL, n]], knots, parts[lists[CELL, n]].flow, 1)
            net = cover(parts, lists, knots, DEFICIT, -net, hydrogen, supply, tiny)
            if net >= 0:
                break
        may_electrolyse = feed_cells(parts, lists, knots) and net >= 0
    if is_planned and net > tiny:
        net = _spread_as_planned(parts, lists, knots, now, net, may_electrolyse, tiny)
    net = spread(parts, lists, knots, net, may_electrolyse, tiny)
    for stage in range(3):
        if due.can_in + due.flow <= tiny:
            break
        _hold_back(parts, lists, now, stage, FOR_GAS)
        net = back_up(parts, lists, knots, net, supply, may_electrolyse, tiny)
    if -tiny <= net <= tiny:
        _fill_batteries(parts, lists, now, tiny)
    if may_electrolyse and lists[ELECTROLYSER, 0]:
        net = _fill_tanks(parts, lists, knots, now, net, tiny)
    if is_planned and -tiny <= net <= tiny:
        _sell_from_batteries(parts, lists, now)
    return net
