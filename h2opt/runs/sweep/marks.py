"""Finds the files and the `{site}` marks in a validated study, and replaces them without validating it again."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from h2opt.core.errors import InputError
from h2opt.core.section import SITE_MARK
from h2opt.inputs.tables.cells import quote

Route = tuple[str | int, ...]
_FILE_KEYS = ("file", "weather", "premium_table", "borders", "tariff")


def texts_in(value: Any, route: Route = ()) -> Iterator[tuple[Route, str]]:
    """Every text in a study or a part of one, with the keys that lead to it."""
    if isinstance(value, str):
        yield route, value
    elif isinstance(value, BaseModel | Mapping | list):
        items = enumerate(value) if isinstance(value, list) else dict(value).items()
        for key, item in items:
            if route or key not in ("name", "catalog", "scenarios", "sensitivity"):
                yield from texts_in(item, (*route, key))


def _last_key(route: Route) -> str:
    """The key of the study that holds a text. Under a series' `rows`, the keys are the user's own headings."""
    if len(route) > 4 and route[-2] == "rows" and route[-3] != "feed_in_per_kwh":
        return "rows"
    return next(key for key in reversed(route) if isinstance(key, str))


def names_a_file(route: Route, text: str) -> bool:
    """A validated study holds each file as an absolute path."""
    return _last_key(route) not in ("column", "rows", "sheet", "time_column") and Path(text).is_absolute()


def files_in(part: BaseModel | None) -> list[str]:
    return [text for route, text in texts_in(part) if names_a_file(route, text)]


def marks_in(part: BaseModel | None) -> list[tuple[Route, str]]:
    """Where `{site}` stands for a site's name."""
    return [
        (route, text)
        for route, text in texts_in(part)
        if SITE_MARK in text and _last_key(route) in (*_FILE_KEYS, "column", "rows", "sheet")
    ]


def filled_in(route: Route, text: str, name: str) -> str:
    if _last_key(route) in _FILE_KEYS and (not name.strip(".") or any(sign in name for sign in ("/", "\\", "\0"))):
        raise InputError(f"The name {quote(name)} cannot be part of a file's name. Rename the site.")
    if _last_key(route) in _FILE_KEYS and os.name == "nt" and ":" in name:
        raise InputError(f"The name {quote(name)} holds a colon, which a file's name cannot. Rename the site.")
    return text.replace(SITE_MARK, name)


def replaced(part: Any, route: Route, value: Any) -> Any:
    """A copy of a study, or of a part of one, with one value changed and nothing validated."""
    if not route:
        return value
    key, rest = route[0], route[1:]
    if isinstance(part, BaseModel):
        return part.model_copy(update={str(key): replaced(getattr(part, str(key)), rest, value)})
    copy = part.copy()
    copy[key] = replaced(part[key], rest, value)
    return copy


def named(part: Any, marks: list[tuple[Route, str]], name: str) -> Any:
    for route, text in marks:
        part = replaced(part, route, filled_in(route, text, name))
    return part
