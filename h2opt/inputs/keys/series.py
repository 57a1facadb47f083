"""Values that vary in time, and the time axis that they are put on."""

import re
from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from h2opt.core.section import Amount, Count, File, Number, PlainOrSection, Positive, Section
from h2opt.inputs.keys.site import Zone


class SeriesFile(Section):
    """A column of a CSV, text or Excel file."""

    file: File
    """The file."""
    column: str | None = None
    """The column's heading; may be left out where the file has one column of values."""
    rows: Annotated[dict[str, str], Field(min_length=1)] | None = None
    """The rows to read where each zone or meter has its own: a heading and its value, such as `{Zone: EAST}`."""
    unit: str | None = None
    """The values' unit, such as `W`, `kWh` (in each step) or `EUR/MWh`; by default the heading's, else the key's."""
    timezone: Zone | None = None
    """The zone of stamps that have none, such as `Europe/Berlin` or `UTC+1`; by default the site's, or UTC."""
    sheet: str | None = None
    """The sheet of a workbook; may be left out where only one fits."""
    scale: Number = 1
    """Multiplies every value, as for growth or another currency."""
    rated_kw: Positive | None = None
    """For a `profile` given as power: the rating of the plant that gave it."""
    time_column: str | None = None
    """The heading of the stamps, where there are several."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates do not show it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers do not show it."""
    stamps: Literal["start", "middle", "end"] | None = None
    """What of its step a stamp marks; by default the start, unless the file shows otherwise."""
    step_minutes: Annotated[Number, Field(ge=1 / 60, le=44_640)] | None = None
    """The step of values without stamps; by default found from their number."""
    max_gap_h: Amount = 3
    """The longest gap to fill."""
    repeat: bool = False
    """Repeat the series to fill the period. One day or one week is repeated without this."""
    encoding: str | None = None
    """The code page of a file that is not Unicode, such as `cp1251`; by default guessed."""
    net: bool = False
    """The load is net of generation that is already there, so it may be negative. Such steps count as no load."""

    def __hash__(self) -> int:
        return hash((self.file, self.column, self.scale))  # the key of caches, though rows is a dict


def _refuse_lookalikes(value: Any) -> Any:
    if isinstance(value, str) and re.search(r"(?i)\.(csv|tsv|txt|xls.?)$", value):
        raise ValueError(f'"{value}" is not a number. To read a file, write {{file: {value}}}.')
    if isinstance(value, list):
        raise ValueError("a list is not a series. Write one number, or save the values and write {file: NAME}.")
    return value


Series = PlainOrSection[Annotated[Number, BeforeValidator(_refuse_lookalikes)], SeriesFile]


def _iso_moment(value: Any) -> str:
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    try:
        moment = datetime.fromisoformat(f"{text}-01-01" if re.fullmatch(r"\d{4}", text) else text)
    except ValueError:
        raise ValueError(f'"{text}" is not a date. Write it as 2023-07-01 or 2023-07-01 06:00.') from None
    if not 1900 <= moment.year <= 2200:
        raise ValueError(f"{moment.year} is outside the years 1900 to 2200. Check the date.")
    return moment.isoformat()


def _check_step(minutes: int) -> int:
    if not 1 <= minutes <= 1440 or 1440 % minutes:
        raise ValueError(f"{minutes} minutes do not divide a day. Use a step such as 15, 30, 60 or 180.")
    return minutes


class Time(Section):
    """The period and the step of a run; by default those of the inputs."""

    start: Annotated[str, BeforeValidator(_iso_moment)] | None = None
    """The first step's start, such as `2023-07-01`, in the site's local time unless it has an offset."""
    hours: Positive | None = None
    """The period's length."""
    years: Annotated[Count, Field(ge=1, le=200)] | None = None
    """The period's length in calendar years."""
    step_minutes: Annotated[Count, AfterValidator(_check_step)] | None = None
    """The step; series are averaged or held to fit it, with their energy kept."""
    match: Literal["date", "weekday"] = "date"
    """How demands and prices of another year are fitted: by `date`, or by `weekday`, to the nearest day that is the
    same day of the week. Weather always keeps its dates."""

    @property
    def sets_period(self) -> bool:
        return (self.start, self.hours, self.years) != (None, None, None)

    RIVALS = (("hours", "years"),)
