"""Which limits of a chain of processes stand in the way, found by trying the system without them."""

import math
from collections.abc import Iterator
from dataclasses import replace

from h2opt.core.component import Component
from h2opt.core.errors import Infeasible, SolveError
from h2opt.core.system import System
from h2opt.solvers.attempt import Deadline
from h2opt.solvers.diagnose import explain_failure
from h2opt.solvers.layout import Layout
from h2opt.technologies.process import Process
from h2opt.technologies.supply import Supply


def _easings(system: System) -> Iterator[tuple[dict[str, Component], str]]:
    """Components without a kind of limit, and what to say if that helps."""
    if rigid := [part for part in system.parts(Process) if part.is_rigid]:
        keys = [f"components.{part.name}.must_run_share" for part in rigid if part.must_run_share]
        keys += [f"components.{part.name}.max_ramp_per_h" for part in rigid if part.max_ramp_per_step < 1]
        eased: dict[str, Component] = {
            p.name: replace(p, must_run_share=0.0, max_ramp_per_step=math.inf) for p in rigid
        }
        repair = "A process that keeps running needs each input in every step, and a use or a tank for all it makes."
        yield eased, f"There is a design without {' and '.join(keys)}. {repair}"
    if capped := [part for part in system.parts(Supply) if part.max_kw < math.inf]:
        keys = [f"components.{part.name}.max_kg_per_h" for part in capped]
        eased = {part.name: replace(part, max_kw=math.inf) for part in capped}
        yield eased, f"There is a design without {' and '.join(keys)}."


def explain_with_chains(layout: Layout, deadline: Deadline) -> None:
    """As `explain_failure`, and with the limits of processes and supplies among the reasons."""
    try:
        explain_failure(layout, deadline)
    except Infeasible as error:
        system, causes = layout.system, []
        for eased, words in _easings(system):
            components = tuple(eased.get(part.name, part) for part in system.components)
            try:
                explain_failure(Layout(replace(system, components=components), layout.choices), deadline)
            except SolveError:
                continue
            causes.append(words)
        raise Infeasible(" ".join([str(error), *causes])) from None
