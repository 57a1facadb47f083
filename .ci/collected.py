"""Fails if a file under the current folder holds tests that pytest does not collect, as they would pass unseen."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path


def files_with_tests() -> Iterator[str]:
    for folder, inner, names in os.walk("."):
        inner[:] = [name for name in inner if name[0] != "." and not Path(folder, name, "pyvenv.cfg").exists()]
        for path in (Path(folder, name) for name in names if name.endswith(".py")):
            if path.name.startswith("test_") or re.search(rb"(?m)^(def test_|class Test)", path.read_bytes()):
                yield path.as_posix()


if __name__ == "__main__":
    run = subprocess.run([sys.executable, "-m", "pytest", "--collect-only", "-q"], capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stdout + run.stderr)
    collected = {line.partition("::")[0] for line in run.stdout.splitlines()}
    if missed := sorted(set(files_with_tests()) - collected):
        sys.exit(f"pytest collects no test from {', '.join(missed)}. Check the name, the folder and any skip.")
