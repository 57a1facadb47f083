"""Sizes one site in one scenario. Each worker has one `SiteSizer`, which reads only the sites that it is given."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from h2opt.core.errors import InputError, SolveError
from h2opt.core.system import System
from h2opt.inputs.keys.site import Site
from h2opt.results.result import result_files
from h2opt.runs.rows import PLACE, Row, Solver, failed_row, needs_flows, result_row
from h2opt.runs.sweep.marks import named
from h2opt.runs.sweep.sites import Scenario, SiteEntry, site_of
from h2opt.study.assemble import assemble
from h2opt.study.inputs import Inputs, read_inputs
from h2opt.study.sites import Sites
from h2opt.study.study import Study
from h2opt.technologies.shared.building import Built

if TYPE_CHECKING:
    from h2opt.runs.sweep.profile_inputs import ProfileInputs

_STEPS_AHEAD = 150_000  # about 17 hourly years, whose profiles take a few MB
Outcome = tuple[Row, dict[str, bytes] | None]
"""A job's row, and the files of its result if they are kept."""


class Job(NamedTuple):
    entry: SiteEntry
    scenario: str
    keep: bool

    def labelled(self, row: Row) -> Row:
        """What the run itself does not say of its place comes from the list of sites."""
        place = {key: getattr(self.entry, key) for key in PLACE if row.get(key) is None}
        return {"scenario": self.scenario, "site": self.entry.name, **row, **place}


@dataclass
class SiteSizer:
    scenarios: Mapping[str, Scenario]
    sites: Sites | None
    common_site: Site | None
    solver: Solver
    _from_store: "ProfileInputs | None" = None
    _built: dict[str, Built] = field(default_factory=dict)  # by scenario
    _ready: dict[tuple[str, str], tuple[Inputs, System]] = field(default_factory=dict)  # by site and scenario

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_from_store": None, "_built": {}, "_ready": {}}

    def close(self) -> None:
        if self._from_store:
            self._from_store.store.close()
        self._from_store = None

    def in_turn(self, jobs: Sequence[Job]) -> Iterator[Job]:
        """A store's sites are read and assembled several in a row, which takes half as long as between sizings."""
        if self._from_store is None or any(scenario.marks for scenario in self.scenarios.values()):
            yield from jobs
            return
        count = max(_STEPS_AHEAD // (self._from_store.store.steps or 1), 1)
        for some in (jobs[first : first + count] for first in range(0, len(jobs), count)):
            self._ready, read = {}, {}
            for entry, scenario, _ in some:
                with suppress(Exception):  # it happens again in the job's turn, and is then that job's
                    read[entry.name, scenario] = self.inputs_of(entry, scenario)
            for (name, scenario), (study, inputs) in read.items():
                with suppress(Exception):
                    self._ready[name, scenario] = inputs, self._assembled(study, inputs, scenario)
            yield from some

    def _assembled(self, study: Study, inputs: Inputs, scenario: str) -> System:
        return assemble(study, inputs, self._built.setdefault(scenario, {}))

    def __call__(self, job: Job) -> Outcome:
        inputs, system = self._ready.pop((job.entry.name, job.scenario), (None, None))
        try:
            if inputs is None or system is None:
                study, inputs = self.inputs_of(job.entry, job.scenario)
                system = self._assembled(study, inputs, job.scenario)
            tidy = job.keep or needs_flows(system) or bool(self.sites and self.sites.clean_dispatch)
            result = self.solver.size(system, tidy=tidy)
        except (InputError, SolveError) as error:
            return job.labelled(failed_row(error, inputs.warnings if inputs else ())), None
        row = result_row(result, inputs.barred, has_flows=tidy or result.summary["solver"]["method"] == "cuts")
        return job.labelled(row), result_files(result) if job.keep else None

    def inputs_of(self, entry: SiteEntry, scenario_name: str) -> tuple[Study, Inputs]:
        """The study that runs this site alone, and its inputs."""
        if entry.fault:
            raise InputError(entry.fault)
        scenario = self.scenarios[scenario_name]
        study: Study = named(scenario.study, scenario.marks, entry.name)
        if self.sites is None:
            return study, read_inputs(study)
        name = f"{study.name}: {entry.name}, {scenario_name}"
        if self.sites.store is None:
            site = site_of(entry, self.common_site, study.site)
            study = study.model_copy(update={"name": name, "site": site})
            return study, read_inputs(study)
        if self._from_store is None:
            from h2opt.runs.sweep.profile_inputs import ProfileInputs
            from h2opt.runs.sweep.profile_store import ProfileStore

            self._from_store = ProfileInputs(ProfileStore(Path(self.sites.store)), self.scenarios, self.common_site)
        alone = self.sites.model_copy(update={"only": [entry.name], "keep": "all"})
        inputs = self._from_store(study, entry, scenario_name)
        return study.model_copy(update={"name": name, "sites": alone}), inputs
