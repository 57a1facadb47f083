"""A generator's capacity factors at a site."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.generation.pv import pv_output
from h2opt.inputs.generation.site import SiteData
from h2opt.inputs.generation.wind import wind_output
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.text_files import file_version
from h2opt.inputs.trace import Trace
from h2opt.inputs.weather.data import Output


@dataclass(frozen=True, eq=False, kw_only=True)
class Generation(Output):
    trace: Trace
    """The output on its time steps. Its warnings are the component's, and do not name it."""


def generation(component: PvPhysics | WindPhysics, site: SiteData) -> Generation:
    """The capacity factors of a component that has no profile. Costs and sizes do not change the object returned."""
    physics = PvPhysics if isinstance(component, PvPhysics) else WindPhysics
    keys = component.model_dump_json(include=set(physics.model_fields))
    curve_file = getattr(getattr(component, "turbine", None), "file", None)
    version = file_version(Path(curve_file)) if curve_file else ()
    return _generation(physics, keys, bool(getattr(component, "offshore", None)), site, version)


@lru_cache(maxsize=32)
def _generation(
    physics: type[PvPhysics | WindPhysics], keys: str, offshore: bool, site: SiteData, _version: tuple[int, ...]
) -> Generation:
    component = physics.model_validate_json(keys)
    kind: Literal["pv", "wind"] = "pv" if isinstance(component, PvPhysics) else "wind"
    weather = site.sun if kind == "pv" else site.wind
    if weather is None:
        raise InputError(
            "there is no weather to compute its output from. Set site.weather (a file, a provider such as pvgis, or "
            "sample:greensboro), or give the component a profile."
        )
    can_compute = (
        weather.has_irradiance if isinstance(component, PvPhysics) else weather.wind_m_per_s and component.turbine
    )
    if kind in weather.output and not can_compute:
        note = Note(
            f"{weather.source} holds the provider's own {kind} output, which is used as it is: the component's "
            "orientation, turbine and losses play no part."
        )
        output = Output(weather.step_means(weather.output[kind]), {"model": weather.format}, (note,))
    elif isinstance(component, PvPhysics):
        output = pv_output(weather, component)
    else:
        output = wind_output(weather, component, offshore)
    return Generation(**vars(output), trace=weather.trace(output.values, kind, output.warnings))
