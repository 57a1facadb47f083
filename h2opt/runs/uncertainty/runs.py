"""Sizes one study with some keys changed. Each worker has one `VariedSizer`."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from h2opt.core.errors import InputError, SolveError
from h2opt.core.system import ELECTRICITY, System
from h2opt.results.result import Result
from h2opt.runs.sizing import size_once
from h2opt.runs.sweep.engine import run_jobs
from h2opt.runs.uncertainty.rows import Row, failed_row, sized_row
from h2opt.solvers.methods import check_solver
from h2opt.study.assemble import assemble
from h2opt.study.inputs import Inputs, read_inputs
from h2opt.study.load import read_study
from h2opt.study.study import Study


@dataclass(frozen=True)
class Solver:
    method: str
    time_limit_s: float | None

    def __post_init__(self) -> None:
        check_solver(self.method, self.time_limit_s)

    def size(self, system: System) -> Result:
        # What is delivered to an electricity demand, and what it bears of the costs, depend on the flows.
        return size_once(system, self.method, self.time_limit_s, tidy=ELECTRICITY in system.demands)


@dataclass(frozen=True)
class VariedSizer:
    study: Study
    inputs: Inputs
    """Those of the unchanged study. They spare a worker the weather's files and libraries."""
    input_keys: frozenset[str]
    """The keys that change them."""
    solver: Solver
    known_warnings: tuple[str, ...]

    def __call__(self, job: tuple[int, Mapping[str, float]]) -> Row:
        _, values = job
        try:
            study = read_study(self.study, values)
            inputs = self.inputs if self.input_keys.isdisjoint(values) else read_inputs(study)
            return sized_row(self.solver.size(assemble(study, inputs)).summary, self.known_warnings)
        except InputError as error:
            return failed_row("invalid", str(error))
        except SolveError as error:
            return failed_row("unsolved", str(error))


def run_in_order(
    work: Callable[[Any], Any],
    jobs: Sequence[Any],
    workers: int | None,
    scheduler: str | None,
    noun: str,
    files: Sequence[str] = (),
) -> list[Any]:
    """The result or the `Failure` of each job. `work` is given a job's number with it."""
    results: list[Any] = [None] * len(jobs)
    with closing(
        run_jobs(work, enumerate(jobs), len(jobs), workers=workers, scheduler=scheduler, noun=noun, files=files)
    ) as batches:
        for batch in batches:
            for (number, _), result in batch:
                results[number] = result
    return results
