"""What the variables of MERRA-2, ERA5 and atlite mean."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from h2opt.inputs.weather.dialects import ERA5_TERMS
from h2opt.inputs.weather.record import ALBEDO, BEAM, DHI, GHI, PRESSURE, ROUGHNESS, TEMPERATURE, Key, wind_at

DISPLACEMENT, ELEVATION = ("displacement", 0.0), ("elevation", 0.0)
Fields = Mapping[Key, tuple[str, ...]]
"""Each quantity's variable, or the two whose vector's length it is."""


@dataclass(frozen=True, eq=False)
class Product:
    """One source's names, units and stamps."""

    name: str
    fields: Fields
    irradiance_unit: str
    """Where a variable states none."""
    stamp_s: int
    """How long after the hour its stamps lie."""
    sun_ends_at_stamp: bool
    spacing_deg: tuple[float, float]
    """Of latitude and longitude, for a file with a single row or column."""
    sun_advice: str
    wind_advice: str
    terms: str
    """The provider's terms of use."""
    instant_s: float | None = None

    @property
    def variables(self) -> set[str]:
        return {name for names in self.fields.values() for name in names}


MERRA2 = Product(
    "MERRA-2",
    {
        GHI: ("SWGDN",),
        ALBEDO: ("ALBEDO",),
        wind_at(50): ("U50M", "V50M"),
        wind_at(10): ("U10M", "V10M"),
        wind_at(2): ("U2M", "V2M"),
        DISPLACEMENT: ("DISPH",),
        ROUGHNESS: ("Z0M",),
        TEMPERATURE: ("T2M",),
        PRESSURE: ("PS",),
    },
    irradiance_unit="W/m2",
    stamp_s=1800,
    sun_ends_at_stamp=False,
    spacing_deg=(0.5, 0.625),
    sun_advice="SWGDN, which is in the collection M2T1NXRAD (tavg1_2d_rad_Nx)",
    wind_advice="U50M and V50M, which are in the collection M2T1NXSLV (tavg1_2d_slv_Nx)",
    terms="MERRA-2. Credit NASA's Global Modeling and Assimilation Office.",
)
ERA5 = Product(
    "ERA5",
    {
        GHI: ("ssrd",),
        BEAM: ("fdir",),
        wind_at(100): ("u100", "v100"),
        wind_at(10): ("u10", "v10"),
        ROUGHNESS: ("fsr",),
        TEMPERATURE: ("t2m",),
        PRESSURE: ("sp",),
    },
    irradiance_unit="J/m2",
    stamp_s=0,
    sun_ends_at_stamp=True,
    spacing_deg=(0.25, 0.25),
    sun_advice="ssrd (surface solar radiation downwards), best with fdir",
    wind_advice="u100 and v100",
    terms=ERA5_TERMS,
)


def _cutout(name: str, *, from_sarah: bool) -> Product:
    fields = {
        BEAM: ("influx_direct",),
        DHI: ("influx_diffuse",),
        ALBEDO: ("albedo",),
        wind_at(100): ("wnd100m",),
        wind_at(10): ("wnd10m",),
        ROUGHNESS: ("roughness",),
        TEMPERATURE: ("temperature",),
        ELEVATION: ("height",),
    }
    advice = 'influx_direct and influx_diffuse (the feature "influx")', 'wnd100m (the feature "wind")'
    terms = ERA5.terms + " SARAH has terms of its own." * from_sarah
    # A cutout keeps ERA5's stamps. From SARAH it holds the mean of the images at the stamp and half an hour later.
    return Product(
        name, fields, "W/m2", 0, not from_sarah, (0.25, 0.25), *advice, terms, instant_s=900 if from_sarah else None
    )


CUTOUT, SARAH_CUTOUT = _cutout("atlite cutout", from_sarah=False), _cutout("atlite SARAH cutout", from_sarah=True)


def usable_fields(product: Product, variables: Collection[str], *, sun: bool, wind: bool, heat: bool) -> Fields:
    """The quantities that the files have and that PV (`sun`, `heat`) and wind can use."""
    wanted = {"ghi", "dhi", "level_beam", "albedo"} if sun else set()
    wanted |= {"wind_speed", "displacement", "roughness", "temperature", "pressure", "elevation"} if wind else set()
    wanted |= {"temperature"} if heat else set()
    fields = {key: names for key, names in product.fields.items() if key[0] in wanted and set(names) <= set(variables)}
    for low in sorted(key for key in fields if key[0] == "wind_speed")[:-2]:  # hubs are reached from the top two
        del fields[low]
    return fields
