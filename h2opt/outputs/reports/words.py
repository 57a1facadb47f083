"""A study's keys and values in words, for readers who have never seen a study."""

from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

from h2opt.core.section import FILE_KEYS
from h2opt.results.plots.names import name_and_unit

__all__ = ["flatten", "in_words", "name_and_unit", "without_folder"]
# The keys within these are the user's own names, and stay as they are.
_NAMED = ("appliances", "feed_in_per_kwh", "exchange_rates", "sensitivity", "overrides")


def flatten(tree: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value under its dotted key. The items of a list count from 1."""
    if not isinstance(tree, Mapping | list):
        yield prefix, tree
        return
    for key, value in tree.items() if isinstance(tree, Mapping) else enumerate(tree, start=1):
        yield from flatten(value, f"{prefix}.{key}" if prefix else str(key))


def without_folder(key: str, value: Any) -> Any:
    """A file's name alone, as a report is handed to others."""
    if isinstance(value, str) and key.rstrip(".0123456789").rpartition(".")[2] in FILE_KEYS:
        return next((path.name for path in (PurePosixPath(value), PureWindowsPath(value)) if path.is_absolute()), value)
    return value


def _entry(key: str, value: Any) -> str:
    name, unit = name_and_unit(key)
    if isinstance(value, Mapping):
        return f"{name} {unit} ({in_words(value, key)})".replace("  (", " (", not unit).lstrip()
    shown = in_words(value, key)
    unit = unit.removesuffix("s") if unit in ("years", "days") and value == 1 else unit
    is_amount = isinstance(value, float | int | list) and not isinstance(value, bool)
    return f"{name} {shown}{' ' * (unit != '°')}{unit}".strip() if is_amount else f"{name or unit}: {shown}"


def in_words(tree: Any, key: str = "") -> str:
    """A value, or a set of keys, in one line. `key` is the one under which it stands."""
    if isinstance(tree, Mapping) and key in _NAMED:
        shown = {name: (in_words(value, name), isinstance(value, Mapping)) for name, value in tree.items()}
        return "; ".join(f"{name} ({text})" if nested else f"{name}: {text}" for name, (text, nested) in shown.items())
    if isinstance(tree, Mapping):
        return "; ".join(_entry(name, value) for name, value in tree.items())
    if isinstance(tree, list):
        return f"[{', '.join(in_words(value, key) for value in tree)}]"
    if isinstance(tree, float):
        return f"{tree:,.10g}"
    return (
        "removed" if tree is None else ("no", "yes")[tree] if isinstance(tree, bool) else str(without_folder(key, tree))
    )
