"""Weather in h2opt's one convention, whatever its source, and the output that a generator makes of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError, some
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.trace import Trace


@dataclass(frozen=True, eq=False)
class Weather:
    """Plain arrays of equal length, without gaps. Step i starts at `start_s + i * step_s`."""

    start_s: int
    """Seconds since 1970 UTC."""
    step_s: int
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    ghi_w_per_m2: Array | None = None
    """Global irradiance on the horizontal. Any two of global, direct and diffuse will do, or global alone."""
    dni_w_per_m2: Array | None = None
    """Direct irradiance, normal to the beam."""
    dhi_w_per_m2: Array | None = None
    """Diffuse irradiance on the horizontal."""
    plane_w_per_m2: Array | None = None
    """Global irradiance on `plane_deg`, from a source that has no other."""
    plane_deg: tuple[float, float] | None = None
    """Tilt, and azimuth clockwise from north."""
    instant_s: float | None = None
    """How long after its step's start each irradiance was seen; None for means over the step."""
    instant_unknown: bool = False
    """Whether the source holds instants without saying when: `instant_s` must then be fitted to the sun."""
    albedo: Array | None = None
    temperature_c: Array | None = None
    temperature_height_m: float = 2.0
    pressure_pa: Array | None = None
    pressure_height_m: float = 0.0
    wind_m_per_s: Mapping[float, Array] = field(default_factory=dict)
    """Speeds by height in metres."""
    roughness_m: Array | None = None
    displacement_m: Array | None = None
    """As in MERRA-2: wind heights up to 10 m count from here, and greater ones from the ground."""
    output: Mapping[Literal["pv", "wind"], Array] = field(default_factory=dict)
    """Capacity factors that the provider computed itself."""
    source: str = "the weather"
    """What messages call it."""
    format: str = ""
    typical: bool = False
    """Whether its calendar year means nothing."""
    unusable: Mapping[str, str] = field(default_factory=dict)
    """By `sun`, `wind`, `temperature` or `pressure`: why a quantity that the source has was left out."""
    terms: str = ""
    """The provider's terms of use."""
    warnings: tuple[str, ...] = ()
    offset_s: int = 0
    """How far ahead of UTC the source's clock was taken to be."""
    zone_in_stamps: bool = False
    """Whether each stamp has its own offset, which no key changes."""
    spare: tuple[str, ...] = ()
    """The headings of a table's columns of numbers that were not understood."""

    @property
    def has_irradiance(self) -> bool:
        parts = self.dni_w_per_m2 is not None and self.dhi_w_per_m2 is not None
        return parts or self.ghi_w_per_m2 is not None or self.plane_w_per_m2 is not None

    @property
    def steps(self) -> int:
        sun = (self.ghi_w_per_m2, self.dni_w_per_m2, self.plane_w_per_m2)
        arrays = (*sun, self.temperature_c, self.pressure_pa, *self.wind_m_per_s.values(), *self.output.values())
        return next((len(array) for array in arrays if array is not None), 0)

    def lacks(self, quantity: str, what: str, repair: str) -> InputError:
        """The error for a component that needs what this weather does not have."""
        if self.spare:
            listed = some([*map(quote, self.spare)], 8)
            key = {"sun": "ghi", "wind": "wind_speed"}.get(quantity, quantity)
            repair = (
                f"These of its columns are not used: {listed}. If one holds it, write the weather as "
                f"{{file: ..., columns: {{{key}: ...}}}}. {repair}"
            )
        return InputError(self.unusable.get(quantity) or f"{self.source} has no {what}. {repair}")

    def step_means(self, values: Array) -> Array:
        """Values that follow the irradiance, as means over the steps, with their sum kept.

        An instant stands for the half step on either side of it, so one that is off its step's middle reaches into
        the neighbour. Without this the sun of PVGIS, seen at ten past the hour, would be 20 minutes late.
        """
        share = 0.0 if self.instant_s is None else 0.5 - self.instant_s / self.step_s
        if share == 0:
            return values
        return (1 - abs(share)) * values + abs(share) * np.roll(values, -1 if share > 0 else 1)

    def trace(self, values: Array, what: str, warnings: tuple[str, ...] = ()) -> Trace:
        """Means over these steps, for the rest of h2opt."""
        start = pd.Timestamp(self.start_s, unit="s", tz="UTC")
        return Trace(values, self.step_s / 3600, start, f"{self.source} ({what})", self.typical, warnings)


@dataclass(frozen=True, eq=False)
class Output:
    """Capacity factors from 0 to 1, as means over the weather's steps."""

    values: Array
    details: dict[str, Any] = field(default_factory=dict)
    """What was chosen or assumed, as JSON values."""
    warnings: tuple[str, ...] = ()
    barred: bool = False
    """Whether the wind-class rule forbids the generator here."""
