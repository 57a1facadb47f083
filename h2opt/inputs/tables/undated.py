"""The steps of values without dates."""

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.tables.gaps import hours_text
from h2opt.inputs.tables.stamps import DAY_S
from h2opt.inputs.tables.table import Table
from h2opt.inputs.tables.timeline import Timeline

_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_STEPS_MINUTES = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1, 120, 180, 240, 360, 1440)


def by_month(table: Table, line: Timeline | None) -> Timeline:
    """A year in which each day has the values of its month."""
    months = np.arange(len(table)) if line is None else line.rows
    if len(months) % 12 or DAY_S % (len(months) // 12) or (line and len(months) * line.step_s != 12 * DAY_S):
        raise InputError(f"{table.name} has months without days. Give one value, or one whole day, for each month.")
    rows = np.repeat(months.reshape(12, -1), _MONTH_DAYS, axis=0)
    return Timeline(rows.ravel(), DAY_S // rows.shape[1], None, warnings=line.warnings if line else ())


def by_count(table: Table, step_s: int | None) -> Timeline:
    """The steps of values without stamps, from their number."""
    rows = np.arange(len(table))
    with_blanks = int(table.lines[-1] - table.lines[0]) + 1
    warnings: tuple[str, ...] = ()
    if with_blanks > len(rows) and not _fills_a_period(len(rows)):
        if len(table.headings) == 1 and _fills_a_period(with_blanks):  # a lone empty cell is saved as an empty line
            rows = np.full(with_blanks, -1)
            rows[table.lines - table.lines[0]] = np.arange(len(table))
        else:
            warnings = (f"{table.name} has no stamps, and its empty lines were skipped, not counted as steps.",)
    count = len(rows)
    if step_s is None:
        said = f"{table.name} has {count:,} value{'s' * (count > 1)} without stamps"
        step_s = _step_of_a_year_s(count) or 3600
        if count == 1:
            raise InputError(f"{said}. For a constant, write the number in the study.")
        for whole in (count - 1, count + 1):
            if whole in (24, 168) or (whole > 1000 and _step_of_a_year_s(whole)):
                raise InputError(
                    f"{said}, in lines {table.lines[0]} to {table.lines[-1]}, where a whole period has {whole:,}. Look "
                    "for a total, an empty cell or text at either end. If the values are right, set step_minutes."
                )
        if count in (48, 96, 144, 288, 1440, 336, 672):
            period, minutes = ("week", 10_080 // count) if count in (336, 672) else ("day", 1440 // count)
            raise InputError(
                f"{said}, which may be one {period} or {count} hours. "
                f"Set step_minutes: {minutes} for a {period}, or step_minutes: 60."
            )
        if count not in (24, 168, 8760, 8784):
            read_as = "hours" if step_s == 3600 else f"one year in steps of {hours_text(step_s / 3600)}"
            said += f", which were read as {read_as}. If that is wrong, set step_minutes"
            if _step_of_a_year_s(count) or count % 8760 == 0:
                warnings += (Note(f"{said}."),)
            else:
                days = f". For {count // 1440} days of minutes, set step_minutes: 1" * (count % 1440 == 0)
                warnings += (f"{said}{days}.",)
    return Timeline(rows, step_s, None, warnings=warnings)


def _step_of_a_year_s(count: int) -> int | None:
    return next((minutes * 60 for minutes in _STEPS_MINUTES if count * minutes in (525_600, 527_040)), None)


def _fills_a_period(count: int) -> bool:
    return count % 24 == 0 or _step_of_a_year_s(count) is not None
