"""Output to the terminal, on which users' text is never markup or a control code."""

import json
import logging
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from h2opt.cli.layout import table_lines, wrapped
from h2opt.core.standing import parted

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_WIDTH = 80  # of a pipe or a file


def plain(value: object, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(value)), style)


def has_edge(*, stderr: bool = False) -> bool:
    """Whether a person reads it in a window of known width. Else it may be a log or a list to search, line by line."""
    return (sys.stderr if stderr else sys.stdout).isatty() or "COLUMNS" in os.environ


def _width(*, stderr: bool = False) -> int:
    return Console(stderr=stderr).width if has_edge(stderr=stderr) else _WIDTH


def say(text: object = "", style: str = "", *, stderr: bool = False) -> None:
    lines = plain(text).plain
    if not stderr or has_edge(stderr=True):
        lines = "\n".join(wrapped(lines, _width(stderr=stderr), indent="  "))
    Console(stderr=stderr).print(Text(lines, style), soft_wrap=True)


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], is_text: int | Sequence[bool] = 1, width: int = 0
) -> None:
    """`is_text` tells for each column whether it is text or numbers, or counts the columns of text that come first."""
    sides = [number < is_text for number in range(len(headings))] if isinstance(is_text, int) else is_text
    cells = [[plain(cell).plain for cell in row] for row in (headings, *rows)]
    lines = (Text(line, "bold" * is_heading) for line, is_heading in table_lines(cells, sides, width or _width()))
    Console().print(Text("\n").join(lines), soft_wrap=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "bold yellow")


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}", "dim")


def show_remarks(summary: Mapping[str, Any]) -> None:
    warnings, notes = parted(summary)
    show_warnings(warnings)
    show_notes(notes)


def show_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def fail(faults: Iterable[str], status: int) -> NoReturn:
    for fault in faults:
        say(f"Error: {fault}", "red", stderr=True)
    sys.exit(status)


@contextmanager
def working(words: str) -> Iterator[None]:
    """Show on standard error what h2opt logs of long work: with a clock on a terminal, else line by line."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    progress = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = progress.add_task(words)

    said = set[str]()

    class Shown(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if console.is_terminal:
                progress.update(task, description=plain(record.getMessage()).plain, refresh=True)
            elif (message := record.getMessage()) not in said:  # a search solves again and again
                said.add(message)
                say(message, stderr=True)

    log, handler = logging.getLogger("h2opt"), Shown()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    if console.is_terminal:
        progress.start()
    try:
        yield
    finally:
        if console.is_terminal:
            progress.stop()
        log.removeHandler(handler)
        log.setLevel(level)
