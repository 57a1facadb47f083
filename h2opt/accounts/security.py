"""How secure a design is, whether it was optimised or simulated: its reserve, and how long it lasts in an outage."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from h2opt.core.carriers import ELECTRICITY
from h2opt.core.margins import Margins
from h2opt.core.operation import Operation
from h2opt.core.outage import Backup, failing, start_levels
from h2opt.core.system import System

_LEAST_HORIZON_H = 168
TELLING_HOURS = (1, 2, 3, 4, 6, 8, 12, 24, 48, 72, 168)


def security_checks(system: System, operation: Operation) -> Iterator[tuple[str, float | None, float]]:
    """Each limit's key, the value reached, and how far it is missed."""
    limits, backup = system.limits, Backup(system, failing(system))
    load_kw, unserved_kw = system.demands[ELECTRICITY].kw, operation.unserved_kw[ELECTRICITY]
    levels, rounding_kw = start_levels(system, operation), backup.rounding_kw

    def missed(short_kw: np.ndarray) -> float:
        return max(float(short_kw.max()) - rounding_kw, 0.0) / float(load_kw.mean() or 1.0)

    def lowest_share(kw: np.ndarray, whole_kw: np.ndarray) -> float | None:
        counts = whole_kw > 1e3 * rounding_kw
        return float((kw[counts] / whole_kw[counts]).min()) if counts.any() else None

    served_kw = load_kw - unserved_kw
    if limits.critical_share is not None:
        yield "critical_share", lowest_share(served_kw, load_kw), missed(backup.critical_kw - served_kw)
    if (share := limits.operating_reserve_share) is not None:
        margins = Margins(Backup(system), operation.sizes, levels, unserved_kw, ())
        spare_kw = margins.reserve(share, limits.renewable_reserve_share or 0.0)[0]
        is_limited = spare_kw < 1e11 * rounding_kw  # a grid without a limit is a reserve without one
        value = lowest_share(spare_kw + share * served_kw, served_kw * is_limited)
        yield "operating_reserve_share", value, missed(-spare_kw)
    if hours := limits.outage_hours:
        lasted = backup.steps_lasted(operation.sizes, levels, steps := backup.steps_in(hours))
        excess = 1 - float(lasted.mean()) / steps
        yield "outage_hours", float(lasted.min()) * system.axis.step_h, excess + 1e-4 * (excess > 0)


def outage_figures(system: System, operation: Operation) -> dict[str, Any]:
    """The summary's `outage`, if the study speaks of one."""
    limits, axis = system.limits, system.axis
    if not (limits.outage_hours or limits.outage_of or limits.critical_share) or not (lost := failing(system)):
        return {}
    backup, horizon_h = Backup(system, lost), max(_LEAST_HORIZON_H, math.ceil(2 * (limits.outage_hours or 0.0)))
    steps = backup.steps_lasted(operation.sizes, start_levels(system, operation), backup.steps_in(horizon_h))
    lasted_h = np.minimum(steps * axis.step_h, horizon_h)
    fail_before = np.searchsorted(np.sort(lasted_h), np.arange(1, horizon_h + 1) - 1e-9)
    figures = {
        "of": list(lost),
        "critical_share": limits.critical_share or 1.0,
        "shortest_hours": float(lasted_h.min()),
        "median_hours": float(np.quantile(lasted_h, 0.5, method="lower")),
        "worst_start": axis.starts[int(lasted_h.argmin())].isoformat() if lasted_h.min() < horizon_h else None,
        "chance_of_lasting": (1 - fail_before / len(axis)).tolist(),
    }
    return {"outage": figures}


def chance_text(chance: float) -> str:
    """Rounded down, so that 100% means always."""
    return f"{math.floor(1000 * chance + 1e-9) / 10:g}%"


def outage_findings(outage: Mapping[str, Any]) -> Iterator[str]:
    chances, share = outage["chance_of_lasting"], outage["critical_share"]
    start = f"Without {' and '.join(outage['of'])}, {'the load' if share == 1 else f'{100 * share:g}% of the load'}"
    if outage["worst_start"] is None:
        yield f"{start} is carried for at least {len(chances)} h, whenever the outage starts"
        return
    median = f"{'at least ' * (outage['median_hours'] == len(chances))}{outage['median_hours']:g} h"
    worst = outage["worst_start"][:16].replace("T", " ")
    shortest = f"{outage['shortest_hours']:g} h"
    yield f"{start} is carried for {shortest} at worst (from {worst}), and for {median} from half of all starts"
    if shown := [hours for hours in TELLING_HOURS if 0 < chances[hours - 1] < 1]:
        yield f"Chance of lasting {', '.join(f'{hours} h: {chance_text(chances[hours - 1])}' for hours in shown)}"
