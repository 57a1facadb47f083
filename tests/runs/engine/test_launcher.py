"""What Windows needs of the program that starts the workers, as far as any system can show it."""

import subprocess
import sys

from h2opt.runs.engine import launcher
from h2opt.runs.engine.batches import worker_environment


def test_children_do_not_inherit_the_pipe_from_the_caller():
    script = (
        "import os, subprocess, sys; from h2opt.runs.engine.launcher import _take_input; own = _take_input(); "
        "subprocess.run([sys.executable, '-c', 'print(repr(open(0).read()))']); print(os.read(own, 9))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=b"x", capture_output=True, env=worker_environment())
    assert done.stdout.split() == [b"''", b"b'x'"]


def test_no_wait_is_for_more_than_63_handles(monkeypatch):
    def wait(handles, timeout):
        assert len(handles) <= 63 and timeout is not None
        return [handle for handle in handles if handle == 150]

    monkeypatch.setattr(launcher, "wait", wait)
    assert launcher._ended(list(range(200))) == [150]
