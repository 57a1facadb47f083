"""The sites of a sweep."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from h2opt.core.section import Efficiency, File, Positive, Section


def _listed(value: Any) -> Any:
    names = value if isinstance(value, list) else [value]
    if any(isinstance(name, bool) for name in names):
        raise ValueError("true and false are no names of sites. Write all, or a list of names, each in quotes.")
    return names


def _all_or_listed(value: Any) -> Any:
    return value if value == "all" else _listed(value)


class Potential(Section):
    """The land behind a sweep's cost-potential curves. It scales each site's plant, and does not change its design.

    The defaults are in PyPSA-Eur's configuration, which takes the densities from Y. Scholz (2012), table 4.3.1.
    """

    usable_land_share: Efficiency = 0.01
    """The share of each site's land that generators may take. The default is what PyPSA-Eur allows PV."""
    pv_mw_per_km2: Positive = 170
    """Rated power on a km² of that land, for PV with no `power_density_mw_per_km2` of its own."""
    wind_mw_per_km2: Positive = 10
    """The same for wind."""


class Sites(Section):
    """Many sites, for `sweep`. The study's `site` gives what they have in common."""

    table: File | None = None
    """A table with the columns `site`, `country`, `latitude` and `longitude`, and optionally `weather`, `timezone`,
    `elevation_m` and `area_km2`. `{site}` in a `file`, `column`, `sheet` or `rows` stands for each site's name."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of the table's areas and elevations, where their numbers leave it open."""
    store: File | None = None
    """A profile store, as netCDF or Zarr."""
    only: Annotated[list[str], BeforeValidator(_listed), Field(min_length=1)] | None = None
    """The names of the sites to run; by default all."""
    keep: Annotated[str | list[str], BeforeValidator(_all_or_listed)] = Field(default_factory=list)
    """The sites whose series and networks are kept: a list of names, or `all`."""
    clean_dispatch: bool = False
    """Also work out the flows of hydrogen plants that need the barrier method, as where a battery is built. It takes
    longer there. Without it, their yearly output and curtailment are left empty."""
    potential: Potential = Field(default_factory=Potential)
    """The land that the cost-potential curves count."""
    ONE_OF = ("table", "store")
