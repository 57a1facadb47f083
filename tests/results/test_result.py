import json
import shutil

import numpy as np
import pandas as pd
import pytest

import h2opt
from tests.solvers.checks import assert_feasible_in_network
from tests.studies import RELEASED, built, write_series

STORED = RELEASED / "result"


@pytest.fixture
def saved(tmp_path):
    series = write_series(tmp_path, sun=np.repeat([1.0, 0.0], 12), start="2019-03-30 12:00")
    components = {"pv": {"profile": series["sun"] | {"timezone": "UTC"}}, "electrolyser": {}, "battery": {}, "tank": {}}
    keys = {"catalog": "hydrogen-2020", "site": {"latitude": 52.5, "longitude": 13.4}, "components": components}
    result = h2opt.size(keys | {"demand": {"hydrogen": {"kg_per_h": 1}}})
    result.save(tmp_path / "out")
    return result, tmp_path / "out"


def test_a_result_loads_back_whole_without_its_inputs(saved, tmp_path):
    result, folder = saved
    (tmp_path / "series.csv").unlink()
    loaded = h2opt.load_result(folder)
    assert loaded.summary == result.summary == json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    pd.testing.assert_frame_equal(
        loaded.timeseries, result.timeseries, check_freq=False, check_index_type=False, check_dtype=False
    )
    pd.testing.assert_frame_equal(
        loaded.network.buses_t.marginal_price, result.network.buses_t.marginal_price, check_index_type=False
    )
    assert loaded.study.model_dump() == result.study.model_dump()


def test_the_csv_holds_every_digit_and_each_stamps_offset(saved):
    result, folder = saved
    table = pd.read_csv(folder / "timeseries.csv", dtype=str)
    assert (table.time.iloc[0], table.time.iloc[-1]) == ("2019-03-30T13:00:00+01:00", "2019-03-31T13:00:00+02:00")
    assert np.array_equal(table.iloc[:, 1:].map(float).to_numpy(), result.timeseries.iloc[:, 1:].to_numpy())


def test_the_saved_study_repeats_the_run(saved):
    result, folder = saved
    assert h2opt.size(folder / "study.yaml").summary["annual_cost"] == result.summary["annual_cost"]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("summary.json", b'{"format_version": 99}', "Upgrade"),
        ("summary.json", b'{"format_version": 1}', "edited"),
        ("summary.json", b"{", "damaged"),
        ("run.npz", b"PK\x03\x04", "damaged"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(saved, name, content, words):
    (saved[1] / name).write_bytes(content)
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.load_result(saved[1])


def test_pypsas_own_statistics_agree_with_the_accounts():
    components = {
        "wind": built("wind", 100, profile=0.5, size_kw=4),
        "diesel": built("diesel", 50, fuel_l_per_kwh=0.25, fuel_price_per_l=2),
    }
    result = h2opt.size(
        {"finance": {"wacc": 0}, "time": {"hours": 24}, "demand": {"electricity": {"kw": 10}}, "components": components}
    )
    statistics = result.network.statistics
    assert statistics.capex().sum() == pytest.approx(400 + 8 * 50)
    assert statistics.opex().sum() == pytest.approx(8 * 8760 * 0.5)
    assert result.network.objective == pytest.approx(result.summary["annual_cost"])


def test_a_result_stored_in_format_1_is_feasible_in_its_network(tmp_path):
    result = h2opt.load_result(shutil.copytree(STORED, tmp_path / "stored"))
    assert result.cash_flow.present_value.sum() == pytest.approx(result.summary["net_present_cost"])
    assert {part.type for part in result.study.components.values()} >= {"pv", "fuel_cell", "cavern", "diesel", "grid"}
    assert_feasible_in_network(result)
