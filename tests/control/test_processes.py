"""Processes, supplies and the tanks of products under the rules, by hand."""

import pytest
from pytest import approx

import h2opt
from h2opt.core.component import FlowConstraint
from tests.control.by_hand import KG, battery, column, converter, grid, tank, warned
from tests.made_up_technology import registered
from tests.studies import built, study


def process(makes, size, takes, **keys):
    return {"type": "process", "makes": makes, "takes_per_kg": takes, "size_kg_per_h": size, **keys}


def silo(holds, size_kg, initial_soc=0):
    return {"type": "tank", "holds": holds, "size_kg": size_kg, "initial_soc": initial_soc}


def supply(gives, **keys):
    return {"type": "supply", "gives": gives, "price_per_kg": 2, **keys}


def wants(kg_per_h):
    return {"demand": {"soda": {"kg_per_h": kg_per_h}}}


def test_a_process_that_runs_short_trips_and_that_is_counted(run):
    plant = process("soda", 10, {"electricity_kwh": 1}, must_run_share=0.4)
    result = run([10, 5, 3, 0, 10, 3], **wants(5), plant=plant, store=silo("soda", 100))
    assert column(result, "plant_output_kg_per_h") == [10, 5, 0, 0, 10, 0]
    assert column(result, "soda_unserved_kg_per_h") == [0, 0, 0, 5, 0, 0]
    figures = result.summary["components"]["plant"]
    assert (figures["trips"], figures["tripped_hours"]) == approx((2 * 8760 / 6, 3 * 8760 / 6))
    assert warned(result, "plant trips 2,920 times a year")


def test_the_load_comes_before_a_process(run):
    result = run([10, 6, 2], [4] * 3, **wants(5), plant=process("soda", 10, {"electricity_kwh": 1}))
    assert column(result, "plant_output_kg_per_h") == [5, 2, 0]
    assert column(result, "electricity_unserved_kw") == [0, 0, 2]


def test_it_leaves_the_batterys_reserve_for_its_must_run_load(run):
    plant = process("soda", 10, {"electricity_kwh": 1}, must_run_share=0.2)
    result = run([0] * 4, **wants(1), plant=plant, store=silo("soda", 100), battery=battery(30, initial_soc=1))
    assert column(result, "plant_output_kg_per_h") == [10, 5, 2, 2]


def test_it_slows_as_the_hydrogen_tank_empties_within_its_ramp(run):
    plant = process("soda", 10, {"hydrogen_kg": 1}, must_run_share=0.1, max_ramp_per_h=0.2)
    parts = {"maker": converter("electrolyser", 1), "tank": tank(40 * KG, initial_soc=1), "store": silo("soda", 1000)}
    result = run([0] * 5, **wants(1), sections={"rules": {"turn_down_soc": 1}}, plant=plant, **parts)
    # The levels of 40, 30, 22, 16 and 12 kg ask for a quarter of that, but it falls by only 2 kg/h a step.
    assert column(result, "plant_output_kg_per_h") == [10, 8, 6, 4, 3]


def test_it_ramps_down_before_its_products_tank_is_full(run):
    plant = process("soda", 10, {"electricity_kwh": 1}, max_ramp_per_h=0.1)
    result = run([50] * 12, **wants(2), plant=plant, store=silo("soda", 20))
    assert result.summary["components"]["plant"]["trips"] == 0
    assert result.timeseries["store_level_kg"].iloc[-1] == approx(20)


def test_a_chain_makes_what_the_next_needs_and_releases_its_by_product(run):
    parts = {
        "capture": process("co2", 6, {"electricity_kwh": 2}),
        "plant": process("soda", 10, {"co2_kg": 2, "electricity_kwh": 1}, gives_per_kg={"water_kg": 0.5}),
        "bottles": supply("co2", max_kg_per_h=1, price_per_kg=0.1),
    }
    result = run([0, 0], **wants(4), grid=grid(), **parts)
    assert column(result, "plant_output_kg_per_h") == [3.5] * 2
    assert column(result, "grid_import_kw") == [3.5 + 12] * 2
    assert column(result, "plant_released_water_kg_per_h") == [1.75] * 2


def test_a_supply_and_a_cracker_back_up_hydrogen(run):
    parts = {"maker": converter("electrolyser", 100), "tank": tank(KG, initial_soc=1), "battery": battery(0)}
    parts |= {"trailer": supply("hydrogen", max_kg_per_h=1), "ship": supply("ammonia")}
    result = run([0, 0, 2 * KG], None, [1.5 * KG] * 3, cracker=process("hydrogen", 5, {"ammonia_kg": 7}), **parts)
    assert column(result, "trailer_output_kg_per_h") == [0.5, 1, 0.5]
    assert column(result, "ship_output_kg_per_h") == [0, 3.5, 0]


def test_a_technology_from_outside_runs_by_its_elements():
    with registered():
        made = study({"still": built("still", size_kw=5, kwh_per_kg=0.5), "grid": grid()}, time={"hours": 2})
        result = h2opt.simulate(made | {"demand": {"distillate": {"kg_per_h": 6}}})
        assert result.timeseries["grid_import_kw"].tolist() == approx([3, 3])


def test_one_that_the_rules_cannot_run_is_refused(monkeypatch):
    with registered():
        made = study({"still": built("still", size_kw=5, kwh_per_kg=0.5), "grid": grid()}, time={"hours": 2})
        system = h2opt.build_system(made | {"demand": {"distillate": {"kg_per_h": 6}}})
        cap = FlowConstraint("cap", {"still": 1.0}, 2.0)
        monkeypatch.setattr(type(system.component("still")), "flow_constraints", lambda *_: [cap])
        with pytest.raises(h2opt.InputError, match="the rules cannot run a still"):
            h2opt.simulate(system)
