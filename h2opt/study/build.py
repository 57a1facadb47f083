"""From whatever names a study to its system."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from h2opt.core.errors import Faults, InputError
from h2opt.core.section import SITE_MARK
from h2opt.core.system import System
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.keys.series import SeriesFile
from h2opt.inputs.keys.site import PROVIDER_NAMES, WeatherFile
from h2opt.study.assemble import assemble
from h2opt.study.inputs import InputsError, check_series, read_inputs, series_files_in
from h2opt.study.load import StudyError, StudySource, read_study
from h2opt.study.study import Study, origin_of


def load_study(study: StudySource, overrides: Mapping[str, Any] | None = None, *, confined: bool = False) -> Study:
    """Validate a study, which is a path, a dict or a loaded study, with dotted keys overridden.

    A `confined` study may name no file outside its own folder. Where its keys are at fault, the `InputError` lists the
    faults of its series too.
    """
    try:
        return read_study(study, overrides, confined=confined)
    except StudyError as error:
        faults, merged = Faults(*error.faults), error.origin.merged or {}
        if error.study and _is_at_hand(error.study):
            with faults.gather():
                _system(error.study)
        else:
            for key, keys in series_files_in(merged):
                # A series that is not valid is already among the faults.
                with suppress(ValidationError), faults.gather(f"{error.origin.label}, {'.'.join(key)}"):
                    series = SeriesFile.model_validate(keys, context=error.origin.files)
                    if SITE_MARK not in f"{series.file}{series.column}{series.rows}{series.sheet}":
                        check_series(key, series, _money_of(merged))
        raise InputError(*dict.fromkeys(faults.found)) from None


def _is_at_hand(study: Study) -> bool:
    """Whether a study is of one site, and needs no download."""
    sources = study.site.sources if study.site else ()
    names = (source for source in sources if not isinstance(source, WeatherFile))
    return study.sites is None and all(isinstance(name, str) and name not in PROVIDER_NAMES for name in names)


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
    return _system(study)


def _system(study: Study) -> System:
    try:
        inputs = read_inputs(study)
    except InputError as error:
        faults = Faults(*(f"{origin_of(study).label}, {fault}" for fault in error.faults))
        if isinstance(error, InputsError):
            with faults.gather():
                assemble(study, error.inputs)
        raise InputError(*faults.found) from None
    return assemble(study, inputs)
