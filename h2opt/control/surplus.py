"""Cooking with the surplus of a design that was sized for electricity alone (Onwe, Rodley and Reynolds 2020)."""

import numpy as np

from h2opt.control.controller import Controller, Sizes
from h2opt.core.carriers import HYDROGEN
from h2opt.core.kinds import Generator
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.technologies.electrolyser import Electrolyser
from h2opt.technologies.grid import Grid
from h2opt.technologies.tank import Tank


def left_over_kw(system: System, sizes: Sizes) -> Array:
    """What the load and the batteries leave of PV and wind, under the rules."""
    flows = (
        Controller(system).run({**sizes, **{part.name: {"size_kw": 0.0} for part in system.parts(Electrolyser)}}).flows
    )
    surplus = np.zeros(len(system.axis))
    for part in system.parts(Generator):
        surplus += sizes[part.name]["size_kw"] * part.capacity_factors - flows[part.name]["output_kw"]
    return surplus + sum(flows[grid.name]["export_kw"] for grid in system.parts(Grid))


def cook_with_surplus(system: System, sizes: Sizes, all_surplus_kw: float) -> tuple[Operation, list[str]]:
    """Run a design that was sized for electricity alone, with an electrolyser and a tank added where it has none."""
    sizes, added = dict(sizes), []
    makers = [part for part in system.parts(Electrolyser) if part.sizes["size_kw"].high]
    if makers and not any(sizes[part.name]["size_kw"] for part in makers):
        sizes[makers[0].name] = {"size_kw": min(all_surplus_kw, makers[0].sizes["size_kw"].high)}
        added.append(makers[0].name)
    tanks = [part for part in system.parts(Tank) if part.sizes["size_kwh"].high]
    for part in tanks:  # the optimum, which had no use for their flows, gave them no size
        sizes[part.name] = {"size_kwh": sizes[part.name]["size_kwh"]}
    if not tanks or any(sizes[part.name]["size_kwh"] for part in tanks):
        return Controller(system).run(sizes), added
    # First with room for all the period's cooking, then with the room that this turns out to use.
    tank, controller = tanks[0], Controller(system)
    usable = tank.soc_max - tank.soc_min
    ample_kwh = float(system.demands[HYDROGEN].kw.sum()) * system.axis.step_h / tank.discharge_efficiency / usable
    sizes[tank.name] = {"size_kwh": min(ample_kwh, tank.sizes["size_kwh"].high)}
    used_kwh = float(np.ptp(controller.run(sizes).flows[tank.name]["level_kwh"])) / usable
    sizes[tank.name] = {"size_kwh": min(used_kwh, tank.sizes["size_kwh"].high)}
    return controller.run(sizes), [*added, tank.name]
