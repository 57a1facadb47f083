"""Made-up series files, and short ways to read them."""

import re

import numpy as np
import pandas as pd

from h2opt.core.notes import Note
from h2opt.inputs.keys.series import SeriesFile
from h2opt.inputs.series import quantities
from h2opt.study.inputs import read_inputs
from h2opt.study.load import read_study

LOAD = ("demand", "electricity", "kw")
PV = ("components", "pv", "profile")


def save(folder, text, name="load.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def stamped(values, start="2023-01-01", step="1h", heading="time,load", spelling="%Y-%m-%d %H:%M", zone=None):
    times = pd.date_range(start, periods=len(values), freq=step, tz=zone).strftime(spelling)
    return heading + "\n" + "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))


def read(path, measure=quantities.POWER, zone=None, **keys):
    return quantities.read_series(SeriesFile(file=str(path), **keys), measure, zone)


def inputs_of(load=1, profile=0.5, electricity=None, grid=None, **sections):
    """The inputs of a study with one load and one PV field. A path stands for its file's series."""

    def series(source):
        return {"file": str(source)} if hasattr(source, "suffix") else source

    components = {"pv": {"type": "pv", "profile": series(profile), "capex_per_kw": 500, "lifetime_years": 20}}
    if grid:
        components["grid"] = {"type": "grid"} | {key: series(source) for key, source in grid.items()}
    study = {
        "finance": {"wacc": 0.05},
        "demand": {"electricity": electricity or {"kw": series(load)}},
        "components": components,
    }
    return read_inputs(read_study(study | sections))


def remarks(inputs):
    """The remarks other than the notes on a zone, unit or currency that a plain file leaves open."""
    return tuple(text for text in inputs.warnings if not (isinstance(text, Note) and re.search(" names? no ", text)))


def calendar_code(times):
    """Month, day and hour as one number, such as 22813, so that any drift shows."""
    return np.asarray(times.month * 10_000 + times.day * 100 + times.hour, dtype=float)
