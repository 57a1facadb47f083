import re
import shlex

import pytest
import typer
from rich.cells import cell_len
from typer.testing import CliRunner

from h2opt.cli import app
from h2opt.cli.layout import table_lines
from h2opt.cli.summaries import show_comparison, show_summary
from h2opt.cli.usage import EXAMPLES
from tests.drawn_runs import run


@pytest.mark.parametrize("width", [30, 50, 80])
def test_a_wide_table_keeps_every_word_and_number_whole(width):
    rows = [["Weather year", *(f"Cost of {year}" for year in range(2001, 2013))]]
    rows += [[name, *(f"{1234567.5 * number:,}" for number in range(12))] for name in ("电池 at the pier", "All years")]
    lines = [line for line, _ in table_lines(rows, [True] + [False] * 12, width)]
    assert max(map(cell_len, lines)) <= width
    assert {word for line in lines for word in line.strip("─").split()} == {
        word for row in rows for word in " ".join(row).split()
    }


@pytest.mark.parametrize(("name", "show"), [("optimum", show_summary), ("comparison", show_comparison)])
def test_a_result_in_80_columns_has_the_words_that_it_has_in_300(capsys, monkeypatch, name, show):
    shown = []
    for columns in ("80", "300"):
        monkeypatch.setenv("COLUMNS", columns)
        show(run(name).summary)
        shown.append(capsys.readouterr().out)
    assert max(map(cell_len, shown[0].splitlines())) <= 80 < max(map(cell_len, shown[1].splitlines()))
    assert set(shown[0].replace("─", "").split()) == set(shown[1].replace("─", "").split())


@pytest.mark.parametrize("name", ["", *typer.main.get_command(app).commands])
def test_help_has_examples_that_parse_and_no_python_types(name):
    text = CliRunner().invoke(app, [*name.split(), "--help"]).output
    assert max(map(len, text.splitlines())) <= 80 and f"  h2opt {EXAMPLES[name][0]}" in text
    assert not re.search(r"<\w+|\b(TEXT|INTEGER|FLOAT|PATH|None|str|bool)\b", text)
    for word, *rest in map(shlex.split, EXAMPLES[name]):
        typer.main.get_command(app).commands[word].make_context(word, rest)
