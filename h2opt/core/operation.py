"""How a system is sized and run: what solvers and rules both return."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from h2opt.core.component import FlowConstraint
from h2opt.core.units import Array

GAP_LIMIT = 1e-6  # the widest relative gap between proven bounds that counts as optimal


def gap_scale(cost: float, gross: float) -> float:
    """What a gap is measured against. `gross` is the sum of the cost's items without their signs."""
    # Where revenue all but cancels the costs, a gap relative to their difference would mean nothing.
    return max(abs(cost), 1e-3 * gross)


def relative_gap(cost: float, gross: float, lower_bound: float) -> float:
    """How far a cost lies from a bound on it."""
    return abs(cost - lower_bound) / (gap_scale(cost, gross) or 1.0)


@dataclass(frozen=True, eq=False)
class Prices:
    """Shadow prices, in money for a kWh. Hydrogen is on its lower heating value."""

    demand: Mapping[str, Array]
    """By carrier: the rise in annual cost for one more kWh demanded in that step."""
    buses: Mapping[str, Array]
    """By bus of the network."""
    margins: Mapping[str, Array]
    """By generator and link of the network: what one more kWh through it would save. Above 0 it is the shadow price
    of the upper limit, below 0 that of the lower one."""
    limits: Mapping[str, float] = field(default_factory=dict)
    """By key of `limits`: the rise in annual cost for a limit that is tighter by one kWh, kg of CO2 or km²."""


@dataclass(frozen=True, eq=False)
class Choices:
    """What was settled outside the linear programme, as it is not linear. The network holds these too."""

    held: Mapping[str, Array] = field(default_factory=dict)
    """By element of the network and step: −1 where it is held at 0, and 1 where it is held at its upper limit."""
    wear_prices: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By component that wears by use: the wearing part's annual cost as a price on each kW and one on each kWh."""
    loss_weight: float = 1.0
    """How much of what electrolysers use beyond the best one's need counts towards the renewable share's base."""
    generated: tuple[FlowConstraint, ...] = ()
    """The constraints that were found to stand for the limits on security."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Operation:
    """Flows are means over a step, never negative, and levels hold at a step's end. A component has those of its
    `flows` and `sales`, and any that its running costs or its elements name."""

    sizes: Mapping[str, Mapping[str, float]]
    """By component, a value for each of its sizes."""
    flows: Mapping[str, Mapping[str, Array]]
    delivered_kw: Mapping[str, Array]
    """By carrier with a demand."""
    unserved_kw: Mapping[str, Array]
    """By carrier with a demand."""
    method: str
    seconds: float = 0.0
    lower_bound: float | None = None
    """A proven bound on the annual cost; None in a simulation."""
    objective: float | None = None
    """The annual cost as the solver has it, where that lies above the bound."""
    choices: Choices = Choices()
    prices: Prices | None = None
    cost_ratios: Mapping[str, float] = field(default_factory=dict)
    """By component that is not built: the most that it could earn at these prices, as a share of its annual cost."""
    statistics: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By component, further figures for the summary, as JSON values."""
    whole_units: Mapping[str, float] = field(default_factory=dict)
    """Where units or least sizes are chosen: the optimum's cost without them, and what they add."""
    warnings: tuple[str, ...] = ()
