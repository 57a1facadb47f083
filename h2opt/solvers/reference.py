"""The network, through linopy, solved whole by HiGHS."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.constraints import rule_label
from h2opt.solvers.dispatch import clean_dispatch
from h2opt.solvers.engines import solve_simplex
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.matrices import Index, Matrices, Positions, read_solution
from h2opt.solvers.network import make_model, quietly
from h2opt.solvers.programme import cost_scale

if TYPE_CHECKING:
    import linopy


def read_model(model: "linopy.Model", layout: Layout) -> tuple[Matrices, Index]:
    with quietly():
        matrices = model.matrices
        sense, sides = matrices.sense, matrices.b
        programme = Matrices(
            matrices.c,
            sparse.csr_array(matrices.A),
            np.where(sense == "<", -np.inf, sides),
            np.where(sense == ">", np.inf, sides),
            matrices.lb,
            matrices.ub,
        )

        def finder(labels: Positions) -> Any:
            positions = np.full(labels.max() + 2, -1)  # linopy's label for what is absent is -1, the last position
            positions[labels] = np.arange(len(labels))
            return lambda found, **name: positions[found.labels.sel(**name).to_numpy()]

        column, row = finder(matrices.vlabels), finder(matrices.clabels)
        balances = [model.constraints[name] for name in model.constraints if name.endswith("nodal_balance")]
        amounts = (layout.nominal_of(key)[0] for key in layout.charged.variables)
        index = Index(
            {e.name: column(model[f"{e.kind}-{e.letter}"], name=e.name) for e in layout.elements},
            {e.name: int(column(model[f"{e.kind}-{e.letter}_nom"], name=e.name)) for e in layout.elements if e.size}
            | {name: int(column(model[rule_label(name)])) for name in amounts},
            {bus: row(balance, name=bus) for balance in balances for bus in balance.labels.indexes["name"]},
            {rule.name: np.atleast_1d(row(model.constraints[rule_label(rule.name)])) for rule in layout.rules},
            [int(row(model.constraints[rule_label(rule.name)])) for rule in layout.size_rules if rule.equal],
        )
    return programme, index


def solve_by_reference(layout: Layout, deadline: Deadline) -> Solution:
    # The matrices are handed over here because linopy's own hand-over lets HiGHS print its banner.
    programme, index = read_model(make_model(layout, layout.unit_kw), layout)
    if (point := solve_simplex(programme, cost_scale(layout), deadline)) is None:
        raise Declined("HiGHS found no optimum", maybe_infeasible=True)
    clean = clean_dispatch(layout, programme, index, point.x, deadline)
    return read_solution(layout, index, point.x if clean is None else clean, point.duals, point.lower_bound)
