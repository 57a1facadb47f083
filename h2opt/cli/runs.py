"""The commands `size`, `simulate` and `compare`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import h2opt
from h2opt.cli.options import AsJson, Assignments, Method, Out, StudyPath, TimeLimit, open_study
from h2opt.cli.saving import run_and_save
from h2opt.cli.summaries import show_comparison, show_summary
from h2opt.core.errors import InputError


def size_command(
    study: StudyPath = None,
    method: Method = "auto",
    out: Out = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
    time_limit_s: TimeLimit = None,
) -> None:
    """Find the least-cost sizes."""

    def run() -> Any:
        return h2opt.size(open_study(study, assignments), method, time_limit_s=time_limit_s)

    run_and_save("result", "Sizing", run, show_summary, out, as_json)


def simulate_command(
    study: StudyPath = None,
    sizes: Annotated[
        Path | None, typer.Option("--sizes", metavar="DIR", help="A saved result, whose sizes replace the study's.")
    ] = None,
    out: Out = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Run fixed sizes under the dispatch rules."""
    if out and sizes and sizes.expanduser().resolve() in (out.resolve(), out.resolve() / "summary.json"):
        raise InputError(f"{out}: saving here would replace the result that gives the sizes. Choose another --out.")

    def run() -> Any:
        return h2opt.simulate(open_study(study, assignments), sizes=sizes)

    run_and_save("result", "Simulating", run, show_summary, out, as_json)


def compare_command(
    study: StudyPath = None,
    method: Method = "auto",
    out: Out = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
    time_limit_s: TimeLimit = None,
) -> None:
    """Set the optimum beside its sizes under the dispatch rules, and beside the cheapest sizes found for the rules."""

    def run() -> Any:
        return h2opt.compare(open_study(study, assignments), method, time_limit_s=time_limit_s)

    run_and_save("comparison", "Comparing", run, show_comparison, out, as_json)


COMMANDS: dict[str, Callable[..., None]] = {
    "size": size_command,
    "simulate": simulate_command,
    "compare": compare_command,
}
