"""The commands that pass a saved run on: `report` and `export`."""

from pathlib import Path
from typing import Annotated

import typer

from h2opt.cli.terminal import say, show_notes, show_table, working


def report_command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that a run's --out named.")],
    more: Annotated[
        list[Path] | None,
        typer.Argument(metavar="MORE...", help="Its sensitivity, weather years and comparison; or other designs."),
    ] = None,
    form: Annotated[str, typer.Option("--format", metavar="html|pdf|xlsx", help="The kind of file.")] = "html",
    client: Annotated[str | None, typer.Option(metavar="NAME", help="For the cover: whom the report is for.")] = None,
    author: Annotated[str | None, typer.Option(metavar="NAME", help="For the cover: who made it.")] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DAY", help="For the cover, as it is to appear.")
    ] = None,
    logo: Annotated[Path | None, typer.Option(metavar="FILE", help="For the cover: a PNG or a JPEG.")] = None,
) -> None:
    """Write a report of one or more saved runs into the first one's folder."""
    with working("Writing the report"):
        from h2opt.outputs.reports.cover import make_cover
        from h2opt.outputs.reports.formats import write_report

        cover = make_cover(client=client, author=author, date=date, logo=logo and logo.expanduser())
        others = [each.expanduser() for each in more or ()]
        path, warnings = write_report(folder.expanduser(), form.lower(), others, cover)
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
