"""Opens whatever h2opt has saved in a folder."""

import importlib
import os
from pathlib import Path
from typing import Any

from h2opt.results.folders.journal import settled
from h2opt.results.result import read_result

# A file that marks a kind of folder, and the module and function that read it.
_READERS = {
    "comparison.json": ("h2opt.results.comparison", "read_comparison"),
    "sweep.json": ("h2opt.runs.sweep.result", "read_sweep"),
    "sensitivity.json": ("h2opt.runs.uncertainty.result", "read_sensitivity"),
    "years.json": ("h2opt.runs.uncertainty.years_result", "read_years"),
}


def load_result(folder: str | os.PathLike[str]) -> Any:
    """What was saved in a folder, whole: a result, a comparison, a sweep, a sensitivity or weather years."""
    path = Path(folder).expanduser()
    with settled(path):
        for marker, (module, reader) in _READERS.items():
            if (path / marker).is_file():
                return getattr(importlib.import_module(module), reader)(path)
        return read_result(path)
