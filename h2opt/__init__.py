"""Least-cost sizes of green-hydrogen plants and hybrid power systems.

The names listed here are the public interface. Every submodule is private, and may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from h2opt.core.errors import InputError, SolveError

if TYPE_CHECKING:
    from h2opt.results.saved import load_result
    from h2opt.runs.foresight import compare
    from h2opt.runs.sensitivity.run import sensitivity
    from h2opt.runs.simulation import simulate
    from h2opt.runs.sizing import size
    from h2opt.runs.sweep.run import sweep
    from h2opt.runs.years.run import weather_years
    from h2opt.study.build import build_system, load_study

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
    "build_system": "study.build",
    "compare": "runs.foresight",
    "load_result": "results.saved",
    "load_study": "study.build",
    "sensitivity": "runs.sensitivity.run",
    "simulate": "runs.simulation",
    "size": "runs.sizing",
    "sweep": "runs.sweep.run",
    "weather_years": "runs.years.run",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("h2opt")
    if name not in _HOMES:
        raise AttributeError(f"module 'h2opt' has no attribute {name!r}")
    return getattr(importlib.import_module(f"h2opt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
