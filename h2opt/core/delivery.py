"""The way of a product from the plant's gate to its buyer, as yearly amounts. No solver reads it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from h2opt.core.component import Cost

DELIVERED_COST = "delivered_cost_per_kg"
"""The key, in a summary and in a row, of all that a kg costs at the buyer."""


@dataclass(unsafe_hash=True)  # a frozen one takes four times as long to make, and each site makes dozens
class Step:
    """A leg, a terminal or a conversion."""

    name: str
    kind: str  # "truck", "pipeline", "ship", "terminal" or "conversion"
    cargo: str  # what leaves it
    kg_in: float
    kg_out: float
    loss_share: float  # of the product that this cargo stands for
    costs: tuple[Cost, ...]  # of what the project buys
    hire_per_year: float  # of its share in what others use too
    running_per_year: float  # electricity, fuel and wages
    km: float = 0.0
    units: float = 0.0  # ships, trailers or lines
    co2_kg: float = 0.0

    def __post_init__(self) -> None:
        own = 0.0
        for cost in self.costs:
            own += cost.annuity_per_year + cost.upkeep_per_year
        self.annual_cost = own + self.hire_per_year + self.running_per_year


@dataclass(frozen=True)
class Chain:
    """The steps in their order, for one form in which the product travels."""

    shipped_as: str
    steps: tuple[Step, ...]

    @property
    def gate_factor(self) -> float:
        """What must leave the gate for each kg that arrives."""
        return self.steps[0].kg_in / self.steps[-1].kg_out


@dataclass(frozen=True)
class Delivery:
    """The plant is sized for `chain`. `others` are the other forms, for the same amount at the same buyer."""

    product: str
    chain: Chain
    others: tuple[Chain, ...]
    route: Mapping[str, Any]  # what is shown of it
    is_chosen_by_study: bool
