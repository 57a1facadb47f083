"""Where a simulation takes its sizes from, and its command."""

import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import h2opt
from h2opt.cli import app
from h2opt.runs.examples import example_files
from tests.control.cases import check_physics
from tests.studies import built, study, write_series


@pytest.fixture
def plant(tmp_path):
    """1 kg/h from sun in every other hour: 133.32 kW of PV and of electrolysis, and 1 kg of storage."""
    components = {
        "pv": built("pv", 10, profile=write_series(tmp_path, pv=[1, 0] * 12)["pv"]),
        "electrolyser": built("electrolyser", 20, efficiency=0.5),
        "tank": built("tank", 2, capex_per_kg=30),
    }
    return study(components, kg_per_h=1)


def test_every_free_size_is_named(plant):
    plant["components"]["pv"]["size_kw"] = {"max": 5}
    plant["components"]["battery"] = built("battery", 5, size_kwh=1)
    with pytest.raises(h2opt.InputError) as caught:
        h2opt.simulate(plant)
    named = [fault.split(":")[0].removeprefix("study, components.") for fault in caught.value.faults]
    assert named == ["pv.size_kw", "electrolyser.size_kw", "tank.size_kg", "battery.size_kw"]


def test_the_sizes_of_a_saved_result_give_its_costs_and_are_saved_in_the_study(plant, tmp_path):
    optimum = h2opt.size(plant)
    optimum.save(tmp_path / "optimum")
    for sizes in (optimum, tmp_path / "optimum"):
        result = h2opt.simulate(h2opt.build_system(plant), sizes=sizes)
        assert result.summary["annual_cost"] == approx(133.32 * 30 + 30 + 2 * 33.33)
        assert result.summary["lcoh_per_kg"] == approx(optimum.summary["lcoh_per_kg"])
    result.save(tmp_path / "rules")
    assert h2opt.load_result(tmp_path / "rules").summary == result.summary
    assert h2opt.simulate(tmp_path / "rules/study.yaml").summary["annual_cost"] == approx(result.summary["annual_cost"])


def test_a_result_of_another_study_is_reported_or_refused(plant):
    optimum = h2opt.size(plant)
    other = h2opt.load_study(plant, {"components.tank": None, "components.pv.size_kw": 1})
    summary = h2opt.simulate(other, sizes=optimum).summary
    assert summary["components"]["pv"]["size_kw"] == approx(133.32)
    assert any("builds tank, which this study lacks" in warning for warning in summary["warnings"])
    assert any("pv.size_kw: the result's size is used" in warning for warning in summary["warnings"])
    for overrides, message in [
        ({"components.cell": built("fuel_cell", efficiency=0.5)}, "cell.size_kw.*no component of this name"),
        ({"components.tank": built("battery")}, "of type battery here, but of type tank"),
    ]:
        with pytest.raises(h2opt.InputError, match=message):
            h2opt.simulate(h2opt.load_study(plant, overrides), sizes=optimum)
    with pytest.raises(h2opt.InputError, match="not from a dict"):
        h2opt.simulate(plant, sizes={"pv": 1})


def test_miguels_example_runs_from_the_command_line(tmp_path):
    arguments = ["simulate", str(example_files()["miguel"]), "--set", "rules.cyclic_start=false"]
    printed = CliRunner().invoke(app, [*arguments, "--json", "--out", str(tmp_path)], catch_exceptions=False).stdout
    result = h2opt.load_result(tmp_path)
    check_physics(result)
    assert json.loads(printed) == result.summary
    assert result.summary["delivered"]["electricity_kwh"] == approx(50_000)
    assert result.summary["components"]["tank"]["start_soc"] == approx(0.1)
    shown = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert "fuel_cell runs for" in shown
    assert "below its initial_soc" in shown


@pytest.mark.parametrize("name", ["", "summary.json"])
def test_the_result_that_gives_the_sizes_is_not_replaced(tmp_path, name):
    arguments = ["simulate", "--sizes", str(tmp_path / name), "--out", str(tmp_path)]
    with pytest.raises(h2opt.InputError, match="would replace the result"):
        CliRunner().invoke(app, arguments, catch_exceptions=False)
