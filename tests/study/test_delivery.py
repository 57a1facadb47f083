import json
import sqlite3

import pandas as pd
import pytest

import h2opt
from h2opt.accounts.inputs import describe_inputs
from h2opt.inputs.places.ports import find_port, nearest_port, sea_km_to
from h2opt.outputs.databases.run import export
from h2opt.outputs.reports.run import document
from h2opt.study.load import standalone_tree

NAMIBIA = {"latitude": -22.96, "longitude": 18.49}
SEA = {"sea": {"by": "ship", "km": 10496}}


def crf(years):
    return 0.08 / (1 - 1.08**-years)


def plant(delivery, product="hydrogen", kg_per_h=10_000, **keys):
    """A made-up plant on steady sun, whose hydrogen costs 5 a kg and whose ammonia costs 1."""
    free = {"capex_per_kw": 0, "lifetime_years": 20}
    components = {
        "sun": {"type": "pv", "profile": 1, **free, "opex_per_kw_year": 876},
        "cells": {"type": "electrolyser", "efficiency": 33.33 / 50, **free},
    }
    if product != "hydrogen":
        process = {"type": "process", "makes": product, "takes_per_kg": {"hydrogen_kg": 0.2}}
        components["synthesis"] = process | {"capex_per_kg_per_h": 0}
    tree = {"time": {"hours": 24}, "finance": {"wacc": 0.08, "currency": "EUR"}, "components": components}
    return tree | {"demand": {product: {"kg_per_h": kg_per_h}}, "delivery": delivery} | keys


def delivered(*args, **keys):
    return h2opt.size(plant(*args, **keys)).summary["delivery"]


def step(figures, name):
    return next(each for each in figures["steps"] if each["name"] == name)


def test_the_ship_of_model_energy_and_a_plant_that_makes_what_it_burns():
    summary = h2opt.size(plant({"legs": SEA}, "ammonia")).summary
    figures, ship = summary["delivery"], step(summary["delivery"], "sea")
    assert 1000 * ship["cost_per_kg"] == pytest.approx(21.62, abs=0.005)
    assert ship["loss_share"] == pytest.approx(0.0435, abs=5e-5)
    factor = 1 / (1 - 2 * 10496 * 0.5675 / (53000 * 5.1666))
    assert figures["arriving_kg"] == pytest.approx(87.6e6)
    assert summary["components"]["synthesis"]["size_kg_per_h"] == pytest.approx(10_000 * factor)
    terminals = 1.094 * 15 / 365 * (crf(20) + 0.02) * (1 + factor)
    assert summary["delivered_cost_per_kg"] == pytest.approx(factor + ship["cost_per_kg"] + terminals)


@pytest.mark.parametrize("shared", [True, False])
def test_a_truck_by_hand(shared):
    keys = {"legs": {"road": {"by": "truck", "km": 350}}, "cargoes": {"ammonia": {"trailer": {"shared": shared}}}}
    road = step(delivered(keys, "ammonia", kg_per_h=14_700), "road")
    # A load an hour, of 11.5 hours and 700 km.
    trailers, tractors = (11.5, 8760 * 700 / 160_000) if shared else (12, 39)
    vehicles = trailers * 210_000 * (crf(12) + 0.02) + tractors * 160_000 * (crf(8) + 0.12)
    assert road["annual_cost"] == pytest.approx(vehicles + 8760 * (700 * 0.35 * 1.5 + 11.5 * 2.85))
    assert road["capex"] == (0 if shared else 12 * 210_000 + 39 * 160_000)


@pytest.mark.parametrize(
    ("kg_per_h", "shared", "lines"), [(10_000, False, 1), (200_000, False, 2), (13_395, True, 0.1)]
)
def test_a_pipeline_by_hand(kg_per_h, shared, lines):
    keys = {"legs": {"pipe": {"by": "pipeline", "km": 500}}, "cargoes": {"hydrogen": {"pipeline": {"shared": shared}}}}
    summary = h2opt.size(plant(keys, kg_per_h=kg_per_h)).summary
    per_kg = lines * 500 * 2.51e6 * (crf(40) + 0.0125) / (8760 * kg_per_h) + 0.307 * 0.1
    assert (summary["delivered_cost_per_kg"], summary["solver"]["method"]) == (pytest.approx(5 + per_kg), "cuts")


def test_a_small_flow_takes_trucks_and_a_large_one_a_pipeline():
    keys = {"legs": {"land": {"km": 200}}, "shipped_as": "hydrogen"}
    assert [step(delivered(keys, kg_per_h=flow), "land")["kind"] for flow in (100, 100_000)] == ["truck", "pipeline"]


def test_over_land_all_three_forms_are_compared():
    figures = delivered({"legs": {"land": {"km": 200}}}, kg_per_h=100_000)
    assert list(figures["forms"]) == ["hydrogen", "liquid_hydrogen", "ammonia"]


def test_each_form_costs_what_a_plant_sized_for_it_does():
    figures = delivered({"legs": SEA})
    assert set(figures["forms"]) == {"liquid_hydrogen", "ammonia"}  # no ship carries gas
    for form, own in figures["forms"].items():
        assert own == pytest.approx(delivered({"legs": SEA, "shipped_as": form})["forms"][form])
    # On the way out more boils off than the engine burns.
    lost = 0.04 + 10496 / 30 * 1e-4 + 10496 * 0.413 / (11000 * 33.33)
    assert figures["forms"]["liquid_hydrogen"]["loss_share"] == pytest.approx(1 - (1 - lost) / 1.017)
    assert figures["forms"]["ammonia"]["loss_share"] == pytest.approx(1 - 0.9565 / (0.178 * 9.419), abs=1e-4)


def test_a_form_that_is_cheaper_at_the_plants_own_cost_is_named():
    free = {"ammonia": {key: {"capex_per_kg_per_h": 0} for key in ("conversion", "reconversion")}}
    keys = {"legs": SEA, "loss_price_per_kwh": 0, "electricity_price_per_kwh": 0, "cargoes": free}
    summary = h2opt.size(plant(keys)).summary
    assert summary["delivery"]["shipped_as"] == "ammonia"
    assert any("Set delivery.shipped_as: liquid_hydrogen" in text for text in summary["warnings"])


def test_sea_routes_are_searoutes():
    end = find_port("Rotterdam")
    starts = [find_port(name).number for name in ("walvis bay", "CLPUQ", "Jeddah, Saudi Arabia")]
    assert sea_km_to(end)[starts] == pytest.approx([10496.5, 13790.5, 7452.9], abs=0.5)
    assert sea_km_to(end, ("suez",))[starts[2]] == pytest.approx(20359.2, abs=0.5)


@pytest.mark.parametrize(
    ("point", "country"),
    [((17.6, -4), "Mauritania"), ((35.6, -5.5), "Morocco"), ((13, 43.6), "Yemen"), ((42.3, -3.7), "Spain")],
)
def test_the_nearest_port_is_on_the_coast_and_on_this_side_of_the_water(point, country):
    port = nearest_port(point, find_port("Rotterdam"))
    assert port.country == country and port.name not in ("Tombouctou", "Burgos")


def test_a_named_buyer_gives_the_legs():
    figures = delivered({"to": "Rotterdam"}, "ammonia", site=NAMIBIA)
    straight_km = (18.49 - 14.50058) * 111.195 * 0.92081  # along the parallel
    assert (figures["from_port"], figures["to"]) == ("Walvis Bay (NAWVB)", "Rotterdam (NLRTM)")
    assert (figures["land_km"], figures["sea_km"]) == pytest.approx((1.3 * straight_km, 10496.5), rel=1e-4)
    read = describe_inputs(h2opt.build_system(plant({"to": "Rotterdam"}, "ammonia", site=NAMIBIA)))["delivery"]
    assert (read["from_port"], read["sea_km_by_ship"]) == (figures["from_port"], figures["sea_km"])
    munich = {"to": {"latitude": 48.1, "longitude": 11.6}, "legs": {"to_port": {"km": 400}}}
    figures = delivered(munich, "ammonia", site=NAMIBIA)
    assert [each["name"] for each in figures["steps"] if each["km"]] == ["to_port", "sea", "to_buyer"]
    assert step(figures, "to_port")["km"] == 400
    near = delivered({"to": "Rotterdam"}, "ammonia", site={"latitude": 51, "longitude": 7})
    assert ([each["name"] for each in near["steps"]], near["from_port"]) == (["overland"], None)


def test_a_port_is_found_by_its_english_name_and_a_far_one_is_doubted_on_the_coast():
    def doubts(site, **keys):
        system = h2opt.build_system(plant({"to": "Busan", **keys}, "ammonia", site=site))
        assert system.delivery.route["to"] == "Pusan (KRPUS)"
        return [text for text in system.warnings if "Its list lacks some ports" in text]

    duqm = {"latitude": 19.66, "longitude": 57.7}
    assert doubts(duqm) and not doubts(duqm, legs={"to_port": {"km": 5}}) and not doubts(NAMIBIA)


@pytest.mark.parametrize(
    ("keys", "site", "words"),
    [
        ({"to": "Roterdam"}, NAMIBIA, 'delivery.to: there is no port "Roterdam". Did you mean "Rotterdam" in Neth'),
        ({"to": "Newcastle"}, NAMIBIA, "several ports.*AUNTL"),
        ({"to": "Rotterdam"}, {"latitude": 0, "longitude": -25}, "no route: the site is on the open sea"),
        ({"to": "Rotterdam"}, {"latitude": -80, "longitude": 0}, "no route: no port on the site's land"),
        ({"to": "Rotterdam", "from_port": "Baku"}, NAMIBIA, "no route by sea from Baku"),
        ({"to": "Tombouctou"}, NAMIBIA, "no route: sea ships do not reach"),
        ({"to": "Rotterdam"}, None, "no coordinates"),
        ({"to": "Rotterdam", "legs": {"see": {}}}, NAMIBIA, 'Did you mean "sea"'),
        ({}, None, "it has no way"),
        ({"legs": {"road": {}}}, None, "needs its km"),
        ({"legs": SEA, "shipped_as": "hydrogen"}, None, "hydrogen cannot travel by ship"),
        ({"legs": SEA, "shipped_as": "methanol"}, None, 'cannot travel as "methanol"'),
        ({"legs": SEA, "product": "ammonia"}, None, "is not demanded"),
        ({"legs": SEA, "cargoes": {"amonia": {"ship": {"load_t": 1}}}}, None, "amonia"),
    ],
)
def test_what_cannot_be_delivered_is_said(keys, site, words):
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.build_system(plant(keys, site=site))


def test_built_in_costs_need_an_exchange_rate_and_a_saved_study_keeps_them():
    tree = plant({"legs": SEA, "cargoes": {"ammonia": {"terminal": None}}}, finance={"wacc": 0.08, "currency": "USD"})
    with pytest.raises(h2opt.InputError, match="exchange_rates"):
        h2opt.load_study(tree)
    study = h2opt.load_study(tree, {"finance.exchange_rates": {"EUR": 2}})
    assert study.delivery.cargoes["ammonia"].ship.capex_per_ship == 2 * 102050557
    assert (study.delivery.tractor.driver_price_per_h, study.delivery.cargoes["ammonia"].terminal) == (5.7, None)
    assert h2opt.load_study(standalone_tree(study)).delivery == study.delivery


@pytest.mark.parametrize("more", [{}, {"wacc": 0.05}])
def test_the_business_case_sells_what_arrives_and_pays_for_the_way(more):
    tree = plant({"legs": SEA | {"on": {"by": "pipeline", "km": 50}}, **more})
    tree["demand"]["hydrogen"]["price_per_kg"] = 20
    result = h2opt.size(tree)
    summary, case = result.summary, result.summary["business_case"]
    assert case["break_even_price_per_kg"] == pytest.approx(summary["delivered_cost_per_kg"])
    assert case["npv"] == pytest.approx((20 - summary["delivered_cost_per_kg"]) * 87.6e6 / crf(20))
    assert result.business_case["investment"].sum() == pytest.approx(summary["delivery"]["capex"])


def test_doing_nothing_buys_what_arrives():
    summary = h2opt.size(plant({"legs": SEA}, baseline={"buy": {"hydrogen": {"price_per_kg": 12}}})).summary
    assert summary["baseline"]["saving_per_year"] == pytest.approx((12 - summary["delivered_cost_per_kg"]) * 87.6e6)
    assert summary["baseline"]["added_capex"] == pytest.approx(summary["delivery"]["capex"])


def test_a_short_plant_still_pays_for_its_pipeline():
    tree = plant({"legs": {"pipe": {"by": "pipeline", "km": 500}}})
    tree["demand"]["hydrogen"]["unserved_price_per_kg"] = 0
    tree["components"]["sun"]["size_kw"], tree["components"]["cells"]["size_kw"] = 250_000, 250_000
    figures = h2opt.simulate(tree).summary["delivery"]
    assert figures["arriving_kg"] == pytest.approx(43.8e6)
    assert figures["annual_cost"] == pytest.approx(500 * 2.51e6 * (crf(40) + 0.0125) + 43.8e6 * 0.0307)


def test_it_is_saved_reported_and_varied(tmp_path):
    tree = plant({"to": "Rotterdam"}, site=NAMIBIA)
    result = h2opt.size(tree)
    result.save(tmp_path)
    assert h2opt.load_result(tmp_path).summary["delivery"] == json.loads(json.dumps(result.summary["delivery"]))
    tables = next(section.blocks for section in document(result).sections if section.title == "Delivery")
    *lines, total = (row[-1].value for row in tables[0].rows)
    assert sum(lines) == pytest.approx(total) and len(tables[1].rows) == 2
    tree["sensitivity"] = {"delivery.detour_factor": {"low": 1, "high": 2}}
    summary = h2opt.sensitivity(tree, workers=1).summary
    (bar,) = summary["tornado"]
    assert summary["measure"] == "delivered_cost_per_kg" and bar["at_low"] < total < bar["at_high"]


@pytest.mark.parametrize("is_delivered", [True, False])
def test_a_sweep_of_a_product_has_its_maps_curves_and_export(tmp_path, is_delivered):
    sites = {"site": ["namibia", "morocco"], "latitude": [-22.96, 31.79], "longitude": [18.49, -7.09], "area_km2": 1000}
    pd.DataFrame(sites).to_csv(tmp_path / "sites.csv", index=False)
    tree = plant({"to": "Rotterdam"} if is_delivered else None, "ammonia", sites={"table": str(tmp_path / "sites.csv")})
    tree["components"]["vat"] = {"type": "tank", "holds": "ammonia", "size_kg": 1000, "capex_per_kg": 0}
    sweep = h2opt.sweep(tree, tmp_path / "out", workers=1, figures=False)
    key = "delivered_cost_per_kg" if is_delivered else "levelised_ammonia_per_kg"
    costs, curve = sweep.table.set_index("site")[key], sweep.cost_potential().set_index("site")
    assert curve[key].to_dict() == costs.to_dict()
    parts = sweep.statistics("cost_by_component")
    assert parts[f"mean_{key}"].sum() == pytest.approx(costs.mean()) and "other" not in set(parts["component"])
    assert "ammonia (kt a year)" in sweep.figure("cost_potential").axes[0].get_xlabel()
    assert sweep.to_xarray()[key].attrs["units"] == "EUR/kg" and "tank_hours" not in sweep.to_xarray()
    if not is_delivered:
        return
    export(tmp_path / "out", f"sqlite:///{tmp_path / 'out.db'}")
    database = sqlite3.connect(tmp_path / "out.db")
    rows = database.execute("SELECT product, delivered_cost_per_kg, from_port FROM h2opt_deliveries").fetchall()
    database.close()
    assert sweep.summary["scenarios"]["base"]["best_site"] == "morocco"
    assert rows[0] == ("ammonia", costs["namibia"], "Walvis Bay (NAWVB)")
