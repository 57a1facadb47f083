"""What a sweep will run: its scenarios validated, its sites listed, and the checksums of its inputs."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from h2opt.accounts.inputs import describe_inputs
from h2opt.core.errors import Faults, InputError, suggest
from h2opt.core.notes import Note
from h2opt.core.section import SITE_MARK
from h2opt.core.standing import remark_keys, remarks_in
from h2opt.results.folders.sweep_files import FORMAT_VERSION, folder_names
from h2opt.runs.rows import Solver
from h2opt.runs.sweep.checksums import FileChecksums, checksum, without_folders
from h2opt.runs.sweep.doubts import lack_of_own_weather, outside_their_country, unused_physics
from h2opt.runs.sweep.marks import files_in, filled_in, marks_in, names_a_file
from h2opt.runs.sweep.site_table import read_site_table
from h2opt.runs.sweep.sites import Scenario, SiteEntry, site_of
from h2opt.runs.sweep.sizer import SiteSizer
from h2opt.study.assemble import assemble
from h2opt.study.build import load_study
from h2opt.study.load import StudySource, resolved_tree, standalone_tree
from h2opt.study.study import Study, Tree, origin_of
from h2opt.study.yaml_text import dump_yaml

log = logging.getLogger("h2opt")


@dataclass
class Plan:
    study: Study
    tree: Tree
    """The study resolved, its scenarios too."""
    sizer: SiteSizer
    entries: list[SiteEntry]
    kept: frozenset[str]
    warnings: list[str]
    cell_deg: list[float] | None
    inputs: dict[str, str]
    """Checksums of what all sites share, by what a message calls it."""
    site_checksums: dict[str, str]
    """By site: its place, and the files that are its own."""
    shared_files: dict[str, str]
    checksums: FileChecksums

    @cached_property
    def _folder_names(self) -> tuple[dict[str, str], dict[str, str]]:
        scenarios, sites = self.sizer.scenarios, self.site_checksums
        return folder_names(scenarios, scenarios), folder_names(self.kept.intersection(sites), sites)

    def series_folder(self, scenario: str, site: str) -> str:
        """Where a kept result goes."""
        return f"series/{self._folder_names[0][scenario]}/{self._folder_names[1][site]}"

    @property
    def types(self) -> dict[str, str]:
        scenarios = self.sizer.scenarios.values()
        return {name: part.type for scenario in scenarios for name, part in scenario.study.components.items()}

    def record(self, status: str, **figures: Any) -> dict[str, Any]:
        """The content of `sweep.json`."""
        return {
            "format_version": FORMAT_VERSION,
            "name": self.study.name,
            "status": status,
            "currency": self.study.finance.currency,
            "sites": len(self.entries),
            "rows": len(self.entries) * len(self.sizer.scenarios),
            **figures,
            "cell_deg": self.cell_deg,
            "settings": asdict(self.sizer.solver),
            "inputs": self.inputs,
            "site_inputs": {name: digest for name, digest in self.site_checksums.items() if digest},
            "study": self.tree,
        }

    def study_text(self) -> str:
        """The content of `study.yaml`. Its scenarios are resolved too, so they need no catalog of the user's own."""
        needs_catalog = "catalog" in standalone_tree(_single_study(self.study))
        return dump_yaml({key: value for key, value in self.tree.items() if key != "catalog" or needs_catalog})

    def check_unchanged(self) -> None:
        """Rows made from two versions of a file must not be mixed."""
        for name, before in self.shared_files.items():
            if self.checksums.of(name) != before:
                raise InputError(
                    f"{name} changed while the sweep ran, so it was stopped. Restore the file to resume, or restart."
                )


def _scenario_studies(study: Study) -> dict[str, Study]:
    faults, studies, label = Faults(), {}, origin_of(study).label
    for name, overrides in (study.scenarios or {"base": None}).items():
        with faults.gather(f"{label}, scenarios.{name}"):
            if not name.strip() or not name.isprintable():
                raise InputError("this cannot be a name. Use printable characters.")
            if fixed := [key for key in overrides or {} if key.partition(".")[0] in ("sites", "scenarios")]:
                raise InputError(f"{fixed[0]} is the same in every scenario. Run a second sweep to change it.")
            try:
                studies[name] = load_study(study, overrides)
            except InputError as error:
                raise InputError(*(fault.removeprefix(f"{label}, ") for fault in error.faults)) from None
            if studies[name].finance.currency != study.finance.currency:
                raise InputError("its currency is not the study's, so costs could not be compared. Use one currency.")
    faults.raise_any()
    types: dict[str, str] = {}
    for name, each in studies.items():
        for part_name, part in each.components.items():
            if types.setdefault(part_name, part.type) != part.type:
                raise InputError(f"{label}, scenarios.{name}: {part_name} changes its type. Give it another name.")
    return studies


def _single_study(study: Study) -> Study:
    """A scenario's study without what only a sweep reads."""
    single = study.model_copy(update={"sites": None, "scenarios": {}})
    single.model_fields_set.difference_update(("sites", "scenarios"))
    return single


def _differences(base: Any, other: Any, route: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """The overrides that turn one resolved study into another."""
    depth = 3 if route[:1] == ("components",) else 2
    if isinstance(base, dict) and isinstance(other, dict) and len(route) < depth:
        for key in base | other:
            yield from _differences(base.get(key), other.get(key), (*route, key))
    elif base != other:
        yield ".".join(route), other


def _chosen(entries: list[SiteEntry], names: list[str], where: str) -> frozenset[str]:
    known = [entry.name for entry in entries]
    if unknown := sorted(set(names).difference(known)):
        raise InputError(*(f'{where}: there is no site "{name}". {suggest(name, known)}' for name in unknown[:10]))
    return frozenset(names)


def _variables(store: Any, study: Study) -> dict[str, str]:
    generators = {name: part for name, part in study.components.items() if part.type in ("pv", "wind")}
    return {name: store.variable_for(name, part) for name, part in generators.items() if part.profile is None}


def _site_checksum(entry: SiteEntry, sizer: SiteSizer, checksums: FileChecksums) -> str:
    files: list[str] = []
    with suppress(InputError):  # the site fails, and says why
        for scenario in sizer.scenarios.values():
            files += [filled_in(*mark, entry.name) for mark in scenario.marks if names_a_file(*mark)]
            if entry.site:
                files += files_in(site_of(entry, sizer.common_site, scenario.study.site))
    place = [entry.country, entry.latitude, entry.longitude, entry.area_km2, entry.site and without_folders(entry.site)]
    return checksum([place, [checksums.of(name) for name in dict.fromkeys(files)]])


def make_plan(source: StudySource, method: str = "auto", time_limit_s: float | None = None) -> Plan:
    solver = Solver(method, time_limit_s)
    if time_limit_s == float("inf"):  # the sweep's record is JSON, which cannot hold it
        raise InputError(f"{time_limit_s:g} s is no time limit. Give seconds above 0.")
    study = load_study(source)
    label, sites = origin_of(study).label, study.sites
    if sites is None and not study.scenarios:
        raise InputError(f'{label} has neither sites nor scenarios. Add them, or run it with "h2opt size".')
    studies = _scenario_studies(study)
    if sites is None and any(map(marks_in, studies.values())):
        raise InputError(f"{label}: {SITE_MARK} stands for a site's name, but there are no sites. Add sites.table.")

    warnings: list[str] = []
    entries, cell_deg = [SiteEntry(study.name)], None
    variables: Mapping[str, Mapping[str, str]] = {}
    if sites and sites.table:
        entries, warnings = read_site_table(Path(sites.table), study.site, origin_of(study).files, sites.decimal)
        warnings += lack_of_own_weather(entries, studies, Path(sites.table).name)
    elif sites and sites.store:
        from h2opt.runs.sweep.profile_store import ProfileStore

        with closing(ProfileStore(Path(sites.store))) as store:
            entries, warnings, cell_deg = store.entries(), store.notes(), store.cell_deg()
            variables = {name: _variables(store, each) for name, each in studies.items()}
            warnings += unused_physics(store, studies, variables)
            if not store.is_prepared:
                warnings += outside_their_country(entries, study.site.borders if study.site else None, store.label)
        if any(each.site and (each.site.weather or each.site.latitude is not None) for each in studies.values()):
            unused = "The store gives each site's place and profiles, so those of the study's site are unused."
            warnings.append(Note(unused))
    if not entries:
        raise InputError(f"{label}, sites.table: it lists no site. Add a row for each.")
    keep = sites.keep if sites else "all"
    kept = _chosen(
        entries, [entry.name for entry in entries] if isinstance(keep, str) else keep, f"{label}, sites.keep"
    )
    if sites and sites.only:
        only = _chosen(entries, sites.only, f"{label}, sites.only")
        entries = [entry for entry in entries if entry.name in only]

    singles = {name: _single_study(each) for name, each in studies.items()}
    scenarios = {
        name: Scenario(each, [mark for mark in marks_in(each) if mark[0][0] != "site"], variables.get(name, {}))
        for name, each in singles.items()
    }
    sizer = SiteSizer(scenarios, sites, study.site, solver)
    tree = resolved_tree(study)
    if study.scenarios:
        tree["scenarios"] = {name: dict(_differences(tree, resolved_tree(each))) for name, each in studies.items()}

    checksums = FileChecksums()
    names = [name for each in singles.values() for name in files_in(each) if SITE_MARK not in name]
    if sites and sites.store:
        log.info("Reading the store through for its checksum")
        names.append(sites.store)
    shared_files = {name: checksums.of(name) for name in names}
    inputs = {
        "the version of h2opt": version("h2opt"),
        "the list of scenarios": checksum(list(singles)),
        "the list of sites": checksum([entry.name for entry in entries]),
        "sites.clean_dispatch": str(bool(sites and sites.clean_dispatch)),
    }
    for name, each in singles.items():
        inputs |= {f"{key} in the scenario {name}": checksum(keys) for key, keys in without_folders(each).items()}
    for name, digest in shared_files.items():
        key = f"the file {Path(name).name}"
        inputs[key] = inputs.get(key, "") + digest
    if sites and sites.store and not any(scenario.marks for scenario in scenarios.values()):
        site_checksums = dict.fromkeys((entry.name for entry in entries), "")  # the store's covers them
    else:
        site_checksums = {entry.name: _site_checksum(entry, sizer, checksums) for entry in entries}
    return Plan(study, tree, sizer, entries, kept, warnings, cell_deg, inputs, site_checksums, shared_files, checksums)


def describe_sweep(study: StudySource) -> dict[str, Any]:
    """What `h2opt check` shows of a plan. It reads the first site in each scenario."""
    plan, faults, systems = make_plan(study), Faults(), []
    first, scenarios = plan.entries[0], list(plan.sizer.scenarios)
    faults.found += [entry.fault for entry in plan.entries if entry.fault][:20]
    with closing(plan.sizer) as sizer:
        for scenario in () if first.fault else scenarios:
            with faults.gather(f"At {first.name}"):
                systems.append(assemble(*sizer.inputs_of(first, scenario)))
    faults.raise_any()
    description = describe_inputs(systems[0])
    shown = Note(
        f"The sweep has {len(plan.entries) * len(scenarios):,} runs. This is {first.name} in the scenario "
        f"{scenarios[0]}; the other sites' series are read when they run."
    )
    remarks = remark_keys([shown, *plan.warnings, *remarks_in(description)])
    return description | {"sites": len(plan.entries), "scenarios": scenarios, **remarks}
