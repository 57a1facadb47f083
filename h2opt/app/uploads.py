"""Studies on their way into the app: examples, texts, and files loose or in a zip."""

import io
import posixpath
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from h2opt.app.draft import STUDY_FILE, Draft, base_name, named_files, rename_files, safe_name
from h2opt.core.errors import InputError
from h2opt.runs.examples import copy_example, describe_example, example_files
from h2opt.study.study import Tree
from h2opt.study.yaml_text import parse_yaml, read_yaml

LIMIT_MB = 200
_LIMIT_MEMBERS = 1000
_STUDY_SUFFIXES = (".yaml", ".yml")


def list_examples() -> dict[str, str]:
    """What each example of one site is, by its name."""
    return {name: describe_example(path) for name, path in example_files().items() if "sites" not in read_yaml(path)[0]}


def open_example(name: str) -> Draft:
    with tempfile.TemporaryDirectory(prefix="h2opt-") as folder:
        paths = copy_example(name, Path(folder))
        return open_upload((path.relative_to(folder).as_posix(), path.read_bytes()) for path in paths)


def study_tree(text: str) -> Tree:
    """The keys of a study's text. Whether they make sense is found later, and shown beside them."""
    return _checked(*parse_yaml(text, STUDY_FILE), STUDY_FILE)


def _checked(tree: Any, faults: list[str], name: str) -> Tree:
    if faults:
        raise InputError(*faults)
    if not isinstance(tree, dict):
        raise InputError(f"{name}: this is not a study, which is a set of keys. Start from an example.")
    return dict(rename_files(tree, str))  # a copy in which no alias ties two keys together


def _read_tree(name: str, content: bytes) -> Tree:
    with tempfile.TemporaryDirectory(prefix="h2opt-") as folder:
        path = Path(folder) / (STUDY_FILE if base_name(name) == STUDY_FILE else safe_name(name))
        path.write_bytes(content)
        try:
            return _checked(*read_yaml(path)[:2], path.name)
        except InputError as error:
            raise InputError(*(fault.replace(str(path), path.name) for fault in error.faults)) from None


def _unzipped(name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if len(members) > _LIMIT_MEMBERS or sum(member.file_size for member in members) > LIMIT_MB * 2**20:
                raise InputError(
                    f"{name}: it holds more than {_LIMIT_MEMBERS:,} files or {LIMIT_MB} MB, which is the limit. "
                    "Pack only the study and the files that it names."
                )
            for member in members:
                if not base_name(member.filename).startswith("."):  # such as what macOS adds
                    with archive.open(member) as file:
                        yield _normal(member.filename), file.read(member.file_size)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError) as error:
        raise InputError(f"{name}: it cannot be unpacked. Pack it again, as a plain zip without a password.") from error


def _normal(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/"))


def _find_study(files: Mapping[str, bytes]) -> tuple[str, Tree]:
    trees = {name: _read_tree(name, content) for name, content in files.items() if _is_yaml(name)}
    studies = [name for name, tree in trees.items() if "demand" in tree] or list(trees)  # the others are catalogs
    if not studies:
        raise InputError("None of these files is a study. Add the study, whose name ends in .yaml.")
    if len(studies) > 1:
        raise InputError(f"There are several studies: {', '.join(studies)}. Upload one, with its files.")
    return studies[0], trees[studies[0]]


def _is_yaml(name: str) -> bool:
    return name.lower().endswith(_STUDY_SUFFIXES)


def open_upload(uploads: Iterable[tuple[str, bytes]]) -> Draft:
    """A study and its files, loose or in a zip. Nothing is looked for on this machine."""
    given: dict[str, bytes] = {}
    for name, content in uploads:
        if given.setdefault(_normal(name), content) != content:
            raise InputError(f"Two files are called {name}. Pack the study's folder as a zip, or rename one.")
    if not any(map(_is_yaml, given)):  # beside a study, a zip is one of its files
        for name in [name for name in given if name.lower().endswith(".zip")]:
            given |= dict(_unzipped(name, given.pop(name)))
    study, tree = _find_study(given)
    del given[study]
    stored: dict[str, str] = {}
    counts = Counter(map(base_name, given))
    for name in given:
        # Namesakes keep their folders in their names, so that neither answers to the bare name.
        flat = name.removeprefix(f"{posixpath.dirname(study)}/").replace("/", "_")
        stored[name] = safe_name(flat if counts[base_name(name)] > 1 else name, stored.values())
    wanted = {_normal(name) for name in named_files(tree)}

    def relink(name: str) -> str:
        """A browser sends no folders, so a file is also known by its name alone, where that leaves no doubt."""
        if (exact := _normal(posixpath.join(posixpath.dirname(study), name))) in stored:
            return stored[exact]
        offers, needs = ([path for path in paths if base_name(path) == base_name(name)] for paths in (stored, wanted))
        return stored[offers[0]] if len(offers) == len(needs) == 1 else name

    tree = {"name": posixpath.splitext(base_name(study))[0]} | rename_files(tree, relink)
    return Draft(tree, {stored[name]: content for name, content in given.items()})
