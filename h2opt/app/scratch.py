"""What a session holds outside memory: a temporary folder, and a process for long work."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import threading
import time
import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from h2opt.app.draft import STUDY_FILE, Draft
from h2opt.app.loops import take_worker


@dataclass(eq=False)
class Job:
    action: str
    """The name of the function of h2opt that runs."""
    fingerprint: str
    out: Path
    stage: str = "Reading the study"
    started: float = field(default_factory=time.monotonic)
    faults: tuple[str, ...] = ()
    ended: threading.Event = field(default_factory=threading.Event)


def _follow(process: "subprocess.Popen[str]", job: Job) -> None:
    assert process.stdout
    faults = ["The run stopped without an answer. The terminal in which the app was started may say why."]
    with suppress(ValueError):  # the process was ended in the middle of a line
        for line in process.stdout:
            reply = json.loads(line)
            if "faults" in reply:
                faults = reply["faults"]
                break
            job.stage = reply["stage"]
    job.faults = tuple(faults)
    job.ended.set()


def _end(processes: list["subprocess.Popen[str]"]) -> None:
    while processes:
        with suppress(OSError), processes.pop() as process:
            process.kill()


def _release(root: Path, processes: list["subprocess.Popen[str]"]) -> None:
    _end(processes)
    shutil.rmtree(root, ignore_errors=True)


class Scratch:
    """Both go with `close()`, or when Python ends."""

    def __init__(self) -> None:
        self.root = Path(tempfile.mkdtemp(prefix="h2opt-app-")).resolve()
        self.study_path = self.root / "study" / STUDY_FILE
        self.study_path.parent.mkdir()
        self.job: Job | None = None
        self._written: dict[str, bytes] = {}
        self._processes: list[subprocess.Popen[str]] = []  # at most one
        self.close = weakref.finalize(self, _release, self.root, self._processes)

    def hold(self, draft: Draft) -> None:
        """Make the study's folder hold this draft. A file that is the same stays untouched, so caches still serve."""
        files, folder = {**draft.files, STUDY_FILE: draft.text.encode()}, self.study_path.parent
        for name in self._written.keys() - files.keys():
            (folder / name).unlink(missing_ok=True)
        for name, content in files.items():
            if self._written.get(name) != content:
                (staged := self.root / "staged").write_bytes(content)
                staged.replace(folder / name)
        self._written = files

    def without_paths(self, message: str) -> str:
        """A message as it reads to someone who knows files only by their names."""
        message = message.removeprefix(f"{STUDY_FILE}, ")
        message = re.sub(rf" \(looked for {re.escape(str(self.root))}.*?\)\.", ".", message)
        return message.replace(f"{self.study_path.parent}{os.sep}", "").replace(str(self.root), "")

    def start(self, action: str, fingerprint: str, options: Mapping[str, Any]) -> None:
        """Run the study that is held. The process stays for the next run, with its imports and caches."""
        self.stop()
        if not self._processes or self._processes[0].poll() is not None:
            _end(self._processes)
            self._processes.append(take_worker())
        process, out = self._processes[0], self.root / "result"
        shutil.rmtree(out, ignore_errors=True)
        self.job = Job(action, fingerprint, out)
        request = {"action": action, "study": str(self.study_path), "out": str(out), "options": options}
        with suppress(OSError):  # a process that has died is reported by `_follow`
            print(json.dumps(request), file=process.stdin, flush=True)
        threading.Thread(target=_follow, args=(process, self.job), daemon=True).start()

    def stop(self) -> None:
        job, self.job = self.job, None
        if job and not job.ended.is_set():
            _end(self._processes)
