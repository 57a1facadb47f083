"""A study as it is being edited, with the files given to it. Every edit makes a new draft."""

import copy
import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from h2opt.core.section import FILE_KEYS
from h2opt.study.overrides import rivals_of
from h2opt.study.study import Tree
from h2opt.study.yaml_text import dump_yaml

Key = tuple[str, ...]
STUDY_FILE = "study.yaml"
ABSENT: Any = object()
"""A key that is left out, and so takes the catalog's value. None is different: it clears that value."""

_UNFIT = re.compile(r'[<>:"|?*{}]')
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def _is_item(node: Any, part: str) -> bool:
    """The items of a list go by their numbers, from 0, as in the schema's faults."""
    return isinstance(node, list) and part.isdecimal() and int(part) < len(node)


def value_at(tree: Any, key: Key) -> Any:
    for part in key:
        if _is_item(tree, part):
            tree = tree[int(part)]
        elif isinstance(tree, dict) and part in tree:
            tree = tree[part]
        else:
            return ABSENT
    return tree


def _put(node: Any, key: Key, value: Any) -> None:
    place = int(key[0]) if isinstance(node, list) else key[0]
    if len(key) > 1:
        if not isinstance(inner := value_at(node, key[:1]), dict) and not _is_item(inner, key[1]):
            node[place] = {}
        _put(node[place], key[1:], value)
    elif value is ABSENT:
        del node[place]
    else:
        node[place] = copy.deepcopy(value)


def base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def safe_name(name: str, taken: Iterable[str] = ()) -> str:
    """A name that is one new file in one folder on every system, as near to the given one as can be."""
    name = "".join(letter if letter.isprintable() else "_" for letter in _UNFIT.sub("_", base_name(name)))
    stem, dot, suffix = name.strip(" .~").rpartition(".")
    stem, suffix = (stem, dot + suffix[:10]) if dot else (suffix, "")
    stem = stem.encode()[:150].decode(errors="ignore") or "file"
    stem = f"_{stem}" if _DEVICES.fullmatch(stem) else stem
    used = {other.casefold() for other in (*taken, STUDY_FILE)}
    names = (f"{stem}{f' ({number})' * (number > 1)}{suffix}" for number in range(1, len(used) + 2))
    return next(name for name in names if name.casefold() not in used)


def rename_files(tree: Any, rename: Callable[[str], str], key: str = "") -> Any:
    """A copy of a study in which every text that may name a file has passed through `rename`."""
    if isinstance(tree, dict):
        return {name: rename_files(value, rename, name) for name, value in tree.items()}
    if isinstance(tree, list):
        return [rename_files(value, rename, key) for value in tree]
    return rename(tree) if isinstance(tree, str) and str(key).rpartition(".")[2] in FILE_KEYS else tree


def named_files(tree: Any) -> list[str]:
    """Every text of a study that may name a file."""
    names: list[str] = []

    def note(name: str) -> str:
        names.append(name)
        return name

    rename_files(tree, note)
    return names


@dataclass(frozen=True, eq=False)
class Draft:
    tree: Tree
    files: Mapping[str, bytes] = field(default_factory=dict)

    @cached_property
    def text(self) -> str:
        return dump_yaml(self.tree)

    @cached_property
    def _file_digests(self) -> list[tuple[str, int, int]]:
        # Python keeps the hash of bytes, so a large file is read through once, not at every edit.
        return sorted((name, len(content), hash(content)) for name, content in self.files.items())

    def value(self, key: Key) -> Any:
        return value_at(self.tree, key)

    def fingerprint(self, without: Collection[str] = ()) -> str:
        """The same for drafts that differ in nothing but the sections `without`."""
        kept = {key: value for key, value in self.tree.items() if key not in without}
        return hashlib.sha256(repr((kept, self._file_digests)).encode(errors="replace")).hexdigest()

    def with_values(self, values: Mapping[Key, Any]) -> "Draft":
        """With these keys set, or left out where the value is `ABSENT`."""
        tree = copy.deepcopy(self.tree)
        for key, value in values.items():
            if value is not ABSENT or value_at(tree, key) is not ABSENT:
                _put(tree, key, value)
            if len(key) >= 3 and key[0] in ("components", "finance") and value is not None and value is not ABSENT:
                for rival in rivals_of(key[-1]):
                    value_at(tree, key[:-1]).pop(rival, None)
        # An empty section says nothing, but an empty baseline asks for the default one.
        return replace(self, tree={key: value for key, value in tree.items() if value != {} or key == "baseline"})

    def with_file(self, name: str, content: bytes, key: Key | None = None) -> "Draft":
        """With a file, which `key` then names. It replaces a namesake, unless another key than `key` relies on that."""
        others = named_files(self.with_values({key: ABSENT}).tree) if key else []
        name = safe_name(name)
        if name not in self.files or (name in others and self.files[name] != content):
            name = safe_name(name, self.files)
        draft = replace(self, files={**self.files, name: content})
        return draft.with_values({key: name}) if key else draft
