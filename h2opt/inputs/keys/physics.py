"""The keys that turn a site's weather into the capacity factors of PV and wind."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from h2opt.core.errors import suggest
from h2opt.core.section import Amount, Count, Efficiency, File, Number, PlainOrSection, Positive, Section, Share

# Roughness lengths in metres, as MiGUEL (Bohn, End and others, TH Köln) lists them.
ROUGHNESS_M = {
    "water": 0.0002,
    "smooth_ground": 0.0024,
    "open_farmland": 0.03,
    "farmland_few_houses": 0.055,
    "farmland_many_houses": 0.2,
    "villages_and_woods": 0.4,
    "city": 0.8,
    "skyscrapers": 1.6,
}
PV_MODEL_KEYS = {
    "performance_ratio": ("performance_ratio",),
    "derating": ("derating", "noct_c", "temperature_coefficient_per_k"),
    "cec": ("module", "inverter", "modules_per_string", "strings_per_inverter", "losses"),
}


def pv_model_in(keys: Mapping[str, Any]) -> Any:
    """The model that a PV field's keys name or imply, if any."""
    given = {key for key, value in keys.items() if value is not None}
    signs = PV_MODEL_KEYS | {"cec": ("module", "inverter")}
    implied = (model for model in ("cec", "derating", "performance_ratio") if given.intersection(signs[model]))
    return keys.get("model") or next(implied, None)


def _check_roughness(value: Any) -> Any:
    try:
        metres = float(str(value))
    except ValueError:
        name = str(value).strip().lower().replace(" ", "_").replace("-", "_")
        if name not in ROUGHNESS_M:
            raise ValueError(f'"{value}" is not a terrain or a length. {suggest(name, ROUGHNESS_M)}') from None
        return name
    if not 0 < metres <= 3:
        raise ValueError(f"{metres:g} is not a roughness length. Write metres, from 0.0002 (water) to 1.6 (towers).")
    return metres


def _check_density(value: Any) -> Any:
    try:
        if value == "auto" or (value is not True and 0.5 <= float(value) <= 1.7):
            return value
    except (TypeError, ValueError):
        pass
    raise ValueError(f'"{value}" is not a density of air. Write auto, or kg/m³ from 0.5 to 1.7.')


def _check_coefficient(value: float) -> float:
    if not -0.01 <= value <= 0:
        likely = -abs(value) / (100 if abs(value) > 0.01 else 1)
        raise ValueError(f"{value:g} would be {value * 100:+g}% a kelvin. It is a negative fraction: write {likely:g}.")
    return value


def _check_azimuth(value: float) -> float:
    if not 0 <= value <= 360:
        raise ValueError(
            f"{value:g} is not from 0 to 360. Azimuths run clockwise from north: 90 is east, 180 south, 270 west. "
            "Add 180 to an angle that counts from south."
        )
    return value


class PowerRange(Section):
    """A range of rated power, from which a device is picked."""

    min_kw: Amount = 0
    """The least rated power."""
    max_kw: Positive | None = None
    """The greatest rated power; no limit if absent."""
    RISING = ("min_kw", "max_kw")

    def holds(self, power_kw: Any) -> Any:
        """Whether a power, or each of an array's, lies in the range."""
        return (power_kw >= self.min_kw) & (power_kw <= (self.max_kw or float("inf")))


class PowerCurve(Section):
    """A turbine's own power curve, at standard air density. Above its last speed the turbine stops."""

    file: File | None = None
    """A table of wind speed and of power with its unit in the heading (by default kW), or WAsP's `.wtg`."""
    speeds_m_per_s: list[Amount] | None = None
    """Rising wind speeds at the hub, in place of a file."""
    power_kw: list[Amount] | None = None
    """The power at each of those speeds."""
    rated_kw: Positive | None = None
    """The power on which costs and sizes count; by default the curve's highest."""
    decimal: Literal[".", ","] | None = None
    """The file's decimal mark, where the numbers leave it open."""
    sheet: str | None = None
    """The sheet of a workbook."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        speeds, power = self.speeds_m_per_s, self.power_kw
        if (self.file is None) == (speeds is None) or (speeds is None) != (power is None):
            raise ValueError("a power curve needs either file, or both speeds_m_per_s and power_kw.")
        if speeds is not None and power is not None:
            if len(speeds) != len(power):
                raise ValueError(f"there are {len(speeds)} speeds and {len(power)} powers. Give one power a speed.")
            if any(low >= high for low, high in pairwise(speeds)):
                raise ValueError("speeds_m_per_s must rise from each to the next. Sort the curve.")
        return self


def _turbine_kind(value: Any) -> str:
    if isinstance(value, PowerRange) or (
        isinstance(value, dict) and any(str(key)[:3] in ("min", "max") for key in value)
    ):
        return "<range>"
    return "<curve>" if isinstance(value, dict | PowerCurve) else "<name>"


Device = PlainOrSection[str, PowerRange]
TurbineChoice = Annotated[
    Annotated[str, Tag("<name>")] | Annotated[PowerRange, Tag("<range>")] | Annotated[PowerCurve, Tag("<curve>")],
    Discriminator(_turbine_kind),
]


class PvPhysics(Section):
    """How a PV field is built. Its size is the modules' rated DC power."""

    model: Literal["performance_ratio", "derating", "cec"] | None = None
    """How irradiance becomes power. By default `cec` with a module or inverter, `derating` with one of its keys, and
    otherwise `performance_ratio`."""
    tilt_deg: Annotated[Amount, Field(le=90)] | None = None
    """The slope; by default the best of 10, 20, 30, 40 and 45."""
    azimuth_deg: Annotated[Number, AfterValidator(_check_azimuth)] | None = None
    """The direction faced, clockwise from north (180 is south); by default the best of 16."""
    tracking: Literal["fixed", "single_axis"] | None = None
    """`single_axis` turns the rows about a level north-south axis, with backtracking. By default `fixed`."""
    max_rotation_deg: Annotated[Positive, Field(le=90)] | None = None
    """How far a tracker turns from level; by default 90."""
    ground_coverage_ratio: Efficiency | None = None
    """A tracker row's width over the distance between rows; by default 2/7."""
    albedo: Share | None = None
    """The share of light that the ground reflects; by default the weather's, or else 0.25."""
    performance_ratio: Efficiency | None = None
    """Model `performance_ratio`: output over rated power at 1,000 W/m², all losses included. By default 0.804."""
    derating: Efficiency | None = None
    """Model `derating`: the same factor, but without the heat loss if `noct_c` is set. By default 0.756."""
    noct_c: Annotated[Number, Field(ge=20, le=80)] | None = None
    """Model `derating`: the nominal operating cell temperature. Setting it adds the temperature term."""
    temperature_coefficient_per_k: Annotated[Number, AfterValidator(_check_coefficient)] | None = None
    """Model `derating`: the relative change in power for each kelvin above 25 °C; by default -0.0045."""
    module: Device | None = None
    """Model `cec`: a module's name (`h2opt list modules`), or a range of rated power."""
    inverter: Device | None = None
    """Model `cec`: an inverter's name (`h2opt list inverters`), or a range of AC power."""
    modules_per_string: Annotated[Count, Field(ge=1, le=1000)] | None = None
    """Model `cec`: modules in series; by default as the inverter's voltages allow."""
    strings_per_inverter: Annotated[Count, Field(ge=1, le=100_000)] | None = None
    """Model `cec`: strings in parallel; by default as many as match the inverter's DC rating."""
    losses: Share | None = None
    """Model `cec`: DC losses, such as soiling, mismatch and wiring. By default PVWatts's 0.141."""

    @property
    def chosen_model(self) -> str:
        """The model that applies."""
        return pv_model_in(vars(self)) or "performance_ratio"


class WindPhysics(Section):
    """Which turbine stands how high."""

    turbine: TurbineChoice | None = None
    """A name (`h2opt list turbines`), a range of rated power from which the best yield is picked, or a power curve."""
    hub_height_m: Annotated[Number, Field(ge=4, le=400)] | None = None
    """The hub's height above the ground; by default the middle one of the turbine's towers."""
    roughness: Annotated[float | str, BeforeValidator(_check_roughness)] | None = None
    """The roughness length in metres, or a terrain: `water`, `smooth_ground`, `open_farmland`, `farmland_few_houses`,
    `farmland_many_houses`, `villages_and_woods`, `city`, `skyscrapers`. By default the weather's own roughness or
    shear, or else `open_farmland` (`water` offshore)."""
    air_density_kg_per_m3: Annotated[float | Literal["auto"], BeforeValidator(_check_density)] | None = None
    """The density for which the power curve is corrected; `auto` takes each step's from the weather. By default the
    curve's own 1.225."""
    losses: Share | None = None
    """Farm losses, such as wakes, downtime and cables, as a share of the output. By default none."""
    max_reference_wind_m_per_s: Positive | None = None
    """The turbine's wind class (IEC 61400-1). It is not built where 1.35 times the highest hourly wind at its hub is
    above this."""
