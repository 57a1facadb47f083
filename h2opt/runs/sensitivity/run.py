"""Sizes a study afresh at the ends of its ranges, over a grid of two keys, and for random draws of all."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

from h2opt.core.errors import InputError, SolveError
from h2opt.results.run_table import Sensitivity
from h2opt.runs.engine.batches import Failure
from h2opt.runs.engine.jobs import check_workers, run_in_order
from h2opt.runs.rows import Row, Solver, commonest_remarks, costs_in, design_table, failed_row, result_row
from h2opt.runs.sensitivity.ranges import NOT_OF_A_RUN, Varied, check_ranges
from h2opt.runs.sensitivity.sampling import draws, spaced
from h2opt.runs.sensitivity.summary import summarise
from h2opt.runs.sweep.marks import files_in
from h2opt.study.assemble import assemble
from h2opt.study.build import build_system, load_study
from h2opt.study.inputs import Inputs, read_inputs
from h2opt.study.load import StudySource, read_study
from h2opt.study.sensitivity import Uncertainty
from h2opt.study.study import Study


@dataclass(frozen=True)
class _Sizer:
    """Sizes the study with some keys changed. Each worker has one."""

    study: Study
    inputs: Inputs
    """Those of the unchanged study. They spare a worker the weather's files and libraries."""
    input_keys: frozenset[str]
    """The keys that change them."""
    solver: Solver
    known_warnings: tuple[str, ...]

    def __call__(self, job: tuple[int, Mapping[str, float]]) -> Row:
        try:
            study = read_study(self.study, job[1])
            inputs = self.inputs if self.input_keys.isdisjoint(job[1]) else read_inputs(study)
            return result_row(self.solver.size(assemble(study, inputs)), known=self.known_warnings)
        except (InputError, SolveError) as error:
            return failed_row(error)


def _runs(varied: Sequence[Varied], settings: Uncertainty) -> Iterator[tuple[str, dict[str, float]]]:
    """Each run's kind and the keys that it changes. All draws are made here, so workers play no part in them."""
    by_key = {each.key: each for each in varied}
    for key, each in by_key.items():
        yield "low", {key: each.range.low}
        yield "high", {key: each.range.high}
    if settings.grid:
        for pair in product(*(spaced(by_key[key], settings.grid_steps) for key in settings.grid)):
            yield "grid", dict(zip(settings.grid, pair, strict=True))
    if settings.samples:
        for drawn in zip(*(draws(each, settings.samples, settings.seed) for each in varied), strict=True):
            yield "sample", dict(zip(by_key, drawn, strict=True))


def sensitivity(
    study: StudySource,
    method: str = "auto",
    *,
    samples: int | None = None,
    seed: int | None = None,
    grid: Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit_s: float | None = None,
) -> Sensitivity:
    """The study's optimum, and those at each end of every range under `sensitivity`, on a grid, and by Monte Carlo.

    `samples`, `seed` and `grid` override those keys of the study's `uncertainty`. `workers` and `scheduler` are as in
    `sweep`, and the time limit applies to each run. Raises `InputError` for a faulty study or range, and `SolveError`
    if the unchanged study has no optimum. Any other run that fails has a row with its status and the reason.
    """
    check_workers(workers, scheduler)
    given = {"samples": samples, "seed": seed, "grid": grid}
    study = load_study(study, {f"uncertainty.{key}": value for key, value in given.items() if value is not None})
    system, solver = build_system(study), Solver(method, time_limit_s)
    run_study = read_study(study, dict.fromkeys(NOT_OF_A_RUN))
    inputs = replace(read_inputs(run_study), climate={})
    varied = check_ranges(study, run_study, inputs)
    try:
        optimum = solver.size(system)
    except SolveError as error:
        raise SolveError(f"The study itself has no optimum to compare with. {error}") from error

    base, runs = optimum.summary, list(_runs(varied, study.uncertainty))
    input_keys = frozenset(each.key for each in varied if each.changes_inputs)
    sizer = _Sizer(run_study, inputs, input_keys, solver, tuple(base["warnings"]))
    files = files_in(run_study) if input_keys else []
    jobs = [values for _, values in runs]
    results = run_in_order(sizer, jobs, workers=workers, scheduler=scheduler, noun="sizings", files=files)

    unchanged = {each.key: each.base_value for each in varied}
    rows = [{"kind": "base", **unchanged, **result_row(optimum, known=base["warnings"])}]
    for (kind, values), result in zip(runs, results, strict=True):
        key, value = next(iter(values.items())) if len(values) == 1 else (None, None)
        figures = failed_row(result) if isinstance(result, Failure) else result
        rows.append({"kind": kind, "key": key, "value": value, **unchanged, **values, **figures})
    table = design_table(rows, ("kind", "key", "value", "status", *costs_in(base), *unchanged), base)
    return Sensitivity(study, table, summarise(table, base, varied, study.uncertainty, commonest_remarks(rows)))
