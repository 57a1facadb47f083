"""A running sweep's folder: what is left of its plan, its rows as they come, and at last its table and figures."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from h2opt.core.errors import InputError, some
from h2opt.core.standing import SIZED, remark_keys, remarks_in
from h2opt.results.folders.folder import write_folder
from h2opt.results.folders.journal import settled
from h2opt.results.folders.sweep_files import (
    BOOKKEEPING,
    KEY,
    RECORD,
    SWEEP_FILES,
    TABLE,
    Parts,
    parquet_bytes,
    read_parquet,
    replace_sweep,
    sweep_record,
)
from h2opt.results.folders.tables import json_bytes
from h2opt.results.result import RESULT_FILES
from h2opt.results.sweep import OF_FIGURES, Sweep, write_figures
from h2opt.runs.engine.batches import Failure
from h2opt.runs.rows import as_arrow, failed_row, sweep_table
from h2opt.runs.sweep.plan import Plan
from h2opt.runs.sweep.sizer import Job, Outcome
from h2opt.runs.sweep.summary import summarise

log = logging.getLogger("h2opt")


class SweepFolder:
    """It is read when this is made, and nothing is written before `begin`."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan, self._path, own = plan, folder, plan.record("finished")
        with settled(folder):
            self.parts = Parts(folder)
            self._record = record = sweep_record(folder) if (folder / RECORD).exists() else {}
            table = read_parquet(folder / TABLE) if record.get("status") == "finished" else None
            self._is_table = table is not None
            """Whether the saved rows are those of a finished table, and not of parts."""
            if table is None:
                self._saved, damaged = self.parts.read()
                for path in damaged:
                    log.info("%s is damaged, so its runs are repeated", path.name)
            else:
                self._saved = table.assign(checksum=table["site"].map(lambda name: record["site_inputs"].get(name, "")))
        # A download that failed, or a file that was missing, may be sound by now; more time may solve a site.
        lasting = [*SIZED, "unsolved"] if record.get("settings") == own["settings"] else SIZED
        self._rows = self._saved[self._saved["status"].isin(lasting)]
        """The saved rows that need no repeating, unless the inputs have changed."""
        self._changed = self._changes(self._rows)
        runs = () if self._changed else self._rows[[*KEY, "status", "series"]].itertuples(False, None)
        self.done = {run[:2] for run in runs if not self._lacks_series(*run)}
        self.count: int = own["rows"] - len(self.done)
        is_whole = self._is_table and not self.count and all((folder / name).is_file() for name in SWEEP_FILES)
        self.is_finished = is_whole and all(record[key] == own[key] for key in BOOKKEEPING)
        """Whether the folder holds this very sweep. Its reports and figures then still hold."""

    @property
    def is_begun(self) -> bool:
        """Whether the folder holds a sweep of these inputs, finished or not."""
        return bool(self._record) and not self._changes(self._saved[self._saved["status"].isin(SIZED)])

    def jobs(self) -> Iterator[Job]:
        """A site's scenarios follow each other, so that it is read once."""
        for entry in self._plan.entries:
            for scenario in self._plan.sizer.scenarios:
                if (scenario, entry.name) not in self.done:
                    yield Job(entry, scenario, entry.name in self._plan.kept)

    def _lacks_series(self, scenario: str, site: str, status: str, series: Any) -> bool:
        if site not in self._plan.kept or status not in SIZED:
            return False
        kept = self._path / self._plan.series_folder(scenario, site)
        return pd.isna(series) or not all((kept / file).is_file() for file in RESULT_FILES)

    def _changes(self, rows: pd.DataFrame) -> list[str]:
        """The inputs that are no longer those of these rows."""
        if not self._record:
            return []
        before, now = self._record["inputs"], self._plan.inputs
        if changed := [key for key in now | before if before.get(key) != now.get(key)]:
            return changed
        moved = rows.loc[rows["checksum"] != rows["site"].map(self._plan.site_checksums), "site"]
        return [f"the place or the files of the site {name}" for name in moved.unique()]

    def begin(self) -> None:
        """Mark the folder as a running sweep whose rows are all in its parts."""
        path, changes = self._path, self._changed
        if not self._record and self.parts.paths():
            raise InputError(f"{path} holds parts of a sweep, but no {RECORD}. Restore that, or choose another folder.")
        if changes and self._rows["status"].isin(SIZED).any():
            raise InputError(
                f"{path} holds a sweep of other inputs. What changed: {some(changes, 5)}. Undo that to go on, choose "
                "another folder, or add --restart (restart=True) to replace its results."
            )
        if changes or self._is_table:
            self.parts.clear()
        if self._is_table and not changes:
            self.parts.add(self._rows)
        files = {RECORD: json_bytes(self._plan.record("running")), "study.yaml": self._plan.study_text().encode()}
        replace_sweep(path, files, self._saved["series"].dropna() if changes else ())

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
