"""The commands that help to write a study: `init`, `check`, `list` and `app`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from h2opt.cli.options import AsJson, Assignments, Out, StudyPath, open_study
from h2opt.cli.summaries import show_inputs
from h2opt.cli.terminal import has_edge, say, show_json, show_table, working
from h2opt.results.folders.folder import write_folder
from h2opt.runs.examples import copy_example, describe_example, example_files

_SHOWN = 150


def init_command(
    example: Annotated[
        str | None, typer.Argument(metavar="EXAMPLE", help="The example; without one, they are listed.")
    ] = None,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")] = Path(),
) -> None:
    """Copy an example study, with its data, to start from."""
    if example is None:
        rows = [(name, describe_example(path)) for name, path in example_files().items()]
        show_table(["Example", "What it is"], rows, is_text=2)
        say("Copy one with: h2opt init EXAMPLE DIR")
        return
    for path in copy_example(example, folder):
        say(f"Wrote {path}")


def check_command(
    study: StudyPath = None, out: Out = None, assignments: Assignments = None, as_json: AsJson = False
) -> None:
    """Validate a study, and show what was read: place, period, step, yields, demand and repairs."""
    from h2opt.accounts.inputs import describe_inputs
    from h2opt.results.folders.tables import json_bytes
    from h2opt.study.build import build_system

    with working("Reading the study"):
        loaded = open_study(study, assignments)
        if loaded.sites is None:
            description = describe_inputs(build_system(loaded))
        else:
            from h2opt.runs.sweep.plan import describe_sweep

            description = describe_sweep(loaded)
    if out:
        write_folder(out, {"check.json": json_bytes(description)})
    (show_json if as_json else show_inputs)(description)


def list_command(
    topic: Annotated[
        str | None,
        typer.Argument(
            metavar="WHAT", help="catalogs, turbines, modules, inverters, samples, loads or ports.", show_default=False
        ),
    ] = None,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="WORDS", help="Words that a row must hold.", show_default=False)
    ] = None,
    min_kw: Annotated[float | None, typer.Option(metavar="KW", help="The least rated power.")] = None,
    max_kw: Annotated[float | None, typer.Option(metavar="KW", help="The greatest rated power.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print every row, as JSON.")] = False,
) -> None:
    """List and search catalogs, turbines, modules, inverters, samples, load profiles and ports."""
    from h2opt.study.listing import search

    found = search(topic, words or (), min_kw, max_kw)
    if as_json:
        typer.echo(found.to_json(orient="records", indent=2))
        return
    if found.empty:
        wider = ", or a wider range of power" * (min_kw is not None or max_kw is not None)
        say(f"Nothing fits. Try fewer or shorter words{wider}.")
        return
    rows = (
        [f"{cell:g}" if isinstance(cell, float) else cell for cell in row]
        for row in found.head(_SHOWN).to_numpy(object)
    )
    # A pipe gets whole lines, so that names can be searched for and copied.
    is_text = [kind.kind not in "fi" for kind in found.dtypes]
    show_table(list(map(str, found.columns)), rows, is_text, 0 if has_edge() else sys.maxsize)
    if len(found) > _SHOWN:
        say(f"\n{_SHOWN} of {len(found):,} are shown. Add words, --min-kw or --max-kw; --json prints all.")


def app_command(
    port: Annotated[
        int | None,
        typer.Option(
            "--port", metavar="N", min=1, max=65535, help="The port; by default the first free one from 8501."
        ),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the browser app, which only this machine can reach."""
    from h2opt.app.server import serve

    serve(port, not no_browser, lambda url: say(f"h2opt is at {url} until you press Ctrl+C."))
