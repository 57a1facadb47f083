"""The commands `init` and `check`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from h2opt.cli.options import AsJson, Assignments, Out, StudyPath, open_study
from h2opt.cli.summaries import show_inputs
from h2opt.cli.terminal import say, show_json, show_table, working
from h2opt.results.folders.folder import write_folder
from h2opt.runs.examples import copy_example, describe_example, example_files


def init_command(
    example: Annotated[str | None, typer.Argument(help="The example; without one, they are listed.")] = None,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")] = Path(),
) -> None:
    """Copy an example study, with its data, to start from."""
    if example is None:
        rows = [(name, describe_example(path)) for name, path in example_files().items()]
        show_table(["Example", "What it is"], rows, text_columns=2)
        say("Copy one with: h2opt init EXAMPLE DIR")
        return
    for path in copy_example(example, folder):
        say(f"Wrote {path}")


def check_command(
    study: StudyPath = None, out: Out = None, assignments: Assignments = None, as_json: AsJson = False
) -> None:
    """Validate a study, and show what was read: place, period, step, yields, demand and repairs."""
    from h2opt.accounts.inputs import describe_inputs
    from h2opt.results.folders.tables import json_bytes
    from h2opt.study.build import build_system

    with working("Reading the study"):
        loaded = open_study(study, assignments)
        if loaded.sites is None:
            description = describe_inputs(build_system(loaded))
        else:
            from h2opt.runs.sweep.check import describe_sweep

            description = describe_sweep(loaded)
    if out:
        write_folder(out, {"check.json": json_bytes(description)})
    (show_json if as_json else show_inputs)(description)


COMMANDS: dict[str, Callable[..., None]] = {"init": init_command, "check": check_command}
