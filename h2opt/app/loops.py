"""Worker processes that are ready before they are needed, and loops that are compiled before the first sizing."""

import atexit
import subprocess
import sys
import threading
from contextlib import suppress

from h2opt.results.result import Result
from h2opt.runs.examples import example_files
from h2opt.runs.sizing import size
from h2opt.study.build import load_study

_EXAMPLE = "hydrogen-plant"
_TRIAL_HOURS = 96

compiling = threading.Event()
"""While it is set, a sizing by `barrier` would wait for the compiler, so it belongs in a worker."""
_spares: list["subprocess.Popen[str]"] = []
_ready: list["subprocess.Popen[str]"] = []


def load_solvers() -> Result:
    """Size a small plant by each fast method, which compiles its loops or loads them from the disk."""
    path = example_files()[_EXAMPLE]
    size(load_study(path, {"demand.hydrogen.price_per_kg": 1}), "cuts")  # a price brings in the business case
    return size(load_study(path, {"time.hours": _TRIAL_HOURS}), "barrier")


def _start(*arguments: str) -> "subprocess.Popen[str]":
    command = [sys.executable, "-P", "-m", "h2opt.app.worker", *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _prepare() -> None:
    _spares.append(process := _start("ready"))
    assert process.stdout
    try:
        # The worker compiles, as a compiler in this process would slow every page. Here the loops are only loaded.
        if process.stdout.readline() and compiling.is_set():
            load_solvers()
    finally:
        compiling.clear()
    if process.stdout.readline():
        _ready.append(process)


def prepare_worker() -> None:
    threading.Thread(target=_prepare, daemon=True).start()


def take_worker() -> "subprocess.Popen[str]":
    """The one that is ready, whose successor then starts; or else a new one."""
    with suppress(IndexError):
        _spares.remove(process := _ready.pop())
        prepare_worker()
        if process.poll() is None:
            return process
    return _start()


@atexit.register
def _end_spares() -> None:
    for process in _spares:
        process.kill()
