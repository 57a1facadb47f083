"""Fills short gaps in a series and reports them; refuses long ones."""

import math
from collections.abc import Callable

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array

_LONGEST_LINE_H = 3  # a straight line over a longer gap would flatten the day's shape
_MOST_MISSING = 0.1
_HARMLESS = 0.01  # the share of a series that short gaps may make up with only a note


def hours_text(hours: float) -> str:
    amount, unit = (f"{hours * 60:.3g}", "minute") if hours < 1 else (f"{round(hours, 2):,.10g}", "hour")
    return f"{amount} {unit}" if amount == "1" else f"{amount} {unit}s"


def fill_gaps(
    values: Array, step_h: float, max_gap_h: float, source: str, describe: Callable[[int], str]
) -> tuple[Array, tuple[str, ...]]:
    """Values without NaN, and a warning. `describe` says where the gap that starts at a step is."""
    missing = np.isnan(values)
    if not missing.any():
        return values, ()
    if missing.all():
        raise InputError(f"{source} has no values. If they are formulas, save the file from a spreadsheet program.")
    edges = np.flatnonzero(np.diff(np.r_[False, missing, False]))
    starts, lengths = edges[0::2], edges[1::2] - edges[0::2]
    longest_h, total_h = lengths.max() * step_h, missing.sum() * step_h
    if longest_h > max_gap_h + 1e-9:
        raise InputError(
            f"{describe(starts[lengths.argmax()])} starts a gap of {hours_text(longest_h)}. Gaps up to "
            f"{hours_text(max_gap_h)} are filled. Add the values, or raise max_gap_h to {math.ceil(longest_h)}."
        )
    if missing.mean() > _MOST_MISSING and len(starts) > 3:
        raise InputError(
            f"{describe(starts[0])} starts the first of {len(starts):,} gaps, which make up {missing.mean():.0%} of "
            f"the series. Up to {_MOST_MISSING:.0%} is filled. Add the values, and write 0 where that is meant."
        )
    steps = np.arange(len(values))
    filled = np.interp(steps, steps[~missing], values[~missing])
    how = "by interpolation"
    day = max(round(24 / step_h), 1)
    for start, length in zip(starts, lengths, strict=True):
        if length * step_h > _LONGEST_LINE_H and (start >= day or start + length + day <= len(values)):
            gap = steps[start : start + length]
            end = start + length
            filled[gap] = filled[start - day + (gap - start) % day if start >= day else end + (gap - end) % day]
            how = "from the neighbouring day" if len(starts) == 1 else "by interpolation or from the neighbouring day"
    gaps = f"a gap of {hours_text(total_h)}, which was"
    if len(starts) > 1:
        gaps = f"the first of {len(starts):,} gaps, {hours_text(total_h)} in all, which were"
    said = f"{describe(starts[0])} starts {gaps} filled {how}."
    return filled, (Note(said) if missing.mean() <= _HARMLESS and longest_h <= _LONGEST_LINE_H else said,)
