"""Sizes one site in one scenario. Each worker has one `SiteSizer`, which reads only the sites that it is given."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from h2opt.core.errors import InputError, SolveError
from h2opt.core.system import ELECTRICITY
from h2opt.inputs.keys.site import Site
from h2opt.results.result import result_files
from h2opt.runs.sizing import size_once
from h2opt.runs.sweep.marks import named
from h2opt.runs.sweep.rows import Row, failed_row, result_row
from h2opt.runs.sweep.sites import Scenario, SiteEntry, site_of
from h2opt.study.assemble import assemble
from h2opt.study.inputs import Inputs, read_inputs
from h2opt.study.sites import Sites
from h2opt.study.study import Study

if TYPE_CHECKING:
    from h2opt.runs.sweep.store_inputs import StoreInputs


class Job(NamedTuple):
    entry: SiteEntry
    scenario: str
    keep: bool


@dataclass
class SiteSizer:
    scenarios: Mapping[str, Scenario]
    sites: Sites | None
    common_site: Site | None
    method: str = "auto"
    time_limit_s: float | None = None
    _from_store: "StoreInputs | None" = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_from_store": None}

    def close(self) -> None:
        if self._from_store:
            self._from_store.store.close()
        self._from_store = None

    def __call__(self, job: Job) -> tuple[Row, dict[str, bytes] | None]:
        """A job's row, and the files of its result if they are kept."""
        inputs = None
        try:
            study, inputs = self.inputs_of(job.entry, job.scenario)
            system = assemble(study, inputs)
            # How costs are shared between two demands depends on the flows, and microgrids are judged by them.
            tidy = job.keep or ELECTRICITY in system.demands or bool(self.sites and self.sites.clean_dispatch)
            result = size_once(system, self.method, self.time_limit_s, tidy=tidy)
        except (InputError, SolveError) as error:
            status = "invalid" if isinstance(error, InputError) else "unsolved"
            return failed_row(job.scenario, job.entry, status, str(error), inputs.warnings if inputs else ()), None
        has_flows = tidy or result.summary["solver"]["method"] == "cuts"
        row = result_row(job.scenario, job.entry, result, inputs.barred, has_flows)
        return row, result_files(result) if job.keep else None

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
            from h2opt.runs.sweep.store import Store
            from h2opt.runs.sweep.store_inputs import StoreInputs

            self._from_store = StoreInputs(Store(Path(self.sites.store)), self.scenarios, self.common_site)
        alone = self.sites.model_copy(update={"only": [entry.name], "keep": "all"})
        inputs = self._from_store(study, entry, scenario_name)
        return study.model_copy(update={"name": name, "sites": alone}), inputs
