"""Wind, on land or at sea."""

from typing import Literal

from h2opt.core import colours
from h2opt.core.kinds import Generator
from h2opt.core.section import Amount, Share
from h2opt.inputs.keys.physics import WindPhysics
from h2opt.technologies.registry import Technology, register
from h2opt.technologies.shared.building import Builder
from h2opt.technologies.shared.generator import GENERATOR, GeneratorKeys, build_generator
from h2opt.technologies.shared.keys import LIFE_KEYS, Equipment


class Offshore(Equipment):
    """What a wind farm at sea adds to the turbines' own cost."""

    distance_km: Amount
    """The length of the cable to shore."""
    cable_capex_per_kw_km: Amount
    """Capex of the cable."""
    cable_loss: Share = 0
    """The share of output lost on the way to shore."""
    foundation_capex_per_kw: Amount = 0
    """Capex of foundations, beyond what the turbine's capex holds."""
    station_capex_per_kw: Amount = 0
    """Capex of the substation at sea."""


class WindKeys(GeneratorKeys, WindPhysics):
    """A wind farm."""

    type: Literal["wind"]
    offshore: Offshore | None = None
    """Places it at sea."""


def _build(builder: Builder, name: str, part: WindKeys) -> Generator:
    if not (sea := part.offshore):
        return build_generator(builder, name, part)
    if part.profile is None:
        builder.warnings.append(
            f"{name}: it takes the site's weather as the wind at sea. Wind from a place on land gives too low a "
            "yield: then give it a profile."
        )
    capex = sea.distance_km * sea.cable_capex_per_kw_km + sea.foundation_capex_per_kw + sea.station_capex_per_kw
    return build_generator(builder, name, part, [builder.costing(part).extra("offshore", capex, sea)], sea.cable_loss)


register(
    Technology(
        type="wind",
        label="Wind",
        colour=colours.BLUE,
        keys=WindKeys,
        main_keys=("capex_per_kw", *LIFE_KEYS, "hub_height_m", "turbine", "size_kw", "unit_kw"),
        build=_build,
        **GENERATOR,
    )
)
