"""PV."""

from typing import Literal

from h2opt.core import colours
from h2opt.inputs.keys.physics import PvPhysics
from h2opt.technologies.registry import Technology, register
from h2opt.technologies.shared.generator import GENERATOR, GeneratorKeys, build_generator
from h2opt.technologies.shared.keys import LIFE_KEYS


class PvKeys(GeneratorKeys, PvPhysics):
    """A PV field."""

    type: Literal["pv"]


register(
    Technology(
        type="pv",
        label="PV",
        colour=colours.ORANGE,
        keys=PvKeys,
        main_keys=("capex_per_kw", *LIFE_KEYS, "tilt_deg", "size_kw", "unit_kw"),
        build=build_generator,
        **GENERATOR,
    )
)
