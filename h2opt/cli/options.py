"""The arguments that every command that runs a study shares."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from h2opt.core.errors import InputError

if TYPE_CHECKING:
    from h2opt.study.study import Study


def _at_home(path: Path | None) -> Path | None:
    """No shell expands the tilde in `--out=~/results`."""
    return path and path.expanduser()


StudyPath = Annotated[
    Path | None, typer.Argument(metavar="STUDY", help="The study's file; by default the only one in this folder.")
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", callback=_at_home, help="The folder to write the results to.")
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key of the study; repeatable.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary alone, as JSON.")]
Method = Annotated[
    str, typer.Option("--method", metavar="NAME", help="How to solve: auto, cuts, barrier or reference.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local workers; by default one for each core if that pays. 0 uses none.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="An existing Dask scheduler.")]
TimeLimit = Annotated[
    float | None, typer.Option("--time-limit", metavar="SECONDS", help="Give up on a sizing that takes longer.")
]


def open_study(path: Path | None, assignments: list[str] | None) -> "Study":
    from h2opt.study.build import load_study
    from h2opt.study.overrides import parse_assignments

    if path is None:
        found = sorted(entry for entry in Path().iterdir() if entry.suffix in (".yaml", ".yml"))
        if len(found) != 1:
            there = f"this folder has {', '.join(map(str, found))}" if found else '"h2opt init" gives one to start from'
            raise InputError(f"No study is named. Name its file: {there}.")
        path = found[0]
    return load_study(path, parse_assignments(assignments or []))
