"""A report of any kind of result, as bytes or as a file."""

import importlib
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError, suggest
from h2opt.outputs.reports.document import Document, Report
from h2opt.results.folders.folder import check_folder, write_folder
from h2opt.results.folders.journal import settled
from h2opt.results.saved import load_result

# By format: the module of this package whose `render` makes it, and its media type.
FORMATS = {
    "html": ("page", "text/html"),
    "pdf": ("pdf", "application/pdf"),
    "xlsx": ("workbook", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
# By class of result: the module of this package whose `document` describes it.
_KINDS = {
    "Result": "run",
    "Comparison": "comparison",
    "Sweep": "sweep",
    "Sensitivity": "sensitivity",
    "WeatherYears": "years",
}


def _check_format(form: str) -> None:
    if form not in FORMATS:
        raise InputError(f'There is no report in the format "{form}". {suggest(form, FORMATS)}')


def document_of(result: Any) -> Document:
    kind = type(result).__name__
    if kind not in _KINDS:
        raise InputError(f"There is no report for a {kind}. Use the files that it saves.")
    document: Document = importlib.import_module(f"h2opt.outputs.reports.{_KINDS[kind]}").document(result)
    return document


def make_report(result: Any, form: str) -> Report:
    """The report of a result, which need not be saved."""
    _check_format(form)
    report: Report = importlib.import_module(f"h2opt.outputs.reports.{FORMATS[form][0]}").render(document_of(result))
    return report


def write_report(folder: Path, form: str) -> tuple[Path, tuple[str, ...]]:
    """Add the report to a result's folder. Returns its path, and what could not be shown as it is."""
    _check_format(form)
    with settled(folder):  # or it could come to stand beside a later run
        name, result = f"report.{form}", load_result(folder)
        check_folder(folder, [name])
        report = make_report(result, form)
        write_folder(folder, {name: report.content})
    return folder / name, report.warnings
