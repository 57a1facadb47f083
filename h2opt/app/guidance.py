"""The library's messages name keys and show YAML. Here they come to name pages and inputs."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from h2opt.app.draft import Key, base_name
from h2opt.app.schema import label_of, shapes_of
from h2opt.core.section import FILE_KEYS, Section
from h2opt.study.overrides import split_key
from h2opt.study.study import Study, Tree
from h2opt.technologies import TECHNOLOGIES

# By the start of a key, the page that has its input. The first that fits applies.
_PAGES = {
    "finance.investor": "Business case",
    "baseline": "Business case",
    "finance": "Finance",
    "catalog": "Finance",
    "site": "Site",
    "time": "Site",
    "demand": "Demand",
    "components": "Components",
    "delivery": "Delivery",
    "limits": "Limits and rules",
    "rules": "Limits and rules",
    "sensitivity": "Sensitivity",
    "uncertainty": "Sensitivity",
}
_SECTIONS = "|".join(dict.fromkeys(start.partition(".")[0] for start in _PAGES))
_START = re.compile(rf"((?:{_SECTIONS})(?:\.[^:]+)?): ")
_DOTTED = rf"(?<![\w./-])(?:{_SECTIONS})(?:\.\w+)+"
_RATE = re.compile(r"Add finance\.exchange_rates: \{(.+?): <.*?>\}(, or set finance\.currency: .+?(?=\.( |$)))?")
_PHRASES = {
    _RATE: "Give the exchange rate",
    re.compile(r"this key is missing\. Add it\."): "a value is needed.",
    re.compile(r"Rates are fractions: write ([\d.]+)\."): lambda found: _percent(found[1]),
    re.compile(r"This is a fraction: write ([\d.]+)\."): lambda found: _percent(found[1]),
    re.compile(r"is not a number\. Rates and shares are fractions: .*"): "is a percentage, but an amount is needed.",
    re.compile(r"Write a plain number; the key gives its unit\."): "Type the number alone, in the unit of the label.",
    re.compile(r"Write its items in square brackets, with"): "Type its items with",
    re.compile(r"Write (key: value pairs|\{\} for the catalog's values).*"): "Remove it, and fill in its inputs.",
    re.compile(r"or leave the key out"): "or remove it",
    re.compile(r"write the weather as \{file: \.\.\., (.*?\}?)\}(?!\})"): r"under Site, set {\1} of the weather file",
    re.compile(r"[Ww]rite \{file: [^}]*\}"): 'choose "a file" under "Given as"',
    re.compile(r"Add hydrogen: \{.*?\} or electricity: \{.*?\}"): "Switch on hydrogen or electricity",
    re.compile(r' \("h2opt list turbines"\)| "h2opt list turbines" shows them all\.'): "",
    re.compile(r'"h2opt compare"'): "Compare",
    re.compile(r' "h2opt init" gives examples\.'): " Choose a goal under Start.",
    re.compile(r"Write other costs as YAML"): "Type other costs under Components",
    re.compile(r"\b(lowest_cost|highest_profit|other_costs)\b"): lambda found: found[0].replace("_", " "),
    re.compile(r"; null clears"): '; "none" clears',
    re.compile(r"\"h2opt simulate --sizes DIR\", or sizes= in Python"): 'press Size and then "Fix these sizes"',
}
_WORDS = {"null": "none", "true": "on", "false": "off", "last_year": "last year"}
_VALUE = r'"[^"]*"|\.\.\.|[^\s,{}]*[^\s,.;{}]'
_PARTS = re.compile(
    r'(?P<quoted>"[^"]*")'
    r"|(?P<verb>\b(?:[Ss]et|[Aa]dd|[Uu]se|with|write|give|or|as in|say,) |(?:and|,) (?=(?:timezone|unit): ))"
    rf"(?P<key>[a-z][\w.]*): (?:(?P<keys>\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}})|(?P<value>{_VALUE}))"
    r"|(?P<braces>\{[a-z_]+: (?:[^{}]|\{[^{}]*\})*\})"
    rf"|(?P<dotted>{_DOTTED}|(?<![\w./-])(?:debt|legs|stack|cargoes)(?:\.\w+)+)"
    r"|(?<![\w./-])(?P<word>[a-z][a-z0-9]*(?:_[a-z0-9]+)+)(?![\w/-]|\.\w)"
)


def _percent(fraction: str) -> str:
    return f"Type {100 * float(fraction):g}% or {fraction}."


@cache
def _labels_of(sections: tuple[type[Section], ...]) -> dict[str, str]:
    labels: dict[str, str] = {}
    waiting = list(sections)
    for section in waiting:
        for key, shape in shapes_of(section).items():
            labels.setdefault(key, shape.label)
            inner = (*shape.sections, *(shape.item.sections if shape.item else ()))
            waiting += [each for each in inner if each not in waiting]
    return labels


def _labels() -> dict[str, str]:
    """Of every key that a study may have."""
    return _labels_of((Study, *(technology.keys for technology in TECHNOLOGIES.values())))


def page_of(key: Key) -> str | None:
    return next((page for start, page in _PAGES.items() if f"{'.'.join(key)}.".startswith(f"{start}.")), None)


def path_words(key: Key, *, names: int = 0) -> list[str]:
    """The labels along a key. The first `names` parts are the user's own, and the items of a list count from 1."""
    return [
        part if place < names else f"no. {int(part) + 1}" if part.isdecimal() else _labels().get(part, part)
        for place, part in enumerate(key)
    ]


def whereabouts(key: Key) -> str:
    """Such as "Components › pv › Capex per kW"."""
    if (page := page_of(key)) is None:
        return " › ".join(path_words(key))
    skipped = 0 if key[0] in ("time", "catalog", "baseline") else 2 if key[:2] == ("finance", "investor") else 1
    return " › ".join([page, *path_words(key[skipped:], names=key[0] in ("components", "sensitivity"))])


def _input(dotted: str) -> str:
    key = tuple(dotted.split("."))
    return f"“{whereabouts(key) if len(key) > 1 else _labels().get(dotted) or label_of(dotted)}”"


def _braces(text: str) -> str:
    """{a: 1, b: {c: ...}} is “A” = 1, “B”, “C”."""
    text = re.sub(r"([a-z][\w.]*): ", lambda found: f"{_input(found[1])} = ", text)
    return re.sub(r"[{}]| = \.\.\.", "", text.replace(" = {", ", "))


def _part(found: re.Match[str]) -> str:
    if (key := found["key"]) and key.rpartition(".")[2] in _labels():
        start = f"{found['verb']}{_input(key)}"
        if found["keys"]:
            return f"{start} ({_braces(found['keys'])})"
        joint = " to " if found["verb"].lower() == "set " else " = "
        return start if found["value"] == "..." else start + joint + _WORDS.get(found["value"], found["value"])
    if found["braces"]:
        return _braces(found[0])
    if found["dotted"] and found[0].rpartition(".")[2] in _labels():
        return _input(found[0])
    return _input(found[0]) if found["word"] in _labels() else found[0]


def reworded(message: str) -> str:
    """A message that speaks of inputs by their labels. Quoted text, which is the user's, stays as it is."""
    for pattern, words in _PHRASES.items():
        message = pattern.sub(words, message)  # type: ignore[call-overload]
    return _PARTS.sub(_part, message)


def _files(tree: Any, key: Key = ()) -> Iterator[tuple[str, Key]]:
    if isinstance(tree, dict | list):
        for name, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from _files(value, (*key, str(name)))
    elif isinstance(tree, str) and any(part in FILE_KEYS for part in key[-2:]):
        yield base_name(tree), key


def led(message: str, tree: Tree) -> tuple[str, str | None]:
    """A message with the way to its input, and the page on which it is mended."""
    start = _START.match(message)
    key = tuple(split_key(tree, start[1])) if start else None
    words = f"{whereabouts(key)}: {reworded(message[start.end() :])}" if start and key else reworded(message)
    named = (tuple(dotted.split(".")) for dotted in re.findall(_DOTTED, message))
    in_files = (own for name, own in _files(tree) if name and name in message)
    return words, next(filter(None, map(page_of, [*([key] if key else []), *in_files, *named])), None)


def asks_for(message: str, key: Key) -> bool:
    """Whether a message names a key, whose input must then be in sight."""
    name = key[-1]
    if name not in message or (key[0] == "components" and key[1] not in message):
        return False
    return bool(re.search(rf"\b{name}\b" if "_" in name else rf"(\b([Ss]et|[Aa]dd) |\w\.){name}\b|\b{name}: ", message))


def lacking_rate(message: str) -> str | None:
    """The currency whose exchange rate a message asks for."""
    return found[1] if (found := _RATE.search(message)) else None
