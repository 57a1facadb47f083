"""Tells the notes of many cells once for each kind."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from h2opt.core.notes import Note

Tally = dict[tuple[str, str], tuple[str, int, int]]
"""By subject and kind of note: the first's text, its cell, and the number of cells."""


def tally(counts: Tally, notes: Iterable[Sequence[Any]]) -> None:
    """Count notes that differ only in their numbers as one kind."""
    seen, kinds = set(), dict[str, str]()
    for subject, text, site in notes:
        key = subject, kinds.get(text) or kinds.setdefault(text, re.sub(r"\d[\d.,]*", "#", text))
        if (key, site) not in seen:
            seen.add((key, site))
            first_text, first_site, count = counts.get(key, (text, site, 0))
            if isinstance(first_text, Note) and not isinstance(text, Note):  # one warning makes its kind a warning
                first_text, first_site = text, site
            counts[key] = first_text, first_site, count + 1


def worded(counts: Tally, cells: int, what: str = "") -> list[str]:
    """A sentence for each kind of note, and one for all generators of which it says the same."""
    subjects: dict[str, list[str]] = {}
    for (subject, _), (text, site, count) in counts.items():
        where = "every cell" if count == cells else f"{count:,} of {cells:,} cells"
        example = f", such as {site}" if count > 1 else f" ({site})"
        told = f"{where}{example if count < cells or re.search('%|m/s', text) else ''}: {text}"
        subjects.setdefault(type(text)(told), []).append(subject)
    return [
        type(told)(f"{', '.join(names)}, in {told}" if all(names) else f"{what or 'In'} {told}")
        for told, names in subjects.items()
    ]
