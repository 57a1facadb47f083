"""What a worker does with a batch of jobs. A scheduler imports this too, so it imports little itself."""

import hashlib
import os
import pickle
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from h2opt.core.errors import OUT_OF_MEMORY, InputError

BATCH_S = 1.5  # long beside the cost of a Dask task, and short enough that a kill loses little

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_GLANCE_BYTES = 4_000_000
_opened: dict[str, Callable[[Any], Any]] = {}


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of a job that raised an error, or that killed its worker."""

    message: str


@dataclass(frozen=True)
class Parcel:
    """The work of one run, which only workers unpack. It comes from the process that started the run."""

    token: str
    h2opt_version: str
    work: bytes
    files: Mapping[str, str] = field(default_factory=dict)
    """By path, a glance at each file that the workers must have too."""


def glance(name: str) -> str:
    """Tells another version of a file or a Zarr folder by its size and its ends, as a store may be too long to read."""
    path = Path(name)
    try:
        if path.is_dir():
            return str(sum(file.stat().st_size for file in path.rglob("[!.]*") if file.is_file()))
        with path.open("rb") as file:
            start, size = file.read(_GLANCE_BYTES), path.stat().st_size
            file.seek(max(size - _GLANCE_BYTES, 0))
            return f"{size} {hashlib.sha256(start + file.read()).hexdigest()}"
    except OSError:
        return ""


def run_for(work: Callable[[Any], Any], jobs: Sequence[Any], seconds: float) -> tuple[list[Any], float]:
    """The results of the first jobs, as many as start within `seconds`, and the time taken.

    Work with a method `in_turn` hands the jobs out itself, in their order, and so can prepare those to come.
    """
    started, results = time.perf_counter(), []
    for job in getattr(work, "in_turn", iter)(jobs):
        try:
            results.append(work(job))
        except MemoryError:
            results.append(Failure(OUT_OF_MEMORY))
        except Exception as error:
            results.append(Failure(f"{type(error).__name__}: {error}"))
        if time.perf_counter() - started >= seconds:
            break
    return results, time.perf_counter() - started


def run_batch(parcel: Parcel, jobs: bytes) -> bytes:
    """The work is unpacked once in each process, which serves one run, so whatever it caches lasts."""
    if parcel.token not in _opened:
        if (here := version("h2opt")) != parcel.h2opt_version:
            raise InputError(
                f"A worker has h2opt {here}, and this machine {parcel.h2opt_version}. Install one version on all."
            )
        for name, expected in parcel.files.items():
            if (found := glance(name)) != expected:
                raise InputError(
                    f"A worker {'has another version of' if found else 'cannot read'} {name}. Give every worker this "
                    "machine's file at that path, and run the same command again."
                )
        _opened[parcel.token] = pickle.loads(parcel.work)
    return pickle.dumps(run_for(_opened[parcel.token], pickle.loads(jobs), BATCH_S))


def worker_environment() -> dict[str, str]:
    """For a process that finds the modules that this one does, and computes on one thread."""
    paths = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    return os.environ | dict.fromkeys(_THREAD_COUNTS, "1") | {"PYTHONPATH": paths}
