"""One module for each technology: its keys, the component that it becomes, and how it is shown."""

from h2opt.technologies import pv, wind, electrolyser, fuel_cell, diesel, battery, tank, grid  # noqa: F401, I001
from h2opt.technologies import inverter, process, supply  # noqa: F401
from h2opt.technologies.registry import TECHNOLOGIES

__all__ = ["TECHNOLOGIES"]
