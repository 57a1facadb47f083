"""Prints what `.ci/run` builds its environments from.

`pythons` gives the oldest and the newest supported Python of this machine, a path a line. `lowest` gives pip's
constraints for the lowest version of each dependency that `pyproject.toml` allows.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
USERS_EXTRAS = ("report", "app", "database")
# It prints nothing unless this is a released, ordinary CPython that can make an environment.
PROBE = """
import ensurepip, sys, sysconfig, venv
if sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final":
    if not sysconfig.get_config_var("Py_GIL_DISABLED"):
        print(*sys.version_info[:2])
"""


def output(*command: str | Path) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=60, check=True).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return ""


def candidates() -> Iterator[Path]:
    """Those on the path, then those that a version manager holds, as its shims run only the chosen version."""
    for folder in os.get_exec_path():
        yield from (path for path in sorted(Path(folder).glob("python3*")) if re.fullmatch(r"python3[.\d]*", path.name))
    for command, pattern in ((("pyenv", "root"), "versions/*"), (("uv", "python", "dir"), "*")):
        if shutil.which(command[0]) and (root := output(*command)):
            yield from sorted(Path(root).glob(f"{pattern}/bin/python3"))


def pythons() -> list[str]:
    least = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))
    found: dict[tuple[int, ...], str] = {}
    for path in candidates():
        if (version := tuple(map(int, output(path, "-c", PROBE).split()))) >= least:
            found.setdefault(version, str(path))
    if not found:
        sys.exit(f"This machine has no Python {PROJECT['requires-python']} that can make an environment.")
    return list(dict.fromkeys([found[min(found)], found[max(found)]]))


def lowest() -> Iterator[str]:
    extras = PROJECT["optional-dependencies"]
    for requirement in (*PROJECT["dependencies"], *(each for extra in USERS_EXTRAS for each in extras[extra])):
        if bound := re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement):
            yield f"{bound[1]}=={bound[2]}"
        elif not requirement.startswith("h2opt["):
            sys.exit(
                f'pyproject.toml: "{requirement}" has no lower bound. Give the oldest release that works, with >=.'
            )


if __name__ == "__main__":
    print(*{"pythons": pythons, "lowest": lowest}[sys.argv[1]](), sep="\n")
