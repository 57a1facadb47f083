"""One step of a system with processes or further products, compiled.

The processes choose their rates, and what they take is added to the load and to the hydrogen that is due. If the step
then falls short, they slow down; one that cannot slow down enough trips. A step is tried again until it holds.

`links` has what each part adds to each carrier for a kW of its rate. Its row `DUE` is the sum over all processes.
"""

import math

from h2opt.control.books import close_demand, close_store, open_demand, open_step, open_store
from h2opt.control.records import (
    AHEAD,
    BATTERY,
    CELL,
    DUE,
    ELECTROLYSER,
    ENGINE,
    GAS,
    PACE,
    POWER,
    PROCESS,
    SILO,
    SINKS,
    STOCKS,
    TANK,
    TAP,
    Ints,
    Records,
)
from h2opt.control.steering import follow_guides
from h2opt.core.compiled import compiled_lean
from h2opt.core.units import Array

_TRIALS = 24


@compiled_lean
def _glide(amount: float, ramp: float) -> float:
    """The greatest flow that can fade by `ramp` in each step, and add up to no more than `amount`."""
    return amount if amount <= ramp else max(ramp, math.sqrt(2 * ramp * amount) - ramp / 2)


@compiled_lean
def _stored(parts: Records, lists: Ints, row: int) -> tuple[float, float, float, float, float, float]:
    """Of the stores in a row: what they can give now and in all, take now and in all, and how full they are, or −1.
    Last, what its taps can give."""
    out = stock = into = room = level = content = tapped = 0.0
    for n in range(1, lists[row, 0] + 1):
        part = parts[lists[row, n]]
        if part.into == 0:
            tapped += part.can_out
        elif part.top > 0:
            above = max(part.level - part.floor, 0.0)
            out, stock = out + part.can_out, stock + above * part.out_of
            into, room = into + part.can_in, room + (part.top - part.level) / part.into
            level, content = level + above, content + part.top - part.floor
    return out, stock, into, room, level / content if content else -1.0, tapped


@compiled_lean
def _affordable(parts: Records, lists: Ints, knots: Array, links: Array, number: int, surplus: float) -> float:
    """The rate that its inputs allow a process: it slows as their tanks empty, and leaves the batteries a reserve."""
    part = parts[number]
    rate = part.size
    for carrier in range(links.shape[1]):
        taken = -links[number, carrier]
        if taken > 0 and carrier == POWER:
            spare = surplus
            for n in range(1, lists[BATTERY, 0] + 1):
                battery = parts[lists[BATTERY, n]]
                spare += min(max((battery.level - part.floor * battery.size) * battery.out_of, 0.0), battery.can_out)
            rate = min(rate, max(spare, 0.0) / taken)
        elif taken > 0:
            _, _, _, _, share, tapped = _stored(parts, lists, STOCKS + 2 * (carrier - GAS))
            allowed = part.size * max(share, 0.0) / part.set_point
            if carrier == GAS and share < 0:
                for n in range(1, lists[ELECTROLYSER, 0] + 1):
                    maker = parts[lists[ELECTROLYSER, n]]
                    allowed += min(maker.size, max(surplus, 0.0)) * knots[maker.last, 1] / taken
            elif carrier > GAS and (share < 0 or tapped > 0):
                continue
            rate = min(rate, allowed)
    return float(rate)


@compiled_lean
def _set_rates(parts: Records, lists: Ints, links: Array, effort: float) -> None:
    """From each one's lowest rate, at an `effort` of 0, to the one that it aims at. Users come before makers."""
    for carrier in range(links.shape[1]):
        links[DUE, carrier] = 0.0
    for n in range(1, lists[PROCESS, 0] + 1):
        number = lists[PROCESS, n]
        part = parts[number]
        gain, row = links[number, part.carrier], 2 * (part.carrier - GAS)
        aim, least = max(part.all_in + part.owed, part.can_out), 0.0
        if part.carrier > GAS:
            out, stock, into, room, _, tapped = _stored(parts, lists, STOCKS + row)
            asked, ahead = parts[DUE + row].can_in - links[DUE, part.carrier], parts[AHEAD + row].can_in
            # It starts to ramp in time for its store to run neither empty nor over.
            need = asked - min(out, _glide(stock, part.limit_in * gain))
            most = asked + min(into + ahead, _glide(room + ahead, part.limit_out * gain))
            aim = max(need / gain, min(part.can_out, most / gain))
            least = (-links[DUE, part.carrier] - out - tapped) / gain
            if part.before == 0 and need <= 0 and aim < part.min_kw:
                aim = 0.0
        part.flow = min(
            max(part.all_in + effort * (min(aim, part.all_out) - part.all_in), least, part.all_in), part.all_out
        )
        if part.before == 0 and max(aim - (part.all_in if part.carrier == GAS else 0.0), least) <= 0:
            part.flow = 0.0  # it stays off until it is needed, or its stores have recovered
        for carrier in range(links.shape[1]):
            links[DUE, carrier] += part.flow * links[number, carrier]


@compiled_lean
def _release(parts: Records, lists: Ints, links: Array, carrier: int, kw: float) -> float:
    """Let go of what nothing takes, as far as it is a by-product, and return the rest."""
    for n in range(1, lists[TAP, 0] + 1):
        outlet = parts[lists[TAP, n]]
        if outlet.carrier == carrier and outlet.first >= 0:
            outlet.flow = -min(kw, parts[outlet.first].flow * links[outlet.first, carrier])
            kw += outlet.flow
    return kw


@compiled_lean
def _route(parts: Records, lists: Ints, links: Array, carrier: int, made: float) -> tuple[float, float]:
    """Place what processes make of a carrier, or add what they take to what is due. Return what finds no place, and
    the electricity that stores take for it."""
    row, auxiliary = 2 * (carrier - GAS), 0.0
    due = parts[DUE + row]
    if made <= 0:
        due.taken = -made
        due.can_in += due.taken
        return 0.0, 0.0
    for n in range(1, lists[SINKS + row, 0] + 1):
        sink = parts[lists[SINKS + row, n]]
        take = min(made, sink.can_in)
        sink.flow, made, auxiliary = -take, made - take, auxiliary + take * sink.auxiliary
    return _release(parts, lists, links, carrier, made), auxiliary


@compiled_lean
def _try(
    parts: Records,
    lists: Ints,
    knots: Array,
    offers: Records,
    series: Array,
    periods: Ints,
    ledger: Array,
    links: Array,
    guides: Array,
    is_planned: bool,
    t: int,
    tiny: float,
    effort: float,
) -> tuple[float, float, float, float]:
    """Return `net`, the load and the hydrogen that are missing, and what else does not balance."""
    supply, stock = _open(parts, lists, offers, series, periods, ledger, links, t, False)
    _set_rates(parts, lists, links, effort)
    net, amiss = supply - series[POWER, t] + links[DUE, POWER], 0.0
    for carrier in range(GAS, links.shape[1]):
        left, auxiliary = _route(parts, lists, links, carrier, links[DUE, carrier])
        net, amiss, row = net - auxiliary, amiss + left, 2 * (carrier - GAS)
        if carrier > GAS:
            due = parts[DUE + row]
            for n in range(1, lists[STOCKS + row, 0] + 1):
                part = parts[lists[STOCKS + row, n]]
                take = max(min(due.can_in + due.flow, part.can_out), 0.0)
                part.flow, due.flow = part.flow + take, due.flow - take
            amiss += max(due.taken + due.flow, 0.0)
    for n in range(1, lists[TANK, 0] + 1):
        if parts[lists[TANK, n]].flow < 0:  # its compression is paid for, so no cell may undo that flow
            stock = 0.0
    net = follow_guides(
        parts, lists, knots, guides[:, :, min(t, guides.shape[2] - 1)], is_planned, net, supply, stock, tiny
    )
    if net > tiny:
        net = _release(parts, lists, links, POWER, net)
    due = parts[DUE]
    gas = due.owed + due.taken + due.flow + parts[AHEAD].flow
    return net, -net if -net > tiny else 0.0, gas if gas > tiny else 0.0, amiss if amiss > tiny else 0.0


@compiled_lean
def _open(
    parts: Records,
    lists: Ints,
    offers: Records,
    series: Array,
    periods: Ints,
    ledger: Array,
    links: Array,
    t: int,
    is_new: bool,
) -> tuple[float, float]:
    supply, stock = open_step(parts, lists, offers, series, periods, ledger, t, is_new)
    for row in (ELECTROLYSER, CELL, ENGINE):
        for n in range(1, lists[row, 0] + 1):
            part = parts[lists[row, n]]
            part.flow, part.hydrogen, part.min_kw = 0.0, 0.0, part.least
    for n in range(1, lists[SILO, 0] + 1):
        open_store(parts[lists[SILO, n]], is_new)
    for n in range(1, lists[TAP, 0] + 1):
        part = parts[lists[TAP, n]]
        part.can_out = part.all_out = series[part.series, t]
        part.flow = 0.0
        stock += part.can_out if part.carrier == GAS else 0.0
    for carrier in range(GAS + 1, links.shape[1]):
        row = 2 * (carrier - GAS)
        open_demand(parts[DUE + row], parts[AHEAD + row], series[carrier, t], periods, ledger, t)
    return supply, stock


@compiled_lean
def _free(parts: Records, lists: Ints, tripped: int) -> None:
    """Give each process the rates that its ramp allows, or none if its place in the list is a bit of `tripped`."""
    for n in range(1, lists[PROCESS, 0] + 1):
        part = parts[lists[PROCESS, n]]
        part.all_in, part.all_out = part.min_kw, part.size
        if part.before >= 0:
            part.all_in = max(part.before - part.limit_out, part.min_kw)
            part.all_out = max(min(part.before + part.limit_in, part.size), part.min_kw)
        part.after = part.all_in
        if tripped >> (n - 1) & 1:
            part.all_in = part.all_out = 0.0


@compiled_lean
def run_processes(
    parts: Records,
    lists: Ints,
    knots: Array,
    offers: Records,
    series: Array,
    periods: Ints,
    ledger: Array,
    links: Array,
    guides: Array,
    is_planned: bool,
    t: int,
    tiny: float,
) -> tuple[float, float]:
    """Settle the step, and return `net` and what the generators can give."""
    step = parts, lists, knots, offers, series, periods, ledger, links, guides, is_planned, t, tiny
    supply, _ = _open(parts, lists, offers, series, periods, ledger, links, t, True)
    count, has_backups = lists[PROCESS, 0], False
    for n in range(1, count + 1):
        part, pace = parts[lists[PROCESS, n]], guides[lists[PROCESS, n], PACE, min(t, guides.shape[2] - 1)]
        part.can_out, part.owed, has_backups = max(pace, 0.0) * part.size, 0.0, has_backups or part.carrier == GAS
        if pace < 0 and part.carrier > GAS:
            part.can_out = _affordable(parts, lists, knots, links, lists[PROCESS, n], supply - series[POWER, t])
    _free(parts, lists, 0)
    net, load, gas, amiss = _try(*step, 1.0)
    if has_backups and gas > 0:  # a process that makes hydrogen makes up what is missing
        for n in range(1, count + 1):
            part, gain = parts[lists[PROCESS, n]], links[lists[PROCESS, n], GAS]
            rise = min(gas / gain, part.all_out - part.flow) if part.carrier == GAS else 0.0
            if rise > 0:
                part.owed, gas = max(part.flow + rise - part.all_in, tiny), gas - rise * gain
        net, load, gas, amiss = _try(*step, 1.0)
    if load + gas + amiss == 0:
        return net, supply

    # The demands come first: processes may add nothing to what those lack without them.
    _free(parts, lists, -1)
    _, load_alone, gas_alone, _ = _try(*step, 0.0)
    for choice in range(count + 2):  # none trips, then each alone, then all
        _free(parts, lists, -1 if choice > count else (1 << choice) >> 1)
        good, effort, bad, bad_miss, is_aimed = -1.0, 1.0, -1.0, 0.0, False
        for trial in range(_TRIALS):
            net, load, gas, amiss = _try(*step, effort)
            miss = max(load - load_alone, 0.0) + max(gas - gas_alone, 0.0) + amiss
            if miss <= tiny and (is_aimed or trial == 0):
                return net, supply
            if miss > tiny and effort == 0:
                break
            # What is missing runs straight in places, so two misses point at the greatest effort that holds.
            aimed = effort - miss * (bad - effort) / (bad_miss - miss) if bad_miss > miss > tiny else 2.0
            if good >= 0 and abs(aimed - good) <= 1e-9:
                break
            good, bad, bad_miss = (effort, bad, bad_miss) if miss <= tiny else (good, effort, miss)
            is_aimed = good < aimed < bad
            effort = 0.0 if good < 0 else aimed if is_aimed else (good + bad) / 2
        if good >= 0:
            return _try(*step, good)[0], supply
    return net, supply


@compiled_lean
def close_products(
    parts: Records, lists: Ints, periods: Ints, ledger: Array, links: Array, flows: Array, t: int, tiny: float
) -> bool:
    """Write their flows, and return whether levels and rates are those that `flows` held."""
    has_met = True
    for n in range(1, lists[PROCESS, 0] + 1):
        part = parts[lists[PROCESS, n]]
        has_met &= abs(flows[part.row, t] - part.flow) <= 1e-14 * part.size
        flows[part.row, t], flows[part.row + 1, t] = part.flow, 1.0 if part.flow < part.after else 0.0
        part.before = part.flow
    for n in range(1, lists[SILO, 0] + 1):
        has_met &= close_store(parts[lists[SILO, n]], flows, t)
    for n in range(1, lists[TAP, 0] + 1):
        flows[parts[lists[TAP, n]].row, t] = abs(parts[lists[TAP, n]].flow)
    for row in range(2, 2 * (links.shape[1] - GAS), 2):
        close_demand(parts[DUE + row], parts[AHEAD + row], periods, ledger, flows, t, tiny)
    return has_met
