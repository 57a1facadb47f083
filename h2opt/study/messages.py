"""Turns the schema's errors into faults that name the key, the value, the cause and the repair."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from h2opt.core.errors import suggest
from h2opt.core.section import UnknownKey
from h2opt.technologies import TECHNOLOGIES

# A part of pydantic's location that names a union's member, not a key.
_TAG = re.compile(r"<[A-Za-z_ -]+>|str|float|int|\[key\]|(list|function-\w+)\[.*\]")
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}


def _shown(value: Any) -> str:
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _number_repair(value: Any) -> str:
    text = value.strip() if isinstance(value, str) else ""
    if percent := re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?)\s*%", text):
        return f"Rates and shares are fractions: write {float(percent[1].replace(',', '.')) / 100:g}."
    if re.fullmatch(r"-?[0-9.,' ]+", text):
        return "Write it with a decimal point and no thousands separator."
    return "Write a plain number; the key gives its unit."


def _list_repair(value: Any) -> str:
    """Such as [19, 6] for 19-6, or for "19 to 6"."""
    items = re.split(r"\s*(?:(?<=\d)\s*(?:-|–|to|\.\.)|;|,\s|\s)\s*", str(value).strip())
    if 1 < len(items) <= 12 and all(re.fullmatch(r"\d+(?:[.:]\d+)?", item) for item in items):
        listed = (f'"{item}"' if ":" in item else f"{float(item):.12g}" for item in items)
        return f"Write [{', '.join(listed)}]."
    return "Write its items in square brackets, with commas between them."


def _describe(error: ErrorDetails, key: str) -> str:
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    if isinstance(value, UnknownKey):
        if re.fullmatch(r"[0-9.]+", key):  # {a: 0,5} is the keys "a" and "5"
            return "unknown key. If a number stands before it, write that with a decimal point and no comma."
        return f"unknown key. {'Put a space after the colon.' if ':' in key else value.hint}"
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing" and isinstance(value, list | tuple):
        return f"{_shown(value)} lacks a value. Add it."
    if kind == "missing":
        return "this key is missing. Add it."
    if kind == "component_type":
        if not isinstance(value, dict):
            return f"{_shown(value)} is not a set of keys. Write {{}} for the catalog's values, or {{size_kw: ...}}."
        if "type" in value:
            return f"{_shown(value['type'])} is no type of component. {suggest(str(value['type']), TECHNOLOGIES)}"
        return f"its type is not known. Add type. {suggest(key, TECHNOLOGIES)}"
    if kind in _BOUNDS:
        name, words = _BOUNDS[kind]
        return f"{_shown(value)} is out of range. Write a number that is {words} {context[name]:g}."
    if kind in ("float_parsing", "float_type", "finite_number"):
        return f"{_shown(value)} is not a number. {_number_repair(value)}"
    if kind in ("int_parsing", "int_type", "int_from_float"):
        return f"{_shown(value)} is not a whole number. Write one."
    if kind == "literal_error":
        return f"{_shown(value)} is not one of the choices. Write {context['expected']}."
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return f"{_shown(value)} is not a set of keys. Write key: value pairs, indented or in braces."
    if kind in ("tuple_type", "list_type"):
        return f"{_shown(value)} is not a list. {_list_repair(value)}"
    if kind == "too_long":
        return f"it has {context['actual_length']:,} items, and the limit is {context['max_length']}. Shorten it."
    if kind in ("too_short", "string_too_short"):
        return "it is empty. Fill it in, or leave the key out."
    return f"{_shown(value)} does not fit. {error['msg']}."


def describe_faults(error: ValidationError, label: str, prefix: tuple[str, ...] = ()) -> list[str]:
    """One line for each fault that the schema found."""
    faults: dict[str, str] = {}
    for detail in error.errors(include_url=False):
        path = [*prefix, *(str(part) for part in detail["loc"] if not _TAG.fullmatch(str(part)))]
        where = ", ".join(filter(None, [label, ".".join(path)]))
        # A plain union fails once for each member: the first says enough.
        faults.setdefault(where, f"{where}: {_describe(detail, path[-1] if path else '')}")
    return list(faults.values())
