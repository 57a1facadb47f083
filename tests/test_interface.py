"""docs/interface.md names exactly what is public, so nothing becomes public, or stops being so, by accident."""

import inspect
import re
from pathlib import Path

import pytest
import typer

import h2opt
from h2opt.cli import app
from h2opt.results.plots.gallery import ComparisonPlots, ResultPlots
from h2opt.results.plots.sensitivity import SensitivityPlots
from h2opt.results.plots.years import YearsPlots
from tests.studies import table_rows

PAGE = (Path(__file__).parents[1] / "docs" / "interface.md").read_text(encoding="utf-8")


def public_names(kind):
    own = (base for base in kind.__mro__ if base.__module__.startswith("h2opt."))
    assigned = [name for base in own for name in re.findall(r"self\.(\w+)(?::.*)? = ", inspect.getsource(base))]
    return {name for name in (*dir(kind), *assigned) if not name.startswith("_")}


def test_the_commands_and_their_flags():
    commands = typer.main.get_command(app).commands
    flags = {
        name: {flag for each in command.params for flag in (*each.opts, *each.secondary_opts) if flag.startswith("-")}
        for name, command in commands.items()
    }
    assert {usage[0].split()[1]: set(listed) for usage, _, listed in table_rows(PAGE, "Command")} == flags


def test_the_functions_and_their_arguments():
    def call(name):
        signature = inspect.signature(getattr(h2opt, name))
        bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
        return f"{name}{inspect.Signature(bare)}"

    functions = set(h2opt.__all__) - {"InputError", "SolveError"}
    assert {signature[0] for signature, _ in table_rows(PAGE, "Function")} == set(map(call, functions))


@pytest.mark.parametrize(
    ("row", "function", "plots"),
    [
        (0, "size", ResultPlots),
        (1, "compare", ComparisonPlots),
        (2, "sweep", None),
        (3, "sensitivity", SensitivityPlots),
        (4, "weather_years", YearsPlots),
    ],
)
def test_what_the_functions_return(row, function, plots):
    _, attributes, figures = table_rows(PAGE, "Object")[row]
    assert set(attributes) == public_names(inspect.signature(getattr(h2opt, function)).return_annotation)
    assert set(figures) == (public_names(plots) if plots else set())
