"""An inverter that generators and batteries share."""

from typing import Annotated, Literal

from pydantic import Field

from h2opt.core import colours
from h2opt.core.component import Size
from h2opt.core.errors import InputError, suggest
from h2opt.core.kinds import Inverter
from h2opt.core.notes import Note
from h2opt.core.section import size_limits
from h2opt.technologies.battery import BatteryKeys
from h2opt.technologies.registry import Technology, register
from h2opt.technologies.shared.building import Builder, common_fields
from h2opt.technologies.shared.generator import GeneratorKeys
from h2opt.technologies.shared.keys import LIFE_KEYS, BuiltKeys


class InverterKeys(BuiltKeys):
    """An inverter that PV and batteries share. `size_kw` limits what they give or take together."""

    type: Literal["inverter"]
    connects: Annotated[list[str], Field(min_length=1)] | None = None
    """The names of the generators and batteries on its DC side; by default all PV and all batteries."""


def _behind(builder: Builder, part: InverterKeys) -> list[str]:
    usual = [name for name, other in builder.components.items() if other.type in ("pv", "battery")]
    return list(dict.fromkeys(part.connects or usual))


def _build(builder: Builder, name: str, part: InverterKeys) -> Inverter:
    behind, others = _behind(builder, part), builder.components
    fit = [other for other, keys in others.items() if isinstance(keys, GeneratorKeys | BatteryKeys)]
    if not behind:
        raise InputError("the study has no PV and no battery to connect. Add them, or remove the inverter.")
    for member in behind:
        if member not in fit:
            raise InputError(f'connects "{member}": no generator or battery has this name. {suggest(member, fit)}')
        for other, keys in others.items():
            if other != name and isinstance(keys, InverterKeys) and member in _behind(builder, keys):
                raise InputError(f'"{member}" is also behind "{other}". Name it in the connects of one inverter only.')
    costed = " and ".join(member for member in behind if others[member].capex_per_kw)
    if costed and part.capex_per_kw:
        words = f"{name}: its cost adds to the capex_per_kw of {costed}, which should then hold no inverter."
        builder.warnings.append(Note(words))
    costing = builder.costing(part)
    return Inverter(
        **common_fields(name, part, costing, "passed_kw"),
        sizes={"size_kw": Size(*size_limits(part.size_kw), (costing.per_kw(),))},
        behind=tuple(behind),
    )


register(
    Technology(
        type="inverter",
        label="Shared inverter",
        colour=colours.SILVER,
        keys=InverterKeys,
        main_keys=("capex_per_kw", *LIFE_KEYS, "connects", "size_kw"),
        build=_build,
        component=Inverter,
        table="Shared inverters",
        headings={"passed_kwh": "Passed, both ways (kWh)", "full_load_hours": "Full-load hours"},
    )
)
