"""Local Dask workers, and a connection to a scheduler that prints nothing and changes no setting."""

import logging
import re
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from h2opt.core.errors import InputError
from h2opt.runs.engine.batches import worker_environment

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_S = 10


def usable_cores() -> int:
    """The cores of this machine, within the limits of a container or a batch job."""
    from dask.system import cpu_count

    return int(cpu_count())


class LocalWorkers:
    """Starts in the background. The workers end with `close`, or with this process however that ends."""

    def __init__(self, count: int, *modules: str) -> None:
        self.count = count
        self._folder = tempfile.TemporaryDirectory(prefix="h2opt-workers-", ignore_cleanup_errors=True)
        self._log = Path(self._folder.name, "log")
        arguments = str(count), ",".join(modules), self._folder.name
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "h2opt.runs.engine.launcher", *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=worker_environment(),
                start_new_session=True,  # Ctrl-C is for the caller, which then closes this
            )
        self._address = ""
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            self._address = next((line.decode().strip() for line in lines if line.startswith(b"tcp://")), "")

    @property
    def is_starting(self) -> bool:
        return self._listener.is_alive()

    def address(self) -> str:
        self._listener.join()
        if not self._address:
            last = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"The local workers did not start ({last}). To run without them, ask for 0 workers.")
        return self._address

    def close(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:  # a copy of this process, made by fork, holds the pipe open too
            self._process.kill()
            self._process.wait()
        self._folder.cleanup()


def import_dask() -> None:
    """Importing `distributed` sets up the logs of libraries that a notebook uses too, which is undone here."""
    logs = [logging.getLogger(name) for name in ("tornado", "tornado.application", "bokeh")]
    before = [(log.level, log.handlers[:], log.propagate) for log in logs]
    import distributed  # noqa: F401

    for log, (level, handlers, propagate) in zip(logs, before, strict=True):
        log.setLevel(level)
        log.handlers, log.propagate = handlers, propagate


@contextmanager
def connected(address: str) -> Iterator["Client"]:
    if not re.fullmatch(r"([a-z]+://)?[^\s/@]+:\d{1,5}/?", address):
        raise InputError(f'"{address}" is not the address of a Dask scheduler. Write it as tcp://HOST:8786.')
    import_dask()
    from distributed import Client

    with ExitStack() as stack:
        for log in map(logging.getLogger, ("distributed", "distributed.client", "tornado.application")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        try:
            with warnings.catch_warnings(action="ignore"):  # of versions that differ; that of h2opt is checked
                client = Client(address.rstrip("/"), timeout=_CONNECT_S, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address, or leave it out to run here."
            ) from error
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=2)
