"""The commands `sensitivity` and `years`."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import typer

import h2opt
from h2opt.cli.options import AsJson, Assignments, Method, Out, Scheduler, StudyPath, TimeLimit, Workers, open_study
from h2opt.cli.saving import run_and_save
from h2opt.cli.summaries import show_series
from h2opt.cli.terminal import say, show_notes, show_table, show_warnings
from h2opt.core.standing import parted
from h2opt.results.plots.tables import Table, cell_text
from h2opt.results.plots.uncertainty_tables import sensitivity_tables, years_tables


def _show(summary: Mapping[str, Any], tables: Iterable[Table]) -> None:
    warnings, notes = parted(summary)
    say(summary["name"], "bold")
    show_warnings(warnings)
    for table in tables:
        say(f"\n{table.title}", "bold")
        rows = [[cell_text(cell) for cell in row] for row in table.rows]
        show_table(table.headings, rows, text_columns=max([*table.is_numeric(), True].index(True), 1))
        if table.note:
            say(table.note)
    say()
    for finding in summary.get("findings", ()):
        say(finding)
    for failure in summary["failures"]:
        say(f"Failed: {failure}", "red")
    show_series(summary)
    show_notes(notes)


def sensitivity_command(
    study: StudyPath = None,
    out: Out = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Monte Carlo runs; 0 for none.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The seed of their draws.")] = None,
    grid: Annotated[
        tuple[str, str] | None, typer.Option(metavar="KEY KEY", help="Size at every pair of values of two keys.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    method: Method = "auto",
    time_limit_s: TimeLimit = None,
) -> None:
    """Size afresh at the ends of each range, over a grid of two keys, and by Monte Carlo."""

    def run() -> Any:
        where: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "time_limit_s": time_limit_s}
        return h2opt.sensitivity(open_study(study, assignments), method, samples=samples, seed=seed, grid=grid, **where)

    run_and_save("sensitivity", "Sizing", run, lambda own: _show(own, sensitivity_tables(own)), out, as_json)


def years_command(
    study: StudyPath = None,
    out: Out = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    method: Method = "auto",
    time_limit_s: TimeLimit = None,
) -> None:
    """Size for each weather year and for all in sequence, and run every design in every year."""

    def run() -> Any:
        opened = open_study(study, assignments)
        return h2opt.weather_years(opened, method, workers=workers, scheduler=scheduler, time_limit_s=time_limit_s)

    run_and_save("years", "Sizing", run, lambda own: _show(own, years_tables(own)), out, as_json)


COMMANDS: dict[str, Callable[..., None]] = {"sensitivity": sensitivity_command, "years": years_command}
