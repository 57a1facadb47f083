"""The folder of an unfinished store: what is done, and for which inputs."""

import io
import json
import os
import shutil
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from h2opt.core.errors import InputError
from h2opt.inputs.reanalysis.profile_format import FORMAT_VERSION, work_folder
from h2opt.results.folders.folder import replace_files
from h2opt.results.folders.locking import take_alone
from h2opt.runs.prepare.profiles import Block

_STATE, _LOCK, _DATA = "prepare.json", "prepare.lock", "data"


class Work:
    """Whatever is recorded here is on disk, so a kill or a full disk costs only the piece at hand."""

    def __init__(self, folder: Path, inputs: Mapping[str, str]) -> None:
        self.folder, self.data, self.inputs = folder, folder / _DATA, dict(inputs)
        self.slabs = 0
        """How many slabs of weather are in the scratch file."""

    def record(self, slabs: int) -> None:
        state = {"format_version": FORMAT_VERSION, "inputs": self.inputs, "slabs": slabs}
        replace_files({self.folder / _STATE: json.dumps(state).encode()})
        self.slabs = slabs

    def keep(self, number: int, block: Block, factors: np.ndarray) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, factors=factors, block=np.frombuffer(json.dumps(vars(block)).encode(), np.uint8))
        replace_files({self.data / f"{number}.npz": buffer.getvalue()})

    def block(self, number: int) -> Block | None:
        """A finished block; None if it is absent or damaged."""
        try:
            with zipfile.ZipFile(self.data / f"{number}.npz") as archive:
                if archive.testzip() is None:
                    return Block(**json.loads(np.load(io.BytesIO(archive.read("block.npy"))).tobytes()))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            pass
        return None

    def factors(self, number: int) -> np.ndarray:
        with np.load(self.data / f"{number}.npz") as stored:
            return np.asarray(stored["factors"])


def _state(folder: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError):
        state = json.loads((folder / _STATE).read_bytes())
        if isinstance(state, dict) and isinstance(state.get("inputs"), dict) and isinstance(state.get("slabs"), int):
            return state
    return None


def _remove(folder: Path) -> None:
    """Anything that the user has put beside h2opt's files stays."""
    shutil.rmtree(folder / _DATA, ignore_errors=True)
    with suppress(OSError):
        for path in (*folder.glob(".*.tmp"), folder / _STATE, folder / _LOCK):
            path.unlink(missing_ok=True)
        folder.rmdir()


def tidy_up(store: Path, inputs: Mapping[str, str]) -> None:
    """Remove what a run left that was killed just after it finished."""
    if (_state(work_folder(store)) or {}).get("inputs") == inputs:
        _remove(work_folder(store))


@contextmanager
def open_work(store: Path, inputs: Mapping[str, str]) -> Iterator[Work]:
    """Start or resume. `inputs` has a hash of each thing that the store depends on, under the words for it."""
    folder = work_folder(store)
    if os.path.lexists(folder) and _state(folder) is None:
        strange = not folder.is_dir() or any(each.name != _LOCK and each.suffix != ".tmp" for each in folder.iterdir())
        if strange:
            raise InputError(f"{folder} is in the way, and is not h2opt's work. Move it, or choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as afterwards, ExitStack() as lock:
        with suppress(OSError):  # some network file systems have no locks
            take_alone(folder / _LOCK, lock, f"{folder}: another h2opt is at work on this store. Wait for it to end.")
        work, state = Work(folder, inputs), _state(folder)
        if state and (changed := [what for what in inputs if state["inputs"].get(what) != inputs[what]]):
            raise InputError(
                f"{store.name} was begun with other {' and other '.join(changed)}, so it cannot be resumed. Undo "
                f"the change, or delete {folder} to start again."
            )
        work.record(state["slabs"] if state else 0)
        work.data.mkdir(exist_ok=True)
        try:
            yield work
        except InputError:
            if not work.slabs:  # with nothing to keep, the mended input is free to start afresh
                afterwards.callback(_remove, folder)
            raise
        afterwards.callback(_remove, folder)
