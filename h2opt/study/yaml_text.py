"""YAML as its users mean it: `NO` is Norway, `1e6` is a number, and a repeated key is a fault."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from h2opt.core.errors import InputError
from h2opt.inputs.text_files import read_text

LIMIT_BYTES = 1_000_000
LIMIT_DEPTH = 30
LIMIT_VALUES = 200_000  # with every alias written out

_TOO_DEEP = f"nested more than {LIMIT_DEPTH} levels deep, which is the limit. Flatten it."
_TAG = "tag:yaml.org,2002:"
# The core schema of YAML 1.2, but for numbers with a leading zero, which stay text as a site's code would.
_SCALARS = [
    ("null", r"~|null|Null|NULL|", ["~", "n", "N", ""]),
    ("bool", r"true|True|TRUE|false|False|FALSE", list("tTfF")),
    ("int", r"[-+]?(0|[1-9][0-9_]{0,30})", list("-+0123456789")),
    (
        "float",
        r"[-+]?([0-9][0-9_]*\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?[0-9]+[eE][-+]?[0-9]+"
        r"|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
        list("-+0123456789."),
    ),
    ("merge", r"<<", ["<"]),
]


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012


class _Dumper(yaml.SafeDumper):
    """Quotes text that either YAML 1.1 or our loader would take for something else."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


for _kind, _pattern, _first in _SCALARS:
    for _class in (_Loader, _Dumper):
        _class.add_implicit_resolver(_TAG + _kind, re.compile(f"^(?:{_pattern})$"), _first)


def _check_extent(text: str, label: str) -> None:
    """Refuse deep nesting and swelling aliases from the parser's events, before anything is built."""
    values = 0
    open_nodes: list[tuple[str | None, int]] = []
    anchored: dict[str | None, int] = {}
    for event in yaml.parse(text, _Loader):
        line = f"{label}, line {event.start_mark.line + 1 if event.start_mark else 1}"
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in open_nodes):
                raise InputError(
                    f"{line}: the alias *{event.anchor} stands inside its own anchor. Write the value out."
                )
            values += anchored.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_nodes.pop()
            anchored[anchor] = values - before
        else:
            values += 1
        if len(open_nodes) > LIMIT_DEPTH:
            raise InputError(f"{line}: {_TOO_DEEP}")
        if values > LIMIT_VALUES:
            raise InputError(
                f"{line}: more than {LIMIT_VALUES:,} values, aliases counted, which is the limit. Put series in files."
            )


def _key_faults(node: Any, label: str, path: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _key_faults(item, label, path)
    elif isinstance(node, yaml.MappingNode):
        lines: dict[str, int] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            where = ".".join((*path, name))
            # A forgotten value would clear the catalog's. Sections, components and scenarios may be empty.
            if value.value == "" and value.tag == _TAG + "null" and path not in ((), ("components",), ("scenarios",)):
                yield f"{label}, {where}: it has no value. Give one, remove the key, or write null to clear it."
            if name in lines:
                yield f"{label}, {where}: the key is repeated, on lines {lines[name]} and {line}. Keep one of them."
            lines[name] = line
            if isinstance(key, yaml.ScalarNode) and key.tag != _TAG + "merge":
                key.tag = _TAG + "str"  # a component may be called 2030, or null
            yield from _key_faults(value, label, (*path, name))


def parse_yaml(text: str, label: str) -> tuple[Any, list[str]]:
    """The value of a YAML text, and the faults that do not stop it from being read."""
    try:
        _check_extent(text, label)
        loader = _Loader(text)
        node = loader.get_single_node()
        faults = list(dict.fromkeys(_key_faults(node, label)))
        return (None if node is None else loader.construct_document(node)), faults
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        if "nesting depth" in str(error.problem):  # the parser's own limit, far above ours
            raise InputError(f"{label}: {_TOO_DEEP}") from error
        if fence := re.search(r"(?m)^[ \t]*(```|~~~)", text):
            line = text.count("\n", 0, fence.start()) + 1
            raise InputError(
                f"{label}, line {line}: {fence[1]} marks code in a chat or a web page, and is no part of YAML. "
                f"Delete each line that starts with {fence[1]}, and any text outside them."
            ) from error
        number = mark.line if mark else 0
        shown = "".join(text.split("\n")[number : number + 1])
        repair = "Indent with spaces, not tabs." if "\t" in shown else _syntax_repair(shown)
        raise InputError(f"{label}, line {number + 1}: not valid YAML ({error.problem}). {repair}") from error
    except (yaml.YAMLError, ValueError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(f"{label}: not valid YAML ({' '.join(str(error).split())}). Save it as plain text.") from error


def _syntax_repair(line: str) -> str:
    if "\\" in line and '"' in line:
        return "Put a Windows path in single quotes, or write it with forward slashes."
    if "{site}" in line:
        return 'Put text that holds {site} in quotes: "{site}".'
    return "Check the indentation and the brackets, and put text that holds : # { or [ in quotes."


def read_yaml(path: Path) -> tuple[Any, list[str], tuple[str, ...]]:
    """A YAML file's value, its faults, and what was assumed to decode it."""
    text, warnings = read_text(path, LIMIT_BYTES)
    # Text pasted from a web page or a word processor is indented with no-break spaces.
    text = re.sub(r"(?m)^[ \xa0]+|(?<=:)\xa0", lambda found: " " * len(found[0]), text)
    return *parse_yaml(text, path.name), warnings


def dump_yaml(tree: Any) -> str:
    return str(yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=120))
