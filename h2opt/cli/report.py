"""The commands that pass a saved run on: `report` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from h2opt.cli.terminal import say, show_notes, show_table, working


def report_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that a run's --out named.")],
    form: Annotated[str, typer.Option("--format", metavar="html|pdf|xlsx", help="The kind of file.")] = "html",
) -> None:
    """Write DIR/report.<format> from a result folder."""
    with working("Writing the report"):
        from h2opt.outputs.reports.formats import write_report

        path, warnings = write_report(folder.expanduser(), form.lower())
    show_notes(warnings)
    say(f"Wrote {path}")


def export_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a result, a sweep or another run.")],
    to: Annotated[
        str,
        typer.Option(metavar="URL", help="sqlite:///FILE, or postgresql://USER@HOST/DATABASE with PGPASSWORD set."),
    ],
) -> None:
    """Write results into SQLite or PostgreSQL, in one transaction."""
    with working("Exporting"):
        from h2opt.outputs.databases.run import export

        done = export(folder, to)
    if done.rows:
        say(f"Exported to {done.target} as run {done.run_id}")
        show_table(["Table", "Rows"], [(table, f"{count:,}") for table, count in done.rows.items()])
    else:
        say(f"{done.target} already holds this as run {done.run_id}. Nothing was changed.")
