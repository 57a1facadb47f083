"""The notebooks run, their claims hold, and their stored outputs are those of the present code."""

import ast
import base64
import io
import re
from pathlib import Path

import nbformat
import pytest
from matplotlib.figure import Figure

from notebooks.refresh import NOTEBOOKS, execute, shrink
from tests.notebooks.claims import CLAIMS
from tests.notebooks.outputs import same_output, same_picture, same_text, words

FOLDER = Path(__file__).parents[2] / "notebooks"
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_it_runs_its_claims_hold_and_its_stored_outputs_are_current(path, tmp_path):
    stored, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    fresh.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    execute(fresh, tmp_path)
    outputs = [output for cell in fresh.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 3
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert not list(tmp_path.iterdir())

    advice = f"is out of date. Run: python notebooks/refresh.py notebooks/{path.name}"
    for number, (old_cell, new_cell) in enumerate(zip(stored.cells, fresh.cells[:-1], strict=True), 1):
        olds, news = old_cell.get("outputs", ()), new_cell.get("outputs", ())
        assert len(olds) == len(news), f"Cell {number} {advice}"
        for old, new in zip(olds, news, strict=True):
            is_current = same_output(old, new, "search" in old_cell.metadata.get("tags", ()))
            assert is_current, f"Cell {number} {advice}\nStored: {words(old)}\nNow: {words(new)}"


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("LCOH 4.125 in 12 ms, gap 2e-08", "LCOH  4.126 in 1.3 s, gap 0", True),
        ("costs 1,234,567 and -0.00", "costs 1,234,601 and 0.00", True),
        ("LCOH 4.125", "LCOH 4.135", False),
        ("saves 12.5", "saves -12.5", False),
        ("a tank of 300 kg", "a tank of 300 t", False),
        ("1 2 3", "1 2", False),
    ],
)
def test_only_times_and_last_digits_may_differ(old, new, same):
    assert same_text(old, new) == same


def test_a_picture_may_differ_in_its_pixels_but_not_in_what_it_shows():
    def bars(heights, dpi=100):
        figure, png = Figure(), io.BytesIO()
        figure.subplots().bar(["a", "b", "c"], heights)
        figure.savefig(png, dpi=dpi)
        return base64.b64encode(png.getvalue())

    stored = shrink(bars([3, 2, 1]))
    assert same_picture(stored, bars([3, 2.001, 1], dpi=101))
    assert not same_picture(stored, bars([3, 2, 2]))


@each_notebook
def test_it_is_small_and_free_of_paths_and_uses_the_public_interface(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert path.stat().st_size < 300_000
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    shown = " ".join(words(output) for cell in code for output in cell.outputs)
    assert re.findall(r"(?<![\w/:])/[\w.-]+/[\w.-]+|\b[A-Z]:\\|\b0x[0-9a-f]{6}", shown) == []
    nodes = list(ast.walk(ast.parse("\n".join(cell.source for cell in code))))
    assert not any(isinstance(node, ast.Assert) for node in nodes), "Checks belong in claims.py"
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert not [module for module in modules if module.startswith("h2opt.")]
    assert not [node.attr for node in nodes if isinstance(node, ast.Attribute) and node.attr.startswith("_")]
    for link in re.findall(r"\]\(([^)]+)\)", "\n".join(cell.source for cell in notebook.cells if cell not in code)):
        assert (FOLDER / link).exists()
