"""The checks of `.ci/` can fail."""

import subprocess
import sys
from pathlib import Path

CI = Path(__file__).parents[1] / ".ci"


def test_files_of_tests_that_pytest_passes_over_are_named(tmp_path):
    for name in ("test_seen.py", "build/test_skipped.py", "misnamed.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("def test_it(): pass\n")
    done = subprocess.run([sys.executable, CI / "collected.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "from build/test_skipped.py, misnamed.py." in done.stderr
