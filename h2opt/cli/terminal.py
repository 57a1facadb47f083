"""Output to the terminal, on which users' text is never markup or a control code."""

import json
import logging
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from rich import box
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from h2opt.core.standing import parted

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def plain(value: object, style: str = "") -> Text:
    return Text(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(value)), style)


def say(text: object = "", style: str = "", *, stderr: bool = False) -> None:
    Console(stderr=stderr).print(plain(text, style), soft_wrap=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """A table whose first `text_columns` are text, and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for number, heading in enumerate(headings):
        table.add_column(plain(heading), justify="left" if number < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(plain, row))
    console = Console()
    (console if console.is_terminal else Console(width=160)).print(table)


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

    class Shown(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if console.is_terminal:
                progress.update(task, description=plain(record.getMessage()).plain, refresh=True)
            else:
                say(record.getMessage(), stderr=True)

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
