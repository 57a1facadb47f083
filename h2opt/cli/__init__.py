"""The command line. It holds no logic of its own, and each command imports what it needs when it runs."""

import atexit
import gc
import sys

import typer

from h2opt.cli import prepare, report, runs, start
from h2opt.cli.terminal import fail
from h2opt.cli.usage import Command, Group
from h2opt.core.errors import OUT_OF_MEMORY, InputError, SolveError

app = typer.Typer(
    help="Least-cost sizes of green-hydrogen plants and hybrid power systems.",
    cls=Group,
    rich_markup_mode=None,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (
    *(start.init_command, start.check_command, runs.size_command, runs.simulate_command, runs.compare_command),
    *(prepare.prepare_command, runs.sweep_command, runs.sensitivity_command, runs.years_command),
    *(report.report_command, report.export_command, start.app_command, start.list_command),
):
    app.command(_command.__name__.removesuffix("_command"), cls=Command)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        import h2opt

        typer.echo(f"h2opt {h2opt.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def main() -> None:
    """Exit with 0 when done, 2 for bad input, and 3 where no design is found or the memory runs out."""
    # Imports make a million objects that live to the end. Scanning them, then and at the exit, takes a fifth of a run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no failure
    try:
        app(prog_name="h2opt")
    except InputError as error:
        fail(error.faults, 2)
    except SolveError as error:
        fail([str(error)], 3)
    except MemoryError as error:
        error.__traceback__ = None  # it holds what filled the memory
        fail([OUT_OF_MEMORY], 3)
