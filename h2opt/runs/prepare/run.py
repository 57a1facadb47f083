"""Gridded weather to a profile store."""

import hashlib
import importlib.metadata
import json
import logging
import os
import shutil
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from h2opt.core.errors import Faults, InputError
from h2opt.core.notes import Note
from h2opt.core.standing import remark_keys
from h2opt.inputs.places.borders import load_borders
from h2opt.inputs.places.locate import zone_at
from h2opt.inputs.reanalysis.cells import Choice, choice_of, choose_cells, land_cells
from h2opt.inputs.reanalysis.files import describe_files, find_files
from h2opt.inputs.reanalysis.profile_format import TERMS_KEY
from h2opt.inputs.reanalysis.staging import Scratch
from h2opt.inputs.reanalysis.survey import Survey, survey
from h2opt.inputs.weather.record import stamp_text
from h2opt.runs.prepare.profiles import Generator, Tally, compute_block, generators_of, rehearse, tally, worded
from h2opt.runs.prepare.unfinished import Work, open_work, tidy_up
from h2opt.runs.prepare.writer import is_zarr, stored_attributes, write_store
from h2opt.study.load import StudySource, read_study
from h2opt.study.study import Study, origin_of

Name = str | os.PathLike[str]
_log = logging.getLogger(__name__)
_RECORD_EVERY_S, _REPORT_EVERY_S = 5.0, 5.0
_LISTED_FAULTS = 20


def prepare(
    study: StudySource,
    weather: Name | Iterable[Name],
    out: Name,
    *,
    countries: Sequence[str] = (),
    box: str | Sequence[float] | None = None,
    sample: int | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """Write the capacity factors of a study's generators in each land cell, and return a summary.

    `weather` names files, folders or patterns. A run that was stopped is resumed.
    """
    store, choice = Path(out).expanduser().absolute(), choice_of(countries, box, sample, seed)
    is_zarr(store)
    loaded = read_study(study, {"sites": None})  # its store is yet to be made
    generators, borders = generators_of(loaded), loaded.site.borders if loaded.site else None
    names = [weather] if isinstance(weather, str | os.PathLike) else weather
    paths = [path for path in find_files(names) if path != store.resolve()] or [store]
    try:
        inputs = {
            "weather files": _hash([_version(path) for path in paths]),
            "generators or physics": _hash([(each.variable, each.name, each.physics) for each in generators]),
            "filters or borders": _hash([vars(choice), borders and _version(Path(borders))]),
            "code of h2opt": importlib.metadata.version("h2opt"),
        }
        if os.path.lexists(store):
            summary = _existing(store, _hash(inputs))
            tidy_up(store, inputs)
            return summary
        with open_work(store, inputs) as work:
            return _make(store, work, paths, loaded, generators, choice)
    except OSError as error:
        raise InputError(
            f"{error.filename or store}: cannot be written ({error.strerror}). Choose another --out, or, if the disk "
            "is full, free space and run the same command again, which resumes."
        ) from error


def _hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _version(path: Path) -> tuple[str, int, int]:
    status = path.stat()
    return path.name, status.st_size, status.st_mtime_ns


def _existing(store: Path, fingerprint: str) -> dict[str, Any]:
    attributes = stored_attributes(store)
    if attributes.get("fingerprint") == fingerprint and "summary" in attributes:
        _log.info("%s is already made from these inputs.", store.name)
        return {
            "store": str(store),
            **json.loads(attributes["summary"]),
            "warnings": json.loads(attributes["warnings"]),
            "notes": json.loads(attributes.get("notes", "[]")),
        }
    what = "a store made from other weather, physics or filters" if "fingerprint" in attributes else "not h2opt's"
    raise InputError(f"{store} exists and is {what}, so it is not overwritten. Delete it, or choose another --out.")


class _Progress:
    """Logs how far a stage is, and the time left at its pace so far."""

    def __init__(self, stage: str) -> None:
        self.stage, self.reported = stage, time.monotonic()
        self.start: tuple[float, float] | None = None

    def at(self, share: float) -> None:
        now = time.monotonic()
        if self.start is None:
            self.start = now, share
            _log.info("%s", self.stage)
        elif now - self.reported >= _REPORT_EVERY_S and share > self.start[1]:
            self.reported, left_s = now, (now - self.start[0]) * (1 - share) / (share - self.start[1])
            _log.info("%s: %.0f%%, %d min %02d s left", self.stage, 100 * share, *divmod(round(left_s), 60))


def _survey(paths: Sequence[Path], generators: Sequence[Generator], work: Work) -> Survey:
    faults, files, progress = Faults(), [], _Progress(f"Looking at the weather's files ({len(paths):,})")
    spare: dict[str, str] = {}
    for number, path in enumerate(paths):
        progress.at(number / len(paths))
        with faults.gather():
            files += describe_files(path, work.data / "unpacked" / str(number), spare)
    faults.found += [] if files else spare.values()
    if len(faults.found) > _LISTED_FAULTS:
        faults.found[_LISTED_FAULTS:] = [f"{len(faults.found) - _LISTED_FAULTS:,} more files are at fault."]
    faults.raise_any()
    fields = [each.component for each in generators if each.component.type == "pv"]
    heat = any(pv.chosen_model != "performance_ratio" for pv in fields)
    wind = any(each.component.type == "wind" for each in generators)
    found = survey(files, sun=bool(fields), wind=wind, heat=heat)
    if not spare:
        return found
    listed = ", ".join(list(spare)[:3]) + f" and {len(spare) - 3:,} more" * (len(spare) > 3)
    note = Note(f"Skipped, as there is no weather in them that h2opt uses: {listed}.")
    return replace(found, warnings=(*found.warnings, note))


def _check_space(work: Work, scratch: Scratch, profile_bytes: int) -> None:
    """The scratch file is gone before the blocks are copied into the store."""
    needed, free = profile_bytes + max(scratch.bytes, profile_bytes), shutil.disk_usage(work.folder).free
    if not work.slabs and needed > free:
        raise InputError(
            f"{work.folder.parent} has {free / 1e9:,.1f} GB free, and the work needs {needed / 1e9:,.1f} GB. Free "
            "space, choose another --out, or take fewer cells with --country, --box or --sample."
        )


def _stage(work: Work, scratch: Scratch) -> None:
    whole = scratch.path.exists() and scratch.path.stat().st_size == scratch.bytes
    if not whole:
        work.record(0)
    progress, recorded, slabs = _Progress("Reading the weather"), time.monotonic(), work.slabs
    for slabs, share in scratch.fill(work.slabs):
        progress.at(share)
        if time.monotonic() - recorded >= _RECORD_EVERY_S:
            scratch.sync()
            work.record(slabs)
            recorded = time.monotonic()
    scratch.sync()
    work.record(slabs)


def _compute(work: Work, scratch: Scratch, generators: Sequence[Generator], period: tuple[int, int]) -> None:
    wanted = [number for number in range(scratch.blocks) if work.block(number) is None]
    if work.slabs:
        _log.info("Resuming, with %d of %d blocks of cells done", scratch.blocks - len(wanted), scratch.blocks)
    if wanted:
        _stage(work, scratch)
    progress = _Progress(f"Computing the cells ({len(scratch.cells):,})")
    for done, number in enumerate(wanted, scratch.blocks - len(wanted)):
        progress.at(done / scratch.blocks)
        work.keep(number, *compute_block(scratch, number, generators, period))
    scratch.path.unlink(missing_ok=True)


def _gathered(work: Work, scratch: Scratch) -> tuple[pd.DataFrame, dict[str, pd.DataFrame], list[str]]:
    """The cells that have profiles, what each generator chose in them, and the notes of all."""
    kept, details = list[int](), dict[str, list[pd.DataFrame]]()
    notes: Tally = {}
    faults: Tally = {}
    for number in range(scratch.blocks):
        block = work.block(number)
        if block is None:
            raise OSError(None, "it does not read back", str(work.data))
        kept += block.cells
        harmless = set(block.harmless)
        tally(notes, ((subject, Note(text) if text in harmless else text, site) for subject, text, site in block.notes))
        tally(faults, block.faults)
        for variable, rows in block.details.items() if block.cells else ():
            details.setdefault(variable, []).append(pd.DataFrame(rows))
    if not kept:
        raise InputError(*worded(faults, len(scratch.cells), "No profile can be computed for"))
    sentences = worded(faults, len(scratch.cells), "The store leaves out") + worded(notes, len(kept))
    tables = {variable: pd.concat(parts, ignore_index=True) for variable, parts in details.items()}
    return scratch.cells.iloc[kept].reset_index(drop=True), tables, sentences


def _describe(generator: Generator, details: pd.DataFrame, sites: pd.DataFrame, taken: set[str]) -> dict[str, str]:
    """A generator's attributes. What depends on the cell goes into `sites` instead."""
    same = {}
    for key, column in details.items():
        name = f"{generator.variable}_{key}"
        by_cell = key in ("barred", "tilt_deg", "azimuth_deg", "reference_wind_m_per_s", "mean_wind_m_per_s")
        if not by_cell and column.astype(str).nunique(dropna=False) == 1:
            same[key] = column.tolist()[0]
        elif name.casefold() in taken:
            raise InputError(
                f'components.{name}: the store uses this name for a part of "{generator.name}". Rename it.'
            )
        elif pd.api.types.is_numeric_dtype(column):
            sites[name] = column.astype(np.int8 if key == "barred" else np.float64)
        else:
            sites[name] = column.fillna("").astype(str)
    return {"component": generator.name, "physics": generator.physics, "details": json.dumps(same)}


def _make(
    store: Path, work: Work, paths: Sequence[Path], study: Study, generators: Sequence[Generator], choice: Choice
) -> dict[str, Any]:
    weather = _survey(paths, generators, work)
    period = rehearse(weather, generators, origin_of(study).label)
    land = land_cells(weather.grid, load_borders(study.site.borders if study.site else None))
    cells, notes = choose_cells(land, choice)
    scratch = Scratch(work.data / "weather.bin", weather, cells)
    _check_space(work, scratch, 4 * len(generators) * len(cells) * period[1])
    try:
        _compute(work, scratch, generators, period)
        sites, details, cell_notes = _gathered(work, scratch)
        sites["timezone"] = [zone_at(*place) for place in zip(sites["latitude"], sites["longitude"], strict=True)]
        taken = {each.variable.casefold() for each in generators}
        variables = {each.variable: _describe(each, details[each.variable], sites, taken) for each in generators}
    except InputError:
        work.slabs = 0  # the input must change, and then none of this can be resumed
        raise
    remarks = remark_keys([*weather.warnings, *notes, *cell_notes])
    _log.info("Writing %s", store.name)
    means = np.concatenate([work.factors(n).mean(axis=2, dtype=np.float64) for n in range(scratch.blocks)], axis=1)
    summary = {
        "weather": weather.product.name,
        "files": len(weather.files),
        "variables": scratch.variables,
        "start": stamp_text(period[0]).replace(" ", "T") + ":00+00:00",
        "hours": period[1],
        "grid_cells": len(weather.grid.latitudes) * len(weather.grid.longitudes),
        "land_cells": len(land),
        "cells": len(sites),
        "area_km2": float(sites["area_km2"].sum()),
        "countries": dict(Counter(sites["country"]).most_common()),
        "generators": {
            each.variable: {
                "capacity_factor": {"min": float(mean.min()), "mean": float(mean.mean()), "max": float(mean.max())},
                "barred_cells": int(np.sum(sites.get(f"{each.variable}_barred", 0))),
            }
            for each, mean in zip(generators, means, strict=True)
        },
    }
    attributes = {
        "fingerprint": _hash(work.inputs),
        "weather": weather.product.name,
        TERMS_KEY: weather.product.terms,
        "cell_latitude_deg": weather.grid.latitude_deg,
        "cell_longitude_deg": weather.grid.longitude_deg,
        "summary": json.dumps(summary),
        **{key: json.dumps(texts) for key, texts in remarks.items()},
    }
    drafts = work.data / "draft"
    shutil.rmtree(drafts, ignore_errors=True)
    drafts.mkdir()
    profiles = (factors for number in range(scratch.blocks) if (factors := work.factors(number)).size)
    write_store(drafts / store.name, sites, period, variables, profiles, attributes)
    _publish(drafts, store)
    return {"store": str(store), **summary, **remarks}


def _publish(drafts: Path, store: Path) -> None:
    for path in drafts.rglob("*"):
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())
    if os.path.lexists(store):
        raise InputError(f"{store} has appeared meanwhile, and is not overwritten. Move it away, and run this again.")
    (drafts / store.name).rename(store)
