"""The ranges of uncertain numbers, and the runs that explore them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from h2opt.core.section import Count, Number, Positive, Section

_PARAMETERS = {"uniform": (), "triangular": ("mode",), "normal": ("mean", "sd"), "lognormal": ("mean", "sd")}


class Uncertain(Section):
    """The range of one key, and how Monte Carlo draws from it."""

    low: Number
    """The low end: the key's own value there, not a factor. No draw lies below it."""
    high: Number
    """The high end. No draw lies above it."""
    distribution: Literal["uniform", "triangular", "normal", "lognormal"] = "uniform"
    """For Monte Carlo. A normal or lognormal one is truncated at `low` and `high`."""
    mode: Number | None = None
    """The peak of a triangular distribution; by default the study's value."""
    mean: Number | None = None
    """The mean of a normal or lognormal distribution before truncation; by default the study's value."""
    sd: Positive | None = None
    """Its standard deviation before truncation, in the key's unit."""
    RISING = ("low", "high")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        for name in ("mode", "mean", "sd"):
            if (value := getattr(self, name)) is None:
                continue
            if name not in _PARAMETERS[self.distribution]:
                fitting = " or ".join(kind for kind, names in _PARAMETERS.items() if name in names)
                raise ValueError(f"a {self.distribution} distribution has no {name}. Add distribution: {fitting}.")
            if name != "sd" and not self.low <= value <= self.high:
                raise ValueError(
                    f"{name} ({value:g}) is outside low to high. Choose from {self.low:g} to {self.high:g}."
                )
        if "sd" in _PARAMETERS[self.distribution] and self.sd is None:
            raise ValueError(f"a {self.distribution} distribution needs its standard deviation. Add sd.")
        if self.distribution == "lognormal" and (self.low < 0 or self.mean == 0):
            raise ValueError("a lognormal distribution lies above 0. Raise low to 0 or more, and the mean above 0.")
        return self


def _two_keys(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2 or value[0] == value[1]:
        raise ValueError("a grid has two different keys. Name both, as they stand under sensitivity.")
    return value


class Uncertainty(Section):
    """What `h2opt sensitivity` runs beside the ends of each range."""

    samples: Annotated[Count, Field(le=100_000)] = 0
    """The number of Monte Carlo runs, each with a draw of every key under `sensitivity`."""
    seed: Count = 0
    """The seed of the draws."""
    grid: Annotated[tuple[str, str], BeforeValidator(_two_keys)] | None = None
    """Two keys under `sensitivity`, to size at every pair of their values."""
    grid_steps: Annotated[Count, Field(ge=2, le=100)] = 5
    """The number of values of each, evenly spaced from `low` to `high`."""
