"""Least-cost sizes of green-hydrogen plants and hybrid power systems.

The names listed here are the public interface. Every submodule is private, and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from h2opt.errors import InputError, SolveError

if TYPE_CHECKING:
    from h2opt.analysis.foresight import compare
    from h2opt.analysis.simulation import simulate
    from h2opt.analysis.sizing import size
    from h2opt.build.system import build_system, load_study
    from h2opt.saved import load_result
    from h2opt.sweeps.run import sweep
    from h2opt.uncertainty.sensitivity import sensitivity
    from h2opt.uncertainty.years import weather_years

__all__ = [
    "InputError",
    "SolveError",
    "build_system",
    "compare",
    "load_result",
    "load_study",
    "sensitivity",
    "simulate",
    "size",
    "sweep",
    "weather_years",
]

# Each is imported when it is first used, so that a command pays only for what it needs.
_HOMES = {
    "build_system": "build.system",
    "compare": "analysis.foresight",
    "load_result": "saved",
    "load_study": "build.system",
    "sensitivity": "uncertainty.sensitivity",
    "simulate": "analysis.simulation",
    "size": "analysis.sizing",
    "sweep": "sweeps.run",
    "weather_years": "uncertainty.years",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("h2opt")
    if name not in _HOMES:
        raise AttributeError(f"module 'h2opt' has no attribute {name!r}")
    return getattr(importlib.import_module(f"h2opt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
