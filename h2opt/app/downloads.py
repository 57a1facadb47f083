"""Studies and results on their way out of the app, as zips."""

import io
import tempfile
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from h2opt.app.draft import STUDY_FILE, Draft, base_name, named_files, rename_files
from h2opt.results.comparison import RUN_TITLES, Comparison
from h2opt.results.result import Result, parts_of
from h2opt.results.run_table import Sensitivity
from h2opt.study.load import resolved_tree, restore_study
from h2opt.study.study import Study, Tree


def _zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _used_files(draft: Draft, *trees: Tree) -> dict[str, bytes]:
    names = {base_name(name) for tree in trees for name in named_files(tree)}
    return {name: content for name, content in draft.files.items() if name in names}


def study_zip(draft: Draft, merged: Tree) -> bytes:
    """The study as it was written, beside the files that it or its catalogs name."""
    return _zipped({STUDY_FILE: draft.text.encode(), **_used_files(draft, draft.tree, merged)})


def _moved(study: Study, folder: str) -> Study:
    def move(name: str) -> str:
        return f"{folder}/{base_name(name)}" if Path(name).is_absolute() else name

    return restore_study(rename_files(resolved_tree(study), move), STUDY_FILE)


def _portable(result: Any, inputs: str = "inputs") -> Any:
    """The same result, whose study looks for its files in the folder `inputs`."""
    if isinstance(result, Comparison):
        runs = {run: _portable(getattr(result, run), f"../{inputs}") for run in RUN_TITLES}
        return Comparison(**runs, summary=result.summary)
    if isinstance(result, Sensitivity):
        return Sensitivity(_moved(result.study, inputs), result.table, result.summary)
    system, operation = parts_of(result)
    return Result(replace(system, study=_moved(result.study, inputs)), operation, result.summary)


def result_zip(result: Any, draft: Draft, merged: Tree) -> bytes:
    """The folder that the command line would write, with the study's files in it."""
    with tempfile.TemporaryDirectory(prefix="h2opt-") as folder:
        _portable(result).save(folder)
        paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return _zipped(files | {f"inputs/{name}": content for name, content in _used_files(draft, merged).items()})
