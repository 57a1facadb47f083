"""The commands, and what is made of their folders."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

import h2opt
from h2opt.cli import app
from h2opt.outputs.databases.run import export
from h2opt.outputs.reports.formats import make_report
from tests.runs.made_up import KG, daily, plant_in_years, steady_lcoh, steady_plant
from tests.studies import RELEASED

NAME = "=<b>[red]$a$"
WIND, EFFICIENCY = f"components.{NAME}.capex_per_kw", "components.electrolyser.efficiency"


def run(command, tree, folder, *words):
    tree["components"] = {NAME if name == "wind" else name: part for name, part in tree["components"].items()}
    (folder / "s.yaml").write_text(yaml.safe_dump(tree), encoding="utf-8")
    done = CliRunner().invoke(app, [command, str(folder / "s.yaml"), "--out", str(folder / "out"), *words])
    assert done.exit_code == 0, done.exception
    return done.stdout


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    one, other = tmp_path_factory.mktemp("sensitivity"), tmp_path_factory.mktemp("years")
    ranges = {WIND: {"low": 50, "high": 150}, EFFICIENCY: {"low": 0.5, "high": 0.7}}
    words = "--samples", "30", "--seed", "2", "--grid", WIND, EFFICIENCY, "--workers", "0"
    shown = run("sensitivity", steady_plant(sensitivity=ranges), one, *words)
    assert all(text in shown for text in (f"{NAME}: investment", "P90", "30 runs, seed 2", f"{steady_lcoh(150):.3f}"))
    profile = daily(other, wind=[(365, 0.5), (365, 0.4)])["wind"]
    summary = json.loads(run("years", plant_in_years(profile), other, "--json"))
    assert summary == json.loads((other / "out" / "summary.json").read_bytes())
    assert "20.0%" in run("years", plant_in_years(profile), other)
    (other / "series.csv").unlink()
    return {"sensitivity": one / "out", "years": other / "out"}


def test_the_table_and_the_repeat_of_a_sensitivity(folders):
    folder = folders["sensitivity"]
    with (folder / "sensitivity.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 1 + 4 + 25 + 30
    low = next(row for row in rows if row["key"] == WIND)
    assert (float(low["value"]), float(low["lcoh_per_kg"]), low["lcoe_per_kwh"]) == (
        50,
        pytest.approx(steady_lcoh(50)),
        "",
    )
    saved, again = h2opt.load_result(folder), h2opt.sensitivity(folder / "study.yaml", workers=0)
    pd.testing.assert_frame_equal(saved.table, again.table, check_exact=True)
    assert saved.summary == again.summary


@pytest.mark.parametrize("kind", ["sensitivity", "years"])
def test_reports_and_export(folders, kind, tmp_path):
    result = h2opt.load_result(folders[kind])
    page = make_report(result, "html").content.decode()
    assert page.count("<svg") == 4
    for html in (page, result._repr_html_()):
        assert NAME not in html
        assert "=&lt;b&gt;[red]$a$" in html
    pytest.importorskip("xlsxwriter")
    assert make_report(result, "xlsx").content.startswith(b"PK")
    export(folders[kind], f"sqlite:///{tmp_path / 'runs.db'}")
    with closing(sqlite3.connect(tmp_path / "runs.db")) as database:
        costs = [cost for (cost,) in database.execute("SELECT lcoh_per_kg FROM h2opt_results")]
    assert sorted(costs) == sorted(result.table["lcoh_per_kg"])


def test_figures_show_the_runs(folders):
    result = h2opt.load_result(folders["sensitivity"])
    tips = [bar.get_x() + bar.get_width() for bar in result.plot.tornado().axes[0].patches]
    expected = [steady_lcoh(50), steady_lcoh(150), steady_lcoh(efficiency=0.5), steady_lcoh(efficiency=0.7)]
    assert tips == pytest.approx(expected)
    cells = result.plot.heat_map("electrolyser_size_kw").axes[0].images[0].get_array()
    assert (cells[4, 0], cells[0, 4]) == pytest.approx((KG / 0.5, KG / 0.7))
    assert sum(bar.get_height() for bar in result.plot.spread().axes[0].patches) == 30
    for column, words in [("lcoh", "Choose from: lcoh_per_kg"), ("lcoe_per_kwh", "has no LCOE")]:
        with pytest.raises(h2opt.InputError, match=words):
            result.plot.tornado(column)
    with pytest.raises(h2opt.InputError, match="No Monte Carlo was run"):
        h2opt.sensitivity(result.study, samples=0, workers=0).plot.spread()


def test_a_folder_of_another_kind_is_left_alone(folders):
    with pytest.raises(h2opt.InputError, match="holds a"):
        h2opt.load_result(folders["years"]).save(folders["sensitivity"])


def test_stored_samples_of_version_1():
    ranges, years = h2opt.load_result(RELEASED / "sensitivity"), h2opt.load_result(RELEASED / "years")
    assert list(ranges.table["lcoh_per_kg"][:3]) == pytest.approx([steady_lcoh(each) for each in (100, 50, 150)])
    assert ranges.study.uncertainty.samples == 3
    pd.testing.assert_frame_equal(h2opt.sensitivity(ranges.study).table, ranges.table)  # a seed keeps its draws
    assert years.matrix().loc["2018", "2019"] == pytest.approx(0.2)
    assert "Monte Carlo" in ranges._repr_html_()
    assert "20.0%" in years._repr_html_()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"2019"', '"2091"', "edited"),
        ('"table"', "", "damaged"),
        ('"format_version": 1', '"format_version": 2', "[Uu]pgrade"),
    ],
)
def test_a_changed_record_is_refused(tmp_path, old, new, words):
    path = Path(shutil.copy(RELEASED / "years" / "years.json", tmp_path))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.load_result(tmp_path)
