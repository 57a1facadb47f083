"""Runs a sweep into its folder, going on from whatever is already there."""

import logging
import os
import shutil
import tempfile
import time
import weakref
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from h2opt.core.errors import InputError, SolveError
from h2opt.core.standing import SIZED, remark_keys, remarks_in, unproven_runs
from h2opt.results.folders.folder import check_folder, write_folder
from h2opt.results.folders.tables import json_bytes
from h2opt.runs.sweep import summary
from h2opt.runs.sweep.batches import Failure
from h2opt.runs.sweep.engine import Finished, check_workers, run_jobs
from h2opt.runs.sweep.parts import KEY, Parts, locked, parquet_bytes, writing
from h2opt.runs.sweep.plan import Plan, make_plan
from h2opt.runs.sweep.record import RECORD, SWEEP_FILES, TABLE, read_record
from h2opt.runs.sweep.result import OF_FIGURES, Sweep, copy_sweep, read_sweep, write_figures
from h2opt.runs.sweep.resume import is_begun, is_finished, resume
from h2opt.runs.sweep.rows import as_arrow, failed_row, in_order
from h2opt.runs.sweep.sizer import Job
from h2opt.study.load import StudySource

log = logging.getLogger("h2opt")
# Every input is checked before rows are saved, which takes 0.1 s for a Zarr store of the world's 5,000 files.
_FILES_A_SECOND, _LONGEST_WAIT_S = 1000, 30
_RESTART = ".h2opt-restart"


def sweep(
    study: StudySource,
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    method: str = "auto",
    time_limit_s: float | None = None,
    figures: bool = True,
    restart: bool = False,
) -> Sweep:
    """Size every site of a study in every scenario.

    With `out`, rows are saved there as they come, a sweep that was stopped goes on, and `figures` are drawn at the
    end. `restart` starts afresh, and replaces the folder's sweep once the new one is finished. `workers` is the number
    of local Dask workers (0 for this process; by default one for each core, if the sweep is long enough), and
    `scheduler` the address of an existing cluster. A site that fails gets its status and message; only if all fail is
    `InputError` or `SolveError` raised.
    """
    check_workers(workers, scheduler)
    if out is not None:
        check_folder(Path(out).expanduser(), SWEEP_FILES, "sweep")
    plan = make_plan(study, method, time_limit_s)
    if out is not None:
        return run_plan(plan, Path(out).expanduser(), workers, scheduler, figures=figures, restart=restart)
    folder = Path(tempfile.mkdtemp(prefix="h2opt-sweep-"))
    try:
        result = run_plan(plan, folder, workers, scheduler, figures=False, restart=False)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(result, shutil.rmtree, folder, ignore_errors=True)
    return result


def run_plan(
    plan: Plan, folder: Path, workers: int | None, scheduler: str | None, *, figures: bool, restart: bool
) -> Sweep:
    check_folder(folder, SWEEP_FILES, "sweep")
    with locked(folder):
        if is_begun(plan, folder / _RESTART) or (restart and (folder / RECORD).exists()):
            result = _restart(plan, folder, workers, scheduler)
        else:
            result = _complete(plan, folder, workers, scheduler)
            _check_any_sized(result)
        return _draw(result, folder) if figures else result


def _restart(plan: Plan, folder: Path, workers: int | None, scheduler: str | None) -> Sweep:
    """The new sweep runs beside the old one, which it replaces only when it is finished and has sized a site."""
    beside = folder / _RESTART
    if not is_begun(plan, beside) and beside.exists():
        with writing(folder):
            shutil.rmtree(beside)
    result = _complete(plan, beside, workers, scheduler)
    try:
        _check_any_sized(result, f"The earlier sweep in {folder} is kept.")
    except (InputError, SolveError):
        shutil.rmtree(beside, ignore_errors=True)
        raise
    copy_sweep(result, folder)
    with writing(folder):
        (beside / RECORD).unlink()  # first, so that no rest of the folder passes for a sweep to go on with
    shutil.rmtree(beside, ignore_errors=True)
    return read_sweep(folder)


def _complete(plan: Plan, folder: Path, workers: int | None, scheduler: str | None) -> Sweep:
    parts = Parts(folder)
    if is_finished(plan, folder):
        log.info("%s already holds this sweep", folder)
        parts.clear()
        return read_sweep(folder)
    _run(plan, folder, parts, resume(plan, folder, parts), workers, scheduler)
    return _finish(plan, folder, parts)


def _check_any_sized(result: Sweep, *comfort: str) -> None:
    if not result.table["status"].isin(SIZED).any():
        faults = [" ".join(["No site could be sized.", *comfort]), *result.summary["failures"][:10]]
        raise InputError(*faults) if (result.table["status"] == "invalid").all() else SolveError("\n".join(faults))


def _run(
    plan: Plan, folder: Path, parts: Parts, done: set[tuple[str, str]], workers: int | None, scheduler: str | None
) -> None:
    count = len(plan.entries) * len(plan.sizer.scenarios) - len(done)
    if done:
        log.info("%s", f"Going on: {len(done):,} runs are done, and {count:,} are left")
    jobs, files = _jobs(plan, done), plan.shared_files
    with closing(run_jobs(plan.sizer, jobs, count, workers=workers, scheduler=scheduler, files=files)) as batches:
        for finished in _gathered(batches, min(plan.checksums.count(files) // _FILES_A_SECOND, _LONGEST_WAIT_S)):
            plan.check_unchanged()
            parts.add(as_arrow(_saved(plan, folder, finished)))


def _gathered(batches: Iterable[Finished], seconds: float) -> Iterator[Finished]:
    """The batches of so many seconds as one. What is in hand when the work breaks off still comes."""
    held: Finished = []
    due = time.monotonic() + seconds
    try:
        for finished in batches:
            held += finished
            if time.monotonic() >= due:
                whole, held, due = held, [], time.monotonic() + seconds
                yield whole
    finally:
        if held:
            yield held


def _jobs(plan: Plan, done: set[tuple[str, str]]) -> Iterator[Job]:
    """A site's scenarios follow each other, so that it is read once."""
    for entry in plan.entries:
        for scenario in plan.sizer.scenarios:
            if (scenario, entry.name) not in done:
                yield Job(entry, scenario, entry.name in plan.kept)


def _saved(plan: Plan, folder: Path, finished: Finished) -> Iterator[dict[str, Any]]:
    """The rows of finished jobs, each after its kept series are on disk."""
    for job, outcome in finished:
        if isinstance(outcome, Failure):
            outcome = failed_row(job.scenario, job.entry, "failed", outcome.message), None
        row, files = outcome
        if files:
            row["series"] = plan.series_folder(job.scenario, job.entry.name)
            write_folder(folder / row["series"], files, "result")
        yield row | {"checksum": plan.site_checksums[job.entry.name]}


def _finish(plan: Plan, folder: Path, parts: Parts) -> Sweep:
    scenarios, sites = plan.sizer.scenarios, [entry.name for entry in plan.entries]
    rows = parts.read()[0].set_index(KEY)
    wanted = pd.MultiIndex.from_product([list(scenarios), sites], names=KEY)
    if lost := int((~wanted.isin(rows.index)).sum()):
        raise InputError(f"{folder}: {lost:,} rows were lost from the folder parts. Run the same command again.")
    table = in_order(rows.reindex(wanted).reset_index(), plan.types)
    figures = {
        name: summary.scenario_figures(table[table["scenario"] == name])
        | {
            "overrides": plan.tree.get("scenarios", {}).get(name, {}),
            "types": {key: part.type for key, part in scenario.study.components.items()},
        }
        for name, scenario in scenarios.items()
    }
    unproven = unproven_runs(table.loc[table["status"] == "feasible", "gap"], len(table))
    notes = {"failures": summary.failures(table), **remark_keys([*unproven, *plan.warnings, *summary.warnings(table)])}
    record = plan.record("finished", scenarios=figures, **summary.weather(table), **notes)
    write_folder(folder, {TABLE: parquet_bytes(table), RECORD: json_bytes(record)})
    parts.clear()
    return Sweep(folder, record, table)


def _draw(result: Sweep, folder: Path) -> Sweep:
    """The results are safe by now, so whatever goes wrong here is only a warning."""
    log.info("Drawing figures, tables and maps")
    try:
        notes = write_figures(result, folder)
    except Exception as error:
        notes = [f"{OF_FIGURES}the figures, tables and GIS files, which could not be written: {error}"]
    earlier = [text for text in remarks_in(result.summary) if not text.startswith(OF_FIGURES)]
    remarks = remark_keys(earlier + notes)
    result.summary |= remarks
    with suppress(InputError):
        write_folder(folder, {RECORD: json_bytes(read_record(folder) | remarks)})
    return result
