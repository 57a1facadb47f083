"""A program that keeps a Dask scheduler and its workers running on loopback until its standard input closes.

Dask's own `LocalCluster` would import the caller's script again in each worker, and leave workers behind a killed
caller. This is `python -m h2opt.runs.engine.launcher WORKERS MODULE,... FOLDER`; it prints the scheduler's address.
"""

import asyncio
import gc
import importlib
import multiprocessing
import os
import shutil
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

import dask
from distributed import Scheduler, Worker

_SETTINGS: dict[str, Any] = {
    # A solver may keep a worker from answering for minutes. A dead one is known by its closed connection.
    "distributed.scheduler.worker-ttl": None,
    "distributed.comm.timeouts.connect": "1 day",
    "distributed.comm.timeouts.tcp": "8 hours",
    "distributed.scheduler.allowed-failures": 1,
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.work-stealing-interval": "500ms",  # a third of a batch
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    # What only a dashboard would show is not worth a share of the cores.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.tick.limit": "1 day",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
_ON_LOOPBACK: dict[str, Any] = {
    "host": "127.0.0.1",
    "port": 0,
    "protocol": "tcp",
    "dashboard": False,
    "dashboard_address": "127.0.0.1:0",
}
_MOST_EARLY_DEATHS = 5
_MOST_HANDLES = 60  # Windows waits on at most 63 at once


def _serve(address: str | None, folder: str, ready: Connection) -> None:
    """Be the scheduler, or with its address a worker."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    async def serve() -> None:
        if address is None:
            server = await Scheduler(**_ON_LOOPBACK)
        else:
            server = await Worker(address, nthreads=1, memory_limit=0, local_directory=folder, **_ON_LOOPBACK)
        ready.send(server.address)
        await server.finished()

    threading.Thread(target=follow_parent, daemon=True).start()
    os.dup2(2, 1)
    dask.config.set(_SETTINGS)
    gc.set_threshold(20_000)  # a sizing's objects are freed without it, and at Python's 700 it runs for each site
    asyncio.run(serve())


def _take_input() -> int:
    """Standard input on a descriptor of its own, with nothing in its place for children to inherit.

    On Windows, Python hangs at its start while another process waits to read from its standard input (CPython 78961).
    """
    own = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)  # in a console program, this also sets the handle that Windows passes on
    return own


def _ended(sentinels: list[Any]) -> list[Any]:
    """Wait until any of these processes has ended."""
    groups = [sentinels[first : first + _MOST_HANDLES] for first in range(0, len(sentinels), _MOST_HANDLES)]
    while True:
        for group in groups:
            if ended := wait(group, None if len(groups) == 1 else 0.1):
                return ended


def main(workers: int, modules: str, folder: str) -> None:
    # Forked workers share the time and the memory that the imports take; elsewhere forking is not safe.
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    children: dict[Any, tuple[Any, Connection]] = {}

    def start(address: str | None) -> tuple[Any, Connection]:
        heard, ready = context.Pipe(duplex=False)
        child = context.Process(target=_serve, args=(address, folder, ready), daemon=True)
        child.start()
        ready.close()
        children[child.sentinel] = child, heard
        return child, heard

    caller = _take_input()
    is_ending = threading.Lock()  # of the two threads, the first to take it ends the program

    def stop() -> None:
        for child, _ in list(children.values()):
            child.kill()

    def follow_caller() -> None:
        os.read(caller, 1)
        is_ending.acquire()
        stop()
        shutil.rmtree(folder, ignore_errors=True)  # a killed caller cannot
        os._exit(0)

    threading.Thread(target=follow_caller, daemon=True).start()
    try:
        scheduler, heard = start(None)
        if context.get_start_method() == "fork":
            for module in modules.split(","):
                with suppress(ImportError):  # the first batch reports it
                    importlib.import_module(module)
            gc.freeze()
        address = heard.recv()
        for _ in range(workers):
            start(address)
        print(address, flush=True)
        early_deaths = 0
        while scheduler.is_alive() and early_deaths < _MOST_EARLY_DEATHS:
            for sentinel in _ended(list(children)):
                child, heard = children.pop(sentinel)
                child.join()
                try:
                    heard.recv()
                except EOFError:
                    early_deaths += 1
                if child is not scheduler:
                    start(address)
    except Exception as error:
        print(repr(error), file=sys.stderr, flush=True)
    finally:
        is_ending.acquire()
        stop()
        os._exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], sys.argv[3])
