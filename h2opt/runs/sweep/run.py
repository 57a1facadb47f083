"""Runs a sweep: plan, what is left to do, engine, rows, folder. It goes on from whatever is already there."""

import logging
import os
import shutil
import tempfile
import time
import weakref
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from h2opt.core.errors import InputError, SolveError
from h2opt.core.standing import SIZED
from h2opt.results.folders.folder import check_folder
from h2opt.results.folders.sweep_files import RECORD, SWEEP_FILES, locked, writing
from h2opt.results.sweep import Sweep, copy_sweep
from h2opt.runs.engine.cluster import LocalWorkers
from h2opt.runs.engine.jobs import Finished, Workers, check_workers, run_jobs
from h2opt.runs.sweep.folder import SweepFolder, draw
from h2opt.runs.sweep.plan import Plan, make_plan
from h2opt.runs.sweep.sizer import SiteSizer
from h2opt.study.build import load_study
from h2opt.study.load import StudySource

log = logging.getLogger("h2opt")
# Every input is checked before rows are saved, which takes 0.1 s for a Zarr store of the world's 5,000 files.
_FILES_A_SECOND, _LONGEST_WAIT_S = 1000, 30
_LARGE_BYTES = 100_000_000  # about a thousand site-years
_STORE_READERS = ("xarray", "dask.array", "netCDF4")  # forked workers share one import of these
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
    with planned(study, method, time_limit_s, workers) as (plan, started), ExitStack() as stack:
        if out is not None:
            return run_plan(plan, Path(out).expanduser(), started, scheduler, figures=figures, restart=restart)
        folder = Path(tempfile.mkdtemp(prefix="h2opt-sweep-"))
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        result = run_plan(plan, folder, started, scheduler, figures=False, restart=False)
        weakref.finalize(result, stack.pop_all().close)  # the folder lasts as long as the result
    return result


@contextmanager
def planned(
    source: StudySource, method: str, time_limit_s: float | None, workers: int | None
) -> Iterator[tuple[Plan, Workers]]:
    """The plan of a large store takes seconds, in which the workers start."""
    study = load_study(source)
    store = Path(study.sites.store) if study.sites and study.sites.store and not study.sites.only else None
    with ExitStack() as stack:
        started: Workers = workers
        if workers and store and store.is_file() and store.stat().st_size > _LARGE_BYTES:
            started = stack.enter_context(closing(LocalWorkers(workers, SiteSizer.__module__, *_STORE_READERS)))
        yield make_plan(study, method, time_limit_s), started


def run_plan(
    plan: Plan, folder: Path, workers: Workers, scheduler: str | None, *, figures: bool, restart: bool
) -> Sweep:
    check_folder(folder, SWEEP_FILES, "sweep")
    with locked(folder):
        if SweepFolder(plan, folder / _RESTART).is_begun or (restart and (folder / RECORD).exists()):
            result = _restart(plan, folder, workers, scheduler)
        else:
            result = _complete(plan, folder, workers, scheduler)
            _check_any_sized(result)
        if figures:
            draw(result, folder)
        return result


def _restart(plan: Plan, folder: Path, workers: Workers, scheduler: str | None) -> Sweep:
    """The new sweep runs beside the old one, which it replaces only when it is finished and has sized a site."""
    beside = folder / _RESTART
    if not SweepFolder(plan, beside).is_begun and beside.exists():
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
    return Sweep._read(folder)


def _complete(plan: Plan, folder: Path, workers: Workers, scheduler: str | None) -> Sweep:
    saved, files = SweepFolder(plan, folder), plan.shared_files
    if saved.is_finished:
        log.info("%s already holds this sweep", folder)
        saved.parts.clear()
        return Sweep._read(folder)
    saved.begin()
    if saved.done:
        log.info("%s", f"Going on: {len(saved.done):,} runs are done, and {saved.count:,} are left")
    running = run_jobs(plan.sizer, saved.jobs(), saved.count, workers=workers, scheduler=scheduler, files=files)
    with closing(running) as batches:
        for finished in _gathered(batches, min(plan.checksums.count(files) // _FILES_A_SECOND, _LONGEST_WAIT_S)):
            saved.add(finished)
    return saved.finish()


def _check_any_sized(result: Sweep, *comfort: str) -> None:
    if not result.table["status"].isin(SIZED).any():
        faults = [" ".join(["No site could be sized.", *comfort]), *result.summary["failures"][:10]]
        raise InputError(*faults) if (result.table["status"] == "invalid").all() else SolveError("\n".join(faults))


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
