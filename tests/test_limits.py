"""The limits on a study's extent: each refuses before any work, and lies well above real use."""

import sys

import pytest
import yaml

import h2opt
from h2opt import InputError, SolveError
from h2opt.cli import main
from h2opt.core.errors import OUT_OF_MEMORY
from h2opt.runs.engine.batches import Failure, run_for
from h2opt.solvers import extent
from h2opt.solvers.layout import Layout
from h2opt.study.load import resolved_tree, restore_study
from tests.studies import built
from tests.sweep_inputs import plant


def study(time=None, **components):
    tree = plant(pv=0.3, wind=0.2, time=time or {"hours": 24}) | {"finance": {"wacc": 0.05}}
    return tree | {"components": tree["components"] | components}


def electrolyser(points=1, **keys):
    curve = [[n / points, 0.75 - 0.15 * n / points] for n in range(1, points + 1)]
    return built("electrolyser", 120, efficiency_curve=curve, **keys)


def batteries(count):
    return {f"b{n}": built("battery", 10, capex_per_kwh=10 + n) for n in range(count)}


COMPRESSION = {"kwh_per_kg": 2, "capex_per_kw": 100}


@pytest.mark.parametrize(
    ("components", "words"),
    [
        (batteries(500), "components: there are 504, and the limit is 200"),
        ({"e": electrolyser(1000)}, "e.efficiency_curve: it has 1,000 points, and the limit is 200"),
        ({"e": electrolyser(stack={"capex_share": 0.3, "lifetime_years": 1e-6})}, "stack.lifetime_years: .* 0.01"),
        ({"e": electrolyser(stack={"capex_share": 0.3, "lifetime_full_load_h": 1e-6})}, "load_h: .* at least 1"),
        ({"e": electrolyser(compression=COMPRESSION | {"lifetime_years": 1e-6})}, "compression.lifetime_years"),
    ],
)
def test_a_study_past_a_limit_is_refused_on_loading(components, words):
    with pytest.raises(InputError, match=words):
        h2opt.load_study(study(**components))


def test_a_stored_study_past_a_limit_still_opens():
    tree = resolved_tree(h2opt.load_study(study()))
    tree["components"]["e"] = electrolyser(300)
    assert len(restore_study(tree, "study.yaml").components["e"].efficiency_curve) == 300


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        (study(**{f"e{n}": electrolyser(200) for n in range(6)}), "1,206 flows, and the limit is 1,000"),
        (study({"years": 10}, **batteries(40)), "variables, and the limit is 10,000,000"),
    ],
)
def test_a_programme_past_a_limit_is_not_built(tree, words):
    with pytest.raises(InputError, match=words):
        h2opt.size(tree, "barrier")


@pytest.mark.parametrize("time", [{"years": 10}, {"years": 1, "step_minutes": 15}])
def test_a_dozen_components_are_allowed_where_the_memory_may_hold_them(monkeypatch, time):
    system = h2opt.build_system(study(time, e=electrolyser(10), f=electrolyser(10), **batteries(6)))
    monkeypatch.setattr(extent, "_memory_bytes", lambda: 16e9)
    extent.check_extent(Layout(system))
    monkeypatch.setattr(extent, "_memory_bytes", lambda: 1e9)
    with pytest.raises(SolveError, match=r"memory would run out: .* there are 1\.0"):
        extent.check_extent(Layout(system))


def fill_memory(*_, **__):
    return bytearray(2**60)


def test_running_out_of_memory_gives_one_line(tmp_path, monkeypatch, capsys):
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study()))
    monkeypatch.setattr("h2opt.runs.least_cost.optimise", fill_memory)
    monkeypatch.setattr(sys, "argv", ["h2opt", "size", str(tmp_path / "study.yaml")])
    with pytest.raises(SystemExit) as end:
        main()
    assert (end.value.code, capsys.readouterr().err) == (3, f"Error: {OUT_OF_MEMORY}\n")
    assert run_for(fill_memory, [1], 1)[0] == [Failure(OUT_OF_MEMORY)]
