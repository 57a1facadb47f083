"""From whatever names a study to its system."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from h2opt.build.assemble import assemble
from h2opt.build.inputs import check_series, read_inputs, series_files_in
from h2opt.errors import Faults, InputError
from h2opt.study.base import SITE_MARK
from h2opt.study.finance import Finance
from h2opt.study.load import StudyError, StudySource, read_study
from h2opt.study.series import SeriesFile
from h2opt.study.study import Study, origin_of
from h2opt.system import System


def load_study(study: StudySource, overrides: Mapping[str, Any] | None = None, *, confined: bool = False) -> Study:
    """Validate a study, which is a path, a dict or a loaded study, with dotted keys overridden.

    A `confined` study may name no file outside its own folder. Where its keys are at fault, the `InputError` lists the
    faults of its series too.
    """
    try:
        return read_study(study, overrides, confined=confined)
    except StudyError as error:
        faults = Faults()
        faults.found += error.faults
        for key, keys in series_files_in(error.origin.merged):
            try:
                series = SeriesFile.model_validate(keys, context=error.origin.files)
            except ValidationError:
                continue  # already among the faults
            if SITE_MARK not in f"{series.file}{series.column}":
                with faults.gather(f"{error.origin.label}, {'.'.join(key)}"):
                    check_series(key, series, _money_of(error.origin.merged or {}))
        raise InputError(*dict.fromkeys(faults.found)) from None


def _money_of(tree: Mapping[str, Any]) -> Finance | None:
    """The currency and the rates of a study that is not valid, if they are."""
    written = tree.get("finance")
    try:
        keys = {key: written.get(key) for key in ("currency", "exchange_rates")} if isinstance(written, dict) else {}
        return Finance.model_validate({"wacc": 0, **keys})
    except ValidationError:
        return None


def build_system(study: System | StudySource) -> System:
    """Read a study's files, and compute its profiles and annual costs."""
    if isinstance(study, System):
        return study
    study = load_study(study)
    if study.sites is not None:
        raise InputError(f'{origin_of(study).label}, sites: this study has many sites. Run it with "h2opt sweep".')
    try:
        inputs = read_inputs(study)
    except InputError as error:
        raise InputError(*(f"{origin_of(study).label}, {fault}" for fault in error.faults)) from None
    return assemble(study, inputs)
