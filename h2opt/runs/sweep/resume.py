"""What of a sweep is done already, from whatever its folder holds."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from h2opt.core.errors import InputError
from h2opt.core.standing import SIZED
from h2opt.results.folders.folder import add_folder
from h2opt.results.folders.journal import changing, settled
from h2opt.results.folders.tables import json_bytes
from h2opt.results.result import RESULT_FILES
from h2opt.runs.sweep.kept import discard_series, remove_emptied
from h2opt.runs.sweep.parts import KEY, Parts, read_parquet
from h2opt.runs.sweep.plan import Plan
from h2opt.runs.sweep.record import BOOKKEEPING, RECORD, SWEEP_FILES, TABLE, read_record

log = logging.getLogger("h2opt")


def is_finished(plan: Plan, folder: Path) -> bool:
    """Whether the folder holds this very sweep, with no run to repeat. Its reports and figures then still hold."""
    if not all((folder / name).is_file() for name in SWEEP_FILES):
        return False
    record, own = read_record(folder), plan.record("finished")
    if any(record[key] != own[key] for key in ("status", *BOOKKEEPING)):
        return False
    rows = read_parquet(folder / TABLE)
    return rows is not None and len(_done(plan, folder, rows[rows["status"].isin([*SIZED, "unsolved"])])) == own["rows"]


def _saved_rows(folder: Path, record: dict[str, Any] | None, parts: Parts) -> tuple[pd.DataFrame, bool]:
    """The rows that a folder holds, and whether they are those of its finished table."""
    if record and record["status"] == "finished" and (rows := read_parquet(folder / TABLE)) is not None:
        return rows.assign(checksum=rows["site"].map(lambda name: record["site_inputs"].get(name, ""))), True
    rows, damaged = parts.read()
    for path in damaged:
        log.info("%s is damaged, so its runs are repeated", path.name)
    return rows, False


def is_begun(plan: Plan, folder: Path) -> bool:
    """Whether the folder holds a sweep of these inputs, finished or not."""
    with settled(folder):
        if not (folder / RECORD).is_file():
            return False
        record = read_record(folder)
        rows, _ = _saved_rows(folder, record, Parts(folder))
    return not _changes(plan, record, rows[rows["status"].isin(SIZED)])


def resume(plan: Plan, folder: Path, parts: Parts) -> set[tuple[str, str]]:
    """Mark the folder as a running sweep whose rows are all in its parts. Returns the runs that need no repeating."""
    record = read_record(folder) if (folder / RECORD).exists() else None
    if record is None and parts.paths():
        raise InputError(f"{folder} holds parts of a sweep, but no {RECORD}. Restore that, or choose another folder.")
    saved, is_table = _saved_rows(folder, record, parts)
    # A download that failed, or a file that was missing, may be sound by now; more time may solve a site.
    is_same_solver = record and record["settings"] == plan.record("")["settings"]
    rows = saved[saved["status"].isin([*SIZED, "unsolved"] if is_same_solver else SIZED)]
    changes = _changes(plan, record, rows) if record else []
    if changes and rows["status"].isin(SIZED).any():
        raise InputError(
            f"{folder} holds a sweep of other inputs. What changed: {', '.join(changes[:5])}"
            f"{', ...' if len(changes) > 5 else ''}. Undo that to go on, choose another folder, or add --restart "
            "(restart=True) to replace its results."
        )
    if changes or is_table:
        parts.clear()
    if changes:
        rows = rows[:0]
    elif is_table:
        parts.add(rows)
    stale = saved["series"].dropna() if changes else ()
    files = {RECORD: json_bytes(plan.record("running")), "study.yaml": plan.study_text().encode()}
    with changing(folder) as change:
        discard_series(change, stale)
        add_folder(change, folder, files, "sweep")
    remove_emptied(folder, stale)
    return _done(plan, folder, rows)


def _done(plan: Plan, folder: Path, rows: pd.DataFrame) -> set[tuple[str, str]]:
    def lacks_series(scenario: str, site: str, status: str, series: Any) -> bool:
        if site not in plan.kept or status not in SIZED:
            return False
        kept = folder / plan.series_folder(scenario, site)
        return pd.isna(series) or not all((kept / file).is_file() for file in RESULT_FILES)

    return {row[:2] for row in rows[[*KEY, "status", "series"]].itertuples(False, None) if not lacks_series(*row)}


def _changes(plan: Plan, record: dict[str, Any], rows: pd.DataFrame) -> list[str]:
    before, now = record["inputs"], plan.inputs
    if changed := [key for key in now | before if before.get(key) != now.get(key)]:
        return changed
    moved = rows.loc[rows["checksum"] != rows["site"].map(plan.site_checksums), "site"]
    return [f"the place or the files of the site {name}" for name in moved.unique()]
