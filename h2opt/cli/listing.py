"""The command that lists and searches what a study can name."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

_SHOWN = 150


def list_command(
    topic: Annotated[
        str | None, typer.Argument(help="catalogs, turbines, modules, inverters, samples or loads.", show_default=False)
    ] = None,
    words: Annotated[list[str] | None, typer.Argument(help="Words that a row must hold.", show_default=False)] = None,
    min_kw: Annotated[float | None, typer.Option(help="The least rated power.")] = None,
    max_kw: Annotated[float | None, typer.Option(help="The greatest rated power.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every row, as JSON.")] = False,
) -> None:
    """List and search catalogs, turbines, modules, inverters, samples and load profiles."""
    from rich.console import Console
    from rich.table import Table

    from h2opt.study.listing import search

    found = search(topic, words or (), min_kw, max_kw)
    if as_json:
        typer.echo(found.to_json(orient="records", indent=2))
        return
    # A pipe gets whole lines, so that names can be searched for and copied.
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 400)
    if found.empty:
        console.print("Nothing fits. Try fewer or shorter words, or a wider range of power.")
        return
    table = Table(box=None, pad_edge=False)
    for heading, kind in found.dtypes.items():
        table.add_column(str(heading), justify="right" if kind.kind in "fi" else "left", overflow="fold")
    for row in found.head(_SHOWN).itertuples(index=False):
        table.add_row(*(f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in row))
    console.print(table)
    if len(found) > _SHOWN:
        console.print(f"\n{_SHOWN} of {len(found):,} are shown. Add words, --min-kw or --max-kw; --json prints all.")


COMMANDS: dict[str, Callable[..., None]] = {"list": list_command}
