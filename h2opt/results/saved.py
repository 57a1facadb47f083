"""Opens whatever h2opt has saved in a folder."""

import os
from pathlib import Path
from typing import Any

from h2opt.results.comparison import read_comparison
from h2opt.results.folders.journal import settled
from h2opt.results.result import read_result
from h2opt.results.run_table import Sensitivity, WeatherYears
from h2opt.results.sweep import Sweep


def load_result(folder: str | os.PathLike[str]) -> Any:
    """What was saved in a folder, whole: a result, a comparison, a sweep, a sensitivity or weather years."""
    path = Path(folder).expanduser()
    with settled(path):
        if (path / "comparison.json").is_file():
            return read_comparison(path)
        for kind in (Sweep, Sensitivity, WeatherYears):
            if (path / f"{kind._kind}.json").is_file():
                return kind._read(path)
        return read_result(path)
