"""On a cluster that h2opt did not start, each thread of a worker hands its batches to a process of its own.

PIQP holds Python's lock for a whole solve. In the worker itself that would stop its heartbeats and its other threads.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress

from h2opt.runs.engine.batches import Parcel, run_batch, worker_environment

_IDLE_S = 20  # then the run is over, or its caller was killed


class ProcessDied(Exception):
    """The process that ran a batch ended before the batch did."""


class _Process:
    def __init__(self, token: str) -> None:
        self.token = token
        self.expiry: threading.Timer | None = None
        command = [sys.executable, "-m", "h2opt.runs.engine.apart"]
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=worker_environment()
        )

    def run(self, parcel: Parcel, jobs: bytes) -> bytes | Exception:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump((parcel, jobs), self._process.stdin)
            self._process.stdin.flush()
            answer: bytes | Exception = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.end()
            raise ProcessDied from None
        return answer

    def end(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()


_idle: list[_Process] = []
_guard = threading.Lock()


def _expire(process: _Process) -> None:
    with _guard:
        if process in _idle:
            _idle.remove(process)
            process.end()


def run_batch_apart(parcel: Parcel, jobs: bytes) -> bytes:
    with _guard:
        process = next((each for each in _idle if each.token == parcel.token), None)
        if process and process.expiry:
            _idle.remove(process)
            process.expiry.cancel()
    process = process or _Process(parcel.token)
    answer = process.run(parcel, jobs)
    with _guard:
        _idle.append(process)
        process.expiry = threading.Timer(_IDLE_S, _expire, [process])
        process.expiry.daemon = True
        process.expiry.start()
    if isinstance(answer, Exception):
        raise answer
    return answer


def _serve() -> None:
    """Answer until the worker goes. Whatever a library prints must not get among the answers."""
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)
        while True:
            request = pickle.load(sys.stdin.buffer)
            try:
                answer: bytes | Exception = run_batch(*request)
            except Exception as error:
                answer = error
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        _serve()
