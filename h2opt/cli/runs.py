"""The commands that run a study: each checks its folder, runs, saves and shows."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

import h2opt
from h2opt.cli.options import AsJson, Assignments, Method, Out, Scheduler, StudyPath, TimeLimit, Workers, open_study
from h2opt.cli.summaries import show_comparison, show_summary, show_sweep, show_tables
from h2opt.cli.terminal import say, show_json, working
from h2opt.core.errors import InputError
from h2opt.results.folders.folder import check_folder
from h2opt.results.plots.uncertainty_tables import sensitivity_tables, years_tables

# By kind of run, what its folder holds beyond the figures that are shown.
_WORTH_SAVING = {"result": "the result, with its flows", "comparison": "the three results"}


def _file_names(kind: str) -> tuple[str, ...]:
    from h2opt.results.comparison import COMPARISON_FILES
    from h2opt.results.result import RESULT_FILES
    from h2opt.results.run_table import file_names

    return {"result": RESULT_FILES, "comparison": COMPARISON_FILES}.get(kind) or file_names(kind)


def _run_and_save(
    kind: str,
    words: str,
    run: Callable[[], Any],
    show: Callable[[Mapping[str, Any]], None],
    out: Path | None,
    as_json: bool,
) -> None:
    """The folder is checked first, so that no work is done in vain. `words` stand beside the clock meanwhile."""
    with working(words):
        if out:
            check_folder(out, _file_names(kind), kind)
        result = run()
        if out:
            result.save(out)
    if as_json:
        show_json(result.summary)
    else:
        show(result.summary)
        say(f"Saved in {out}" if out else f"Add --out DIR to save {_WORTH_SAVING.get(kind, 'every run')}.")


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

    _run_and_save("result", "Sizing", run, show_summary, out, as_json)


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

    _run_and_save("result", "Simulating", run, show_summary, out, as_json)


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

    _run_and_save("comparison", "Comparing", run, show_comparison, out, as_json)


def sweep_command(
    study: StudyPath = None,
    out: Out = None,
    assignments: Assignments = None,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    method: Method = "auto",
    time_limit_s: TimeLimit = None,
    figures: Annotated[bool, typer.Option(help="Write figures, tables and GIS files.")] = True,
    restart: Annotated[
        bool, typer.Option("--restart", help="Start afresh. The folder's sweep stays until this one is done.")
    ] = False,
) -> None:
    """Size many sites and scenarios. The same command goes on with a sweep that was stopped."""
    with working("Sweeping"), ExitStack() as stack:
        from h2opt.runs.engine.jobs import check_workers
        from h2opt.runs.sweep.checksums import checksum
        from h2opt.runs.sweep.run import planned, run_plan

        check_workers(workers, scheduler)
        plan, started = stack.enter_context(planned(open_study(study, assignments), method, time_limit_s, workers))
        # Hours of work must not depend on a flag, so there is always a folder, which the same inputs find again.
        out = out or Path(f"sweep-{checksum([plan.inputs, plan.site_checksums])[:8]}")
        try:
            result = run_plan(plan, out, started, scheduler, figures=figures, restart=restart)
        except KeyboardInterrupt:
            say(f"Stopped. What is done is saved in {out}: run the same command again to go on.", stderr=True)
            raise typer.Exit(130) from None
    (show_json if as_json else show_sweep)(result.summary)
    say(f"Saved in {out}", stderr=as_json)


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

    _run_and_save("sensitivity", "Sizing", run, lambda own: show_tables(own, sensitivity_tables(own)), out, as_json)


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

    _run_and_save("years", "Sizing", run, lambda own: show_tables(own, years_tables(own)), out, as_json)
