"""The compiled loop of every controller."""

from h2opt.control.books import close_demand, close_step, open_step
from h2opt.control.processes import close_products, run_processes
from h2opt.control.records import AHEAD, DUE, ENGINE, POWER, Ints, Records
from h2opt.control.steering import follow_guides
from h2opt.control.step import follow_load
from h2opt.core.compiled import compiled_whole
from h2opt.core.units import Array


@compiled_whole
def run_steps(
    parts: Records,
    lists: Ints,
    knots: Array,
    offers: Records,
    series: Array,
    periods: Ints,
    ledger: Array,
    flows: Array,
    links: Array | None,
    guides: Array | None,
    is_planned: bool,
    first: int,
    end: int,
    tiny: float,
    is_repeat: bool,
) -> tuple[int, bool]:
    """Run steps from the state in `parts`, write `flows`, and return where it stopped and whether it met the last run.

    A repeat, with other start levels, stops where its state meets that of the run before: the rest is the same.
    What is None is left out when the loop is compiled. `guides` has one value for all steps, or one for each.
    """
    for t in range(first, end):
        has_met = is_repeat and len(periods) == 0
        if links is not None:
            net, supply = run_processes(
                parts, lists, knots, offers, series, periods, ledger, links, guides, is_planned, t, tiny
            )
            has_met &= close_products(parts, lists, periods, ledger, links, flows, t, tiny)
        else:
            supply, stock = open_step(parts, lists, offers, series, periods, ledger, t, True)
            net = supply - series[POWER, t]
            if guides is None:
                net = follow_load(parts, lists, knots, net, supply, stock, tiny)
            else:
                now = guides[:, :, min(t, guides.shape[2] - 1)]
                net = follow_guides(parts, lists, knots, now, is_planned, net, supply, stock, tiny)
        if guides is not None and has_met:  # a cycle of charging goes on while an engine runs
            for n in range(1, lists[ENGINE, 0] + 1):
                has_met &= (flows[parts[lists[ENGINE, n]].row, t] > 0) == (parts[lists[ENGINE, n]].flow > 0)
        close_demand(parts[DUE], parts[AHEAD], periods, ledger, flows, t, tiny)
        has_met &= close_step(parts, lists, knots, offers, series, flows, t, net, supply, tiny)
        if has_met:
            return t + 1, True
    return end, False
