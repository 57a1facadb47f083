"""From whatever names a study to its system."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from h2opt.build.assemble import assemble
from h2opt.build.inputs import check_series, read_inputs
from h2opt.errors import Faults, InputError
from h2opt.study.base import SITE_MARK
from h2opt.study.load import StudyError, StudySource, read_study
from h2opt.study.series import SeriesFile
from h2opt.study.study import Study, origin_of
from h2opt.system import System

_SERIES_KEYS = {
    "kg_per_h",
    "kw",
    "profile",
    "import_price_per_kwh",
    "export_price_per_kwh",
    "available",
    "co2_kg_per_kwh",
}


def _series_in(tree: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in tree.items() if isinstance(tree, dict) else ():
        if isinstance(value, dict) and "file" in value and (key in _SERIES_KEYS or path[-1:] == ("feed_in_per_kwh",)):
            yield (*path, key), value
        elif path or key in ("demand", "components"):
            yield from _series_in(value, (*path, key))


def load_study(source: StudySource, overrides: Mapping[str, Any] | None = None, *, confined: bool = False) -> Study:
    """Validate a study. Where its keys are at fault, the faults of its series are reported with them."""
    try:
        return read_study(source, overrides, confined=confined)
    except StudyError as error:
        faults = Faults()
        faults.found += error.faults
        for key, keys in _series_in(error.origin.merged):
            try:
                series = SeriesFile.model_validate(keys, context=error.origin.files)
            except ValidationError:
                continue  # already among the faults
            if SITE_MARK not in f"{series.file}{series.column}":
                with faults.gather(f"{error.origin.label}, {'.'.join(key)}"):
                    check_series(key, series)
        raise InputError(*dict.fromkeys(faults.found)) from None


def build_system(source: System | StudySource) -> System:
    """Read a study's files, and compute its profiles and annual costs."""
    if isinstance(source, System):
        return source
    study = load_study(source)
    if study.sites is not None:
        raise InputError(f'{origin_of(study).label}, sites: this study has many sites. Run it with "h2opt sweep".')
    try:
        inputs = read_inputs(study)
    except InputError as error:
        raise InputError(*(f"{origin_of(study).label}, {fault}" for fault in error.faults)) from None
    return assemble(study, inputs)
