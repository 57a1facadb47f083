"""Writes a running sweep's folder: its record first, its rows as they come, and at last its table and figures."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from h2opt.core.errors import InputError, some
from h2opt.core.standing import SIZED, remark_keys, remarks_in
from h2opt.results.folders.folder import write_folder
from h2opt.results.folders.parts import KEY, Parts, parquet_bytes
from h2opt.results.folders.sweep_files import RECORD, TABLE, replace_sweep, sweep_record
from h2opt.results.folders.tables import json_bytes
from h2opt.results.sweep import OF_FIGURES, Sweep, write_figures
from h2opt.runs.engine.batches import Failure
from h2opt.runs.rows import as_arrow, failed_row, sweep_table
from h2opt.runs.sweep.plan import Plan
from h2opt.runs.sweep.remaining import Remaining
from h2opt.runs.sweep.sizer import Job, Outcome
from h2opt.runs.sweep.summary import summarise

log = logging.getLogger("h2opt")


class SweepFolder:
    def __init__(self, plan: Plan, path: Path) -> None:
        self._plan, self._path, self.parts = plan, path, Parts(path)

    def begin(self, left: Remaining) -> None:
        """Mark the folder as a running sweep whose rows are all in its parts."""
        path, changes = self._path, left.changes
        if not left.record and self.parts.paths():
            raise InputError(f"{path} holds parts of a sweep, but no {RECORD}. Restore that, or choose another folder.")
        if changes and left.rows["status"].isin(SIZED).any():
            raise InputError(
                f"{path} holds a sweep of other inputs. What changed: {some(changes, 5)}. Undo that to go on, choose "
                "another folder, or add --restart (restart=True) to replace its results."
            )
        if changes or left.is_table:
            self.parts.clear()
        if left.is_table and not changes:
            self.parts.add(left.rows)
        files = {RECORD: json_bytes(self._plan.record("running")), "study.yaml": self._plan.study_text().encode()}
        replace_sweep(path, files, left.saved["series"].dropna() if changes else ())

    def add(self, finished: Iterable[tuple[Job, Outcome | Failure]]) -> None:
        """The rows of finished jobs are saved after their kept series."""
        self._plan.check_unchanged()
        rows = []
        for job, outcome in finished:
            row, files = (job.labelled(failed_row(outcome)), None) if isinstance(outcome, Failure) else outcome
            if files:
                row["series"] = self._plan.series_folder(job.scenario, job.entry.name)
                write_folder(self._path / row["series"], files, "result")
            rows.append(row | {"checksum": self._plan.site_checksums[job.entry.name]})
        self.parts.add(as_arrow(rows))

    def finish(self) -> Sweep:
        plan, rows = self._plan, self.parts.read()[0].set_index(KEY)
        wanted = pd.MultiIndex.from_product([list(plan.sizer.scenarios), list(plan.site_checksums)], names=KEY)
        if lost := int((~wanted.isin(rows.index)).sum()):
            raise InputError(
                f"{self._path}: {lost:,} rows were lost from the folder parts. Run the same command again."
            )
        table = sweep_table(rows.reindex(wanted).reset_index(), plan.types)
        record = plan.record("finished", **summarise(plan, table))
        write_folder(self._path, {TABLE: parquet_bytes(table), RECORD: json_bytes(record)})
        self.parts.clear()
        return Sweep(self._path, record, table)


def draw(result: Sweep, folder: Path) -> None:
    """The results are safe by now, so whatever goes wrong here is only a warning."""
    log.info("Drawing figures, tables and maps")
    try:
        notes = write_figures(result, folder)
    except Exception as error:
        notes = [f"{OF_FIGURES}the figures, tables and GIS files, which could not be written: {error}"]
    remarks = remark_keys([*(text for text in remarks_in(result.summary) if not text.startswith(OF_FIGURES)), *notes])
    result.summary |= remarks
    with suppress(InputError):
        write_folder(folder, {RECORD: json_bytes(sweep_record(folder) | remarks)})
