"""How far a summary's figures can be trusted: whether they are proven, and which of its remarks are warnings."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from h2opt.core.digits import figure
from h2opt.core.notes import Note

SIZED = ("optimal", "feasible")
"""The statuses of a run that was given sizes. Only the first is proven to be the cheapest."""


def excess_words(gap: float) -> str:
    """How much dearer than the optimum a design may be. A gap is a share of the design's own cost."""
    if gap >= 1:
        return "possibly far above the least possible cost"
    percent = 100 * gap / (1 - gap)
    step = 10.0 ** (math.floor(math.log10(percent or 1)) - 1)
    return f"at most {figure(math.ceil(percent / step - 1e-9) * step, 2)}% above the least possible cost"


def unproven_runs(gaps: Iterable[float], runs: int) -> list[str]:
    """A warning on many runs, from the gaps of those that are only feasible."""
    if not (gaps := list(gaps)):
        return []
    return [f"In {len(gaps):,} of {runs:,} runs the design is not proven optimal. It is {excess_words(max(gaps))}."]


def parted(summary: Mapping[str, Any]) -> tuple[list[str], list[Note]]:
    """A summary's warnings, and its notes. One that was stored without `notes` has only warnings."""
    remarks, notes = dict.fromkeys(summary["warnings"]), set(summary.get("notes", ()))
    return [str(text) for text in remarks if text not in notes], [Note(text) for text in remarks if text in notes]


def remarks_in(summary: Mapping[str, Any]) -> list[str]:
    """A summary's remarks, each of its kind again."""
    warnings, notes = parted(summary)
    return [*warnings, *notes]


def remark_keys(remarks: Iterable[str]) -> dict[str, list[str]]:
    """A summary's `warnings`, which hold the notes too, and its `notes`. What is said as both is a warning."""
    remarks = list(remarks)
    warnings = dict.fromkeys(text for text in remarks if not isinstance(text, Note))
    notes = [str(text) for text in dict.fromkeys(remarks) if text not in warnings]
    return {"warnings": [*warnings, *notes], "notes": notes}


def add_remarks(summary: dict[str, Any], remarks: Iterable[str]) -> None:
    summary |= remark_keys([*remarks_in(summary), *remarks])
