"""Several weather years: each year's own optimum, one design for all, and how each design fares in each year."""

from h2opt.core.errors import SolveError
from h2opt.runs.sweep.batches import Failure
from h2opt.runs.sweep.engine import check_workers
from h2opt.runs.uncertainty.designs import Designer, systems_by_year
from h2opt.runs.uncertainty.rows import COSTS, as_table, failed_row, further_remarks
from h2opt.runs.uncertainty.runs import Solver, run_in_order
from h2opt.runs.uncertainty.years_result import WeatherYears
from h2opt.runs.uncertainty.years_summary import summarise
from h2opt.study.build import load_study
from h2opt.study.load import StudySource


def weather_years(
    study: StudySource,
    method: str = "auto",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit_s: float | None = None,
) -> WeatherYears:
    """Size a study for each whole year of its period and for all in sequence, and run every design in every year.

    `workers` and `scheduler` are as in `sweep`, and the time limit applies to each solve. Raises `InputError` for a
    faulty study or fewer than two years, and `SolveError` if there is no design for any of them.
    """
    check_workers(workers, scheduler)
    study, solver = load_study(study), Solver(method, time_limit_s)
    systems = systems_by_year(study)
    results = run_in_order(Designer(systems, solver), list(systems), workers, scheduler, "designs")
    rows, optimum = [], None
    for design, result in zip(systems, results, strict=True):
        if isinstance(result, Failure):
            result = dict.fromkeys(systems, failed_row("failed", result.message)), None
        rows += [{"design": design, "weather": weather, **row} for weather, row in result[0].items()]
        optimum = result[1] or optimum
    if optimum is None:
        raise SolveError(f"No year has an optimum. In {rows[0]['design']}: {rows[0]['message']}")
    table = as_table(rows, ("design", "weather", "status", "unserved_share", *COSTS))
    return WeatherYears(study, table, summarise(table, systems, optimum, further_remarks(rows)))
