"""How much of a site's land could hold generators."""

from h2opt.core.section import Efficiency, Positive, Section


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
