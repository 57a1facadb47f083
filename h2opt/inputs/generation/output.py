"""What the physics of a generator returns."""

from dataclasses import dataclass, field
from typing import Any

from h2opt.core.units import Array


@dataclass(frozen=True, eq=False)
class Output:
    """Capacity factors from 0 to 1, as means over the weather's steps."""

    values: Array
    details: dict[str, Any] = field(default_factory=dict)
    """What was chosen or assumed, as JSON values."""
    warnings: tuple[str, ...] = ()
    barred: bool = False
    """Whether the wind-class rule forbids the generator here."""
