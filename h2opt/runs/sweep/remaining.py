"""What is left to do of a plan, from whatever its folder holds. Nothing is written here."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from h2opt.core.standing import SIZED
from h2opt.results.folders.journal import settled
from h2opt.results.folders.parts import KEY, Parts, read_parquet
from h2opt.results.folders.sweep_files import BOOKKEEPING, RECORD, SWEEP_FILES, TABLE, sweep_record
from h2opt.results.result import RESULT_FILES
from h2opt.runs.sweep.plan import Plan
from h2opt.runs.sweep.sizer import Job

log = logging.getLogger("h2opt")


class Remaining:
    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan, self._folder, own = plan, folder, plan.record("finished")
        with settled(folder):
            self.record = record = sweep_record(folder) if (folder / RECORD).exists() else {}
            table = read_parquet(folder / TABLE) if record.get("status") == "finished" else None
            self.is_table = table is not None
            """Whether the saved rows are those of a finished table, and not of parts."""
            if table is None:
                self.saved, damaged = Parts(folder).read()
                for path in damaged:
                    log.info("%s is damaged, so its runs are repeated", path.name)
            else:
                self.saved = table.assign(checksum=table["site"].map(lambda name: record["site_inputs"].get(name, "")))
        # A download that failed, or a file that was missing, may be sound by now; more time may solve a site.
        lasting = [*SIZED, "unsolved"] if record.get("settings") == own["settings"] else SIZED
        self.rows = self.saved[self.saved["status"].isin(lasting)]
        """The saved rows that need no repeating, unless the inputs have changed."""
        self.changes = self._changes(self.rows)
        runs = () if self.changes else self.rows[[*KEY, "status", "series"]].itertuples(False, None)
        self.done = {run[:2] for run in runs if not self._lacks_series(*run)}
        self.count: int = own["rows"] - len(self.done)
        is_whole = self.is_table and not self.count and all((folder / name).is_file() for name in SWEEP_FILES)
        self.is_finished = is_whole and all(record[key] == own[key] for key in BOOKKEEPING)
        """Whether the folder holds this very sweep. Its reports and figures then still hold."""

    @property
    def is_begun(self) -> bool:
        """Whether the folder holds a sweep of these inputs, finished or not."""
        return bool(self.record) and not self._changes(self.saved[self.saved["status"].isin(SIZED)])

    def jobs(self) -> Iterator[Job]:
        """A site's scenarios follow each other, so that it is read once."""
        for entry in self._plan.entries:
            for scenario in self._plan.sizer.scenarios:
                if (scenario, entry.name) not in self.done:
                    yield Job(entry, scenario, entry.name in self._plan.kept)

    def _lacks_series(self, scenario: str, site: str, status: str, series: Any) -> bool:
        if site not in self._plan.kept or status not in SIZED:
            return False
        kept = self._folder / self._plan.series_folder(scenario, site)
        return pd.isna(series) or not all((kept / file).is_file() for file in RESULT_FILES)

    def _changes(self, rows: pd.DataFrame) -> list[str]:
        """The inputs that are no longer those of these rows."""
        if not self.record:
            return []
        before, now = self.record["inputs"], self._plan.inputs
        if changed := [key for key in now | before if before.get(key) != now.get(key)]:
            return changed
        moved = rows.loc[rows["checksum"] != rows["site"].map(self._plan.site_checksums), "site"]
        return [f"the place or the files of the site {name}" for name in moved.unique()]
