"""The command `prepare`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from h2opt.cli.options import AsJson, Assignments, open_study
from h2opt.cli.terminal import say, show_json, show_remarks, show_table, working
from h2opt.core.errors import InputError

_STUDY_SUFFIXES = (".yaml", ".yml", ".json")
_LISTED_COUNTRIES = 8


def prepare_command(
    weather: Annotated[
        list[str],
        typer.Option(
            "--weather", metavar="FILE...", help="MERRA-2, ERA5 or atlite files, folders of them, or patterns."
        ),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="STORE", help="The store to write: NAME.nc or NAME.zarr.")],
    names: Annotated[
        list[str] | None, typer.Argument(metavar="STUDY", help="The study's file; by default the only one here.")
    ] = None,
    countries: Annotated[
        list[str] | None, typer.Option("--country", metavar="CODE,...", help="Keep these countries; repeatable.")
    ] = None,
    box: Annotated[
        str | None, typer.Option("--box", metavar="W,S,E,N", help="Keep the cells whose centres lie in this box.")
    ] = None,
    sample: Annotated[int | None, typer.Option("--sample", metavar="N", help="Keep N cells, drawn at random.")] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="N", help="The seed of that draw.")] = 0,
    assignments: Assignments = None,
    as_json: AsJson = False,
) -> None:
    """Turn gridded weather into a profile store for sweeps. Run it again to resume."""
    # An option takes one value, so the other files after --weather arrive among the arguments.
    studies = [name for name in names or [] if name.lower().endswith(_STUDY_SUFFIXES)]
    if len(studies) > 1:
        raise InputError(f"{' and '.join(studies[:2])} both seem to be studies. Name one, and only weather otherwise.")
    with working("Preparing"):
        from h2opt.runs.prepare.run import prepare

        study = open_study(Path(studies[0]) if studies else None, [*(assignments or []), "sites=null"])
        files = [*weather, *(name for name in names or [] if name not in studies)]
        summary = prepare(study, files, out, countries=countries or (), box=box, sample=sample, seed=seed)
    (show_json if as_json else _show)(summary)


def _show(summary: Mapping[str, Any]) -> None:
    say(f"{summary['weather']}: {summary['hours']:,} hours from {summary['start'][:16].replace('T', ' ')} UTC", "bold")
    say(f"Read: {', '.join(summary['variables'])}")
    say(f"Cells: {summary['grid_cells']:,} in all, {summary['land_cells']:,} with land, {summary['cells']:,} stored")
    counts = [f"{code} {count:,}" for code, count in summary["countries"].items()]
    more = f" and {len(counts) - _LISTED_COUNTRIES} more" if len(counts) > _LISTED_COUNTRIES else ""
    say(f"Countries: {', '.join(counts[:_LISTED_COUNTRIES])}{more}")
    rows = [
        (name, *(f"{each['capacity_factor'][key]:.1%}" for key in ("min", "mean", "max")), f"{each['barred_cells']:,}")
        for name, each in summary["generators"].items()
    ]
    show_table(["Capacity factor", "Worst cell", "Mean", "Best cell", "Cells barred"], rows)
    show_remarks(summary)
    say(f"Saved in {summary['store']}. Name it as sites.store, and run h2opt sweep.")
