"""The command `sweep`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from h2opt.cli.options import AsJson, Assignments, Method, Out, Scheduler, StudyPath, TimeLimit, Workers, open_study
from h2opt.cli.terminal import say, show_json, show_remarks, show_table, working
from h2opt.core.digits import figure


def _show_sweep(summary: Mapping[str, Any]) -> None:
    from h2opt.results.plots.overview import sized_count

    scenarios = summary["scenarios"]
    is_hydrogen = any(each["lcoh_per_kg"] for each in scenarios.values())
    key, name, unit = ("lcoh_per_kg", "LCOH", "kg") if is_hydrogen else ("lcoe_per_kwh", "LCOE", "kWh")
    money = f" in {summary['currency']}" if summary["currency"] else ""
    say(f"{summary['name']}: {summary['sites']:,} site{'s' * (summary['sites'] > 1)}; {name}{money} per {unit}", "bold")
    rows = [
        [scenario, each["best_site"] or "", f"{sized_count(each):,}", f"{each['failed']:,}"]
        + [figure(each[key][which]) if each[key] else "" for which in ("min", "median", "max")]
        for scenario, each in scenarios.items()
    ]
    show_table(["Scenario", "Cheapest site", "Sized", "Failed", "Lowest", "Median", "Highest"], rows, text_columns=2)
    for failure in summary["failures"]:
        say(f"Failed: {failure}", "red")
    show_remarks(summary)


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
    with working("Sweeping"):
        from h2opt.runs.sweep.checksums import checksum
        from h2opt.runs.sweep.engine import check_workers
        from h2opt.runs.sweep.plan import make_plan
        from h2opt.runs.sweep.run import run_plan

        check_workers(workers, scheduler)
        plan = make_plan(open_study(study, assignments), method, time_limit_s)
        # Hours of work must not depend on a flag, so there is always a folder, which the same inputs find again.
        out = out or Path(f"sweep-{checksum([plan.inputs, plan.site_checksums])[:8]}")
        try:
            result = run_plan(plan, out, workers, scheduler, figures=figures, restart=restart)
        except KeyboardInterrupt:
            say(f"Stopped. What is done is saved in {out}: run the same command again to go on.", stderr=True)
            raise typer.Exit(130) from None
    if as_json:
        show_json(result.summary)
    else:
        _show_sweep(result.summary)
    say(f"Saved in {out}", stderr=as_json)


COMMANDS: dict[str, Callable[..., None]] = {"sweep": sweep_command}
