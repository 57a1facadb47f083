"""Runs many independent jobs: in this process, on local Dask workers, or on an existing Dask cluster."""

import logging
import math
import pickle
import queue
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from importlib.metadata import version
from itertools import islice
from typing import TYPE_CHECKING, Any

from h2opt.core.errors import InputError, refusing
from h2opt.runs.engine.apart import ProcessDied, run_batch_apart
from h2opt.runs.engine.batches import BATCH_S, Failure, Parcel, glance, run_batch, run_for
from h2opt.runs.engine.cluster import LocalWorkers, connected, import_dask, usable_cores

if TYPE_CHECKING:
    from distributed import Client, Future

Workers = int | LocalWorkers | None
Finished = list[tuple[Any, Any]]
log = logging.getLogger("h2opt.progress")

_WORTH_WORKERS_S = 5  # less work than this is done before workers would be of use
_MANY_JOBS = 500  # this many are worth workers even at a few milliseconds each
_MOST_IN_BATCH = 500
_SLICE_S = 0.2
_FETCH_S = 2.0  # for a batch's results, and twice as long at each further try
_LOST = "The connection to the Dask scheduler was lost. Check that it is running, and run the same command again."


class _Backlog:
    """The jobs that no worker holds, and how fast the work goes."""

    def __init__(self, jobs: Iterable[Any], count: int, noun: str) -> None:
        self._jobs, self._returned, self._noun = iter(jobs), deque[Any](), noun
        self.count, self.waiting, self.done = count, count, 0
        self._recent: deque[tuple[int, float]] = deque(maxlen=8)  # jobs and seconds of the last batches
        self._started = self._reported = time.monotonic()
        self._first: tuple[int, float] | None = None

    @property
    def job_s(self) -> float | None:
        jobs = sum(count for count, _ in self._recent)
        return max(sum(seconds for _, seconds in self._recent) / jobs, 1e-6) if jobs else None

    def take(self, workers: int) -> list[Any]:
        """A batch's worth. Batches shrink towards the end, so that the workers finish together."""
        size = min(math.ceil(BATCH_S / (self.job_s or 0.05)), math.ceil(self.waiting / (2 * workers)), _MOST_IN_BATCH)
        jobs = [self._returned.popleft() for _ in range(min(size, len(self._returned)))]
        jobs += islice(self._jobs, size - len(jobs))
        if size and not jobs:
            raise ValueError(f"There are fewer jobs than the {self.count} that were announced.")
        self.waiting -= len(jobs)
        return jobs

    def settle(self, jobs: list[Any], results: list[Any], seconds: float) -> Finished:
        """Pair jobs with results. The jobs that a batch had no time for are next in line."""
        self._returned.extendleft(reversed(jobs[len(results) :]))
        self.waiting += len(jobs) - len(results)
        if self.done:  # the first job pays for imports and caches
            self._recent.append((len(results), seconds))
        self.done += len(results)
        self._report()
        return list(zip(jobs, results, strict=False))

    def _report(self) -> None:
        now = time.monotonic()
        self._first = self._first or (self.done, now)
        done_since, since_s = self.done - self._first[0], now - self._first[1]
        if done_since and now - self._reported >= min(max((now - self._started) / 20, 1), 10):
            self._reported = now
            left = timedelta(seconds=round((self.count - self.done) * since_s / done_since))
            log.info("%s", f"{self.done:,} of {self.count:,} {self._noun} done, about {left} left")


def run_jobs(
    work: Callable[[Any], Any],
    jobs: Iterable[Any],
    count: int,
    *,
    workers: Workers = None,
    scheduler: str | None = None,
    noun: str = "runs",
    files: Iterable[str] = (),
) -> Generator[Finished, None, None]:
    """Yield lists of `(job, work(job))` as they finish, in no fixed order. Close the generator if you leave early.

    `work` and the jobs must pickle. Each worker unpacks `work` once and keeps it; in this process its `close` is
    called at the end, if it has one. A job that raises, or kills its worker, gives a `Failure`. `jobs` is read as it
    is needed.

    `workers` is the number of local workers, those that were started ahead, or 0 for this process. By default this
    process starts on the jobs, and hands over to a worker for each core if enough work is left. Progress goes to the
    logger `h2opt`. The workers of a `scheduler` must have the same `files` as this machine.
    """
    if not isinstance(workers, LocalWorkers):
        check_workers(workers, scheduler)
    backlog = _Backlog(jobs, count, noun)
    module = getattr(work, "func", work).__module__
    with ExitStack() as stack:
        stack.callback(getattr(work, "close", lambda: None))
        local = None
        if workers and count:
            local = workers if isinstance(workers, LocalWorkers) else LocalWorkers(min(workers, count), module)
            stack.callback(local.close)
            import_dask()
        while scheduler is None and not workers and backlog.waiting and (local is None or local.is_starting):
            slow = backlog.waiting * (backlog.job_s or 0) > _WORTH_WORKERS_S and backlog.waiting > 1
            if workers is None and local is None and (slow or count >= _MANY_JOBS) and usable_cores() > 1:
                local = stack.enter_context(closing(LocalWorkers(min(usable_cores(), backlog.waiting), module)))
                import_dask()
            batch = backlog.take(1)
            with _without_solver_log():
                outcome = run_for(work, batch, _SLICE_S if backlog.done else 0)
            yield backlog.settle(batch, *outcome)
        if backlog.waiting:
            client = stack.enter_context(connected(local.address() if local else str(scheduler)))
            glances = {name: glance(name) for name in files} if scheduler else {}
            parcel = Parcel(secrets.token_hex(8), version("h2opt"), pickle.dumps(work), glances)
            yield from _on_cluster(client, parcel, backlog, local.count if local else None)


def run_in_order(work: Callable[[tuple[int, Any]], Any], jobs: Sequence[Any], **options: Any) -> list[Any]:
    """Like `run_jobs`, but all results at once and in order. `work` is given each job with its number."""
    with closing(run_jobs(work, enumerate(jobs), len(jobs), **options)) as batches:
        results = {number: result for batch in batches for (number, _), result in batch}
    return [results[number] for number in range(len(jobs))]


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("A scheduler has its own workers. Give a number of workers or a scheduler, not both.")
    if workers is not None and not (isinstance(workers, int) and 0 <= workers <= max(4 * usable_cores(), 16)):
        raise InputError(
            f"{workers!r} workers cannot be started on {usable_cores()} cores. Give one for each core at most, "
            "or 0 to run in this process."
        )
    if scheduler is not None and not isinstance(scheduler, str):
        raise InputError("scheduler is an address, such as tcp://HOST:8786. For a Client, pass its scheduler.address.")


@contextmanager
def _without_solver_log() -> Iterator[None]:
    """What each of many solves says of itself would bury the progress."""
    here, solver_log = threading.get_ident(), logging.getLogger("h2opt")

    def of_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != here

    solver_log.addFilter(of_another_thread)
    try:
        yield
    finally:
        solver_log.removeFilter(of_another_thread)


class _Workforce:
    """The number of threads in a cluster that may grow and shrink. Each counts as a worker."""

    def __init__(self, client: "Client") -> None:
        self._client, self._asked, self._count = client, -math.inf, 1

    def __call__(self) -> int:
        if time.monotonic() - self._asked > 2:
            with refusing(Exception, lambda _: _LOST):
                count = sum(self._client.nthreads().values())
            if self._count and not count:
                log.info("Waiting for the scheduler to have a worker")
            self._asked, self._count = time.monotonic(), count
        return max(self._count, 1)


def _fetched(client: "Client", future: "Future", wait_s: float) -> tuple[list[Any], float] | None:
    """A batch's results and seconds, or None if they do not come in time. A batch that killed raises that."""
    from distributed import KilledWorker

    try:
        results, seconds = pickle.loads(future.result(timeout=wait_s))
    except KilledWorker as error:
        raise ProcessDied from error
    except (ProcessDied, InputError):
        raise
    except Exception as error:
        if future.status == "error":
            raise InputError(
                f"The cluster cannot run h2opt ({type(error).__name__}: {error}). Install the same h2opt for the "
                "scheduler and every worker."
            ) from error
        if isinstance(error, TimeoutError) and client.status == "running":
            return None
        raise InputError(_LOST) from error
    return results, seconds


def _on_cluster(client: "Client", parcel: Parcel, backlog: _Backlog, fixed_workers: int | None) -> Iterator[Finished]:
    workforce, run = _Workforce(client), run_batch if fixed_workers else run_batch_apart
    running: dict[Future, list[Any]] = {}
    waits_s: dict[Future, float] = {}
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    # The jobs of a batch that killed workers run one by one. One that seems to kill again then runs with no other.
    suspects, accused = deque[Any](), deque[Any]()
    trial = None

    def submit(jobs: list[Any]) -> "Future":
        with refusing(Exception, lambda _: _LOST):
            future = client.submit(run, parcel, pickle.dumps(jobs), pure=False)
        running[future] = jobs
        future.add_done_callback(ended.put)
        return future

    while backlog.done < backlog.count:
        workers = fixed_workers or workforce()
        # A second batch waits at each worker, unless jobs are so slow that it might have run sooner elsewhere.
        depth = 1 if (backlog.job_s or 0) > BATCH_S / 2 else 2
        while len(running) < depth * workers and (suspects or backlog.waiting):
            submit([suspects.popleft()] if suspects else backlog.take(workers))
        if not running:
            trial = submit([accused.popleft()])
        try:
            future = ended.get(timeout=1)
        except queue.Empty:
            if client.status != "running":
                raise InputError(_LOST) from None
            continue
        jobs = running.pop(future := next(each for each in running if each.key == future.key))
        wait_s = waits_s.pop(future, _FETCH_S)
        try:
            outcome = _fetched(client, future, wait_s)
        except ProcessDied:
            if future is not trial:
                future.release()
                (suspects if len(jobs) > 1 else accused).extend(jobs)
                continue
            outcome = [Failure("It killed each worker that ran it, as when memory runs out.")], BATCH_S
        if outcome is None:
            # Its worker may have died since. Dask then computes it again, but goes on asking the dead one.
            running[future], waits_s[future] = jobs, 2 * wait_s
            ended.put(future)
        else:
            future.release()
            yield backlog.settle(jobs, *outcome)
