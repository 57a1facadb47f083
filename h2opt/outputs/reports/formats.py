"""A report of any kind of result, as bytes or as a file."""

import importlib
import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError, suggest
from h2opt.outputs.reports.cover import Cover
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
    """Of one result, or of several in a dict by their names."""
    if isinstance(result, dict):
        from h2opt.outputs.reports import together

        return together.document(result)
    kind = type(result).__name__
    if kind not in _KINDS:
        raise InputError(f"There is no report for a {kind}. Use the files that it saves.")
    document: Document = importlib.import_module(f"h2opt.outputs.reports.{_KINDS[kind]}").document(result)
    return document


def make_report(result: Any, form: str, cover: Cover | None = None) -> Report:
    """The report of what `document_of` takes, which need not be saved."""
    _check_format(form)
    document = replace(document_of(result), cover=cover)
    report: Report = importlib.import_module(f"h2opt.outputs.reports.{FORMATS[form][0]}").render(document)
    return report


def _names(folders: Sequence[Path]) -> list[str]:
    """The shortest ends of their paths that tell them apart."""
    paths = [folder.resolve().parts for folder in folders]
    if len(set(paths)) < len(paths):
        raise InputError("A folder is named twice. Name each once.")
    depth = next(depth for depth in itertools.count(1) if len({path[-depth:] for path in paths}) == len(paths))
    return ["/".join(path[-depth:]) for path in paths]


def write_report(
    folder: Path, form: str, more: Sequence[Path] = (), cover: Cover | None = None
) -> tuple[Path, tuple[str, ...]]:
    """Add the report of one or `more` folders to the first. Returns its path, and what could not be shown as it is."""
    _check_format(form)
    first, *names = _names([folder, *more])
    others = {name: load_result(each) for name, each in zip(names, more, strict=True)}
    with settled(folder):  # or it could come to stand beside a later run
        name, result = f"report.{form}", load_result(folder)
        check_folder(folder, [name])
        report = make_report({first: result} | others if others else result, form, cover)
        write_folder(folder, {name: report.content})
    return folder / name, report.warnings
