"""From a file or a dict to a validated study, and back."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from h2opt.core.errors import Faults, InputError
from h2opt.core.section import Files
from h2opt.study.catalog import CATALOG_NAMES
from h2opt.study.consistency import find_conflicts
from h2opt.study.defaults import RATE_KEY, merge_catalogs
from h2opt.study.messages import describe_faults
from h2opt.study.overrides import apply_overrides
from h2opt.study.study import Origin, Study, Tree, origin_of
from h2opt.study.yaml_text import LIMIT_DEPTH, read_yaml

StudySource = Study | Mapping[str, Any] | str | os.PathLike[str]


class StudyError(InputError):
    """The faults of a study's keys, with the tree that was checked, so that its files can be checked too."""

    origin: Origin
    study: Study | None = None
    """The study, if all that it lacks is a catalog's exchange rate."""


def _plain(value: Any, depth: int = 0) -> Any:
    """A copy made of the types that YAML has, whatever a program passed."""
    if depth > LIMIT_DEPTH:
        raise InputError(f"The study is nested more than {LIMIT_DEPTH} levels deep, which is the limit. Flatten it.")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _validate(origin: Origin, earlier_faults: list[str]) -> Study:
    faults, valid = Faults(*earlier_faults), None
    merged, warnings = merge_catalogs(origin.tree, origin.files, origin.label, faults)
    origin = replace(origin, merged=merged)
    try:
        study = Study.model_validate(merged, context=origin.files)
    except ValidationError as error:
        found = describe_faults(error, origin.label)
        if origin.tree.get("components") and not merged.get("components"):  # all were left out as faulty
            found = [fault for fault in found if not fault.startswith(f"{origin.label}, components:")]
        faults.found += found
    else:
        study._origin = origin
        if all(fault.startswith(f"{origin.label}, {RATE_KEY}:") for fault in faults.found):  # no component is left out
            conflicts = [f"{origin.label}, {conflict}" for conflict in find_conflicts(study)]
            faults.found, valid = faults.found + conflicts, None if conflicts else study
    if faults.found:
        failure = StudyError(*faults.found)
        failure.origin, failure.study = origin, valid
        raise failure
    study._origin = replace(origin, warnings=tuple(dict.fromkeys((*origin.warnings, *warnings))))
    return study


def read_study(source: StudySource, overrides: Mapping[str, Any] | None = None, *, confined: bool = False) -> Study:
    """Validate a study, with dotted keys overridden. A `confined` study may name no file outside its own folder."""
    faults: list[str] = []
    if isinstance(source, Study):
        if not overrides:
            return source
        origin = origin_of(source)
    elif isinstance(source, Mapping):
        origin = Origin("study", _plain(source), Files(Path.cwd(), confined=confined))
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        tree, faults, warnings = read_yaml(path)
        if not isinstance(tree, dict):
            raise InputError(f'{path.name}: this is not a study, which is a set of keys. "h2opt init" gives examples.')
        files = Files(path.absolute().parent, confined=confined)
        origin = Origin(path.name, {"name": path.stem} | _plain(tree), files, warnings)
    else:
        raise InputError(f"A study is a path or a dict, not a {type(source).__name__}.")
    if overrides:
        origin = replace(origin, tree=apply_overrides(origin.tree, _plain(overrides)))
    return _validate(origin, faults)


def _keep_cleared(resolved: Any, written: Any) -> None:
    """Copy the keys that are cleared, which would otherwise come back from the catalog."""
    if isinstance(resolved, dict) and isinstance(written, dict):
        for key, value in written.items():
            if value is None:
                resolved.setdefault(key, None)
            else:
                _keep_cleared(resolved.get(key), value)


def resolved_tree(study: Study) -> Tree:
    """The study with every catalog value written out and every path absolute. It loads as the same study."""
    tree: Tree = study.model_dump(mode="json", exclude_unset=True)
    _keep_cleared(tree, origin_of(study).merged)
    return tree


def standalone_tree(study: Study) -> Tree:
    """The resolved study without catalogs of the user's own, which may move or change, unless a scenario needs them."""
    tree = resolved_tree(study)
    names = study.catalog if isinstance(study.catalog, list) else [study.catalog]
    if study.catalog and not study.scenarios and not set(names) <= set(CATALOG_NAMES):
        del tree["catalog"]
    return tree


def _without_defaults(resolved: Any, merged: Any, written: Any) -> Any:
    if not (isinstance(resolved, dict) and isinstance(merged, dict) and isinstance(written, dict | None)):
        return resolved
    written, own = written or {}, {}
    for key, value in resolved.items():
        if key == "type" and key in written and isinstance(value, str):
            own[key] = written[key]  # as written, it may name a catalog's entry, such as wind_strong
        elif key in written or key not in merged:
            own[key] = _without_defaults(value, merged.get(key), written.get(key))
    return own


def own_tree(study: Study) -> Tree:
    """The study with every path absolute, and without the values that its catalogs give."""
    origin = origin_of(study)
    return dict(_without_defaults(resolved_tree(study), origin.merged, origin.tree))


def restore_study(tree: Tree, label: str) -> Study:
    """A stored, resolved study, whose input files and catalogs need not exist any more."""
    try:
        study = Study.model_validate(tree)
    except ValidationError as error:
        raise InputError(*describe_faults(error, label)) from error
    study._origin = Origin(label, tree, Files(Path.cwd()), merged=tree)
    return study
