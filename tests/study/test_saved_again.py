"""A load, a profile and a study, saved again as people save them, give the same optimum."""

import re

import numpy as np
import pandas as pd
import pytest

import h2opt
from tests.series_files import save, stamped

STUDY = """\
name: Clinique de l'île
finance: {wacc: 0.05}
demand:
  electricity:
    kw: {file: load.csv}
components:
  pv: {profile: {file: pv.csv}, capex_per_kw: 800, lifetime_years: 25}
  battery: {capex_per_kwh: 300, duration_h: 2, lifetime_years: 10}
"""
HOURS = np.arange(72)
LOAD = stamped(10.25 + HOURS % 24 + HOURS // 24, heading="time,load")
SUN = stamped(np.maximum(np.sin((HOURS - 5.5) * np.pi / 12), 0).round(4), heading="time,pv")


def as_german(text):
    text = text.replace(",", ";").replace(".", ",")
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", text)


def newest_first(text):
    heading, *rows = text.splitlines()
    return "\n".join(["Made-up values", "", heading, *rows[::-1], "", "End of the export"])


def result_of(folder, change=str, encoding="utf-8", line_end="\n", study=STUDY):
    for name, text in {"load.csv": change(LOAD), "pv.csv": change(SUN), "study.yaml": study}.items():
        save(folder, text.replace("\n", line_end), name, encoding)
    return h2opt.size(folder / "study.yaml")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return result_of(tmp_path_factory.mktemp("clean"))


@pytest.mark.parametrize(
    "way",
    [
        {"encoding": "utf-8-sig", "line_end": "\r\n"},
        {"encoding": "utf-16", "line_end": "\r\n", "change": lambda text: text.replace(",", "\t")},
        {"change": as_german},
        {"change": newest_first},
    ],
)
def test_the_optimum_is_the_clean_files(tmp_path, clean, way):
    result = result_of(tmp_path, **way)
    assert result.summary["annual_cost"] == pytest.approx(clean.summary["annual_cost"], rel=1e-12)
    assert result.summary["warnings"] == clean.summary["warnings"]
    pd.testing.assert_frame_equal(result.timeseries, clean.timeseries)


def test_a_saved_study_repeats_its_appliances_and_its_period(tmp_path):
    appliances = 'appliances: {lamp: {power_w: 100, between: [22, "1:30"]}}\ntime: {start: 2023-01-02, hours: 24}'
    result = result_of(tmp_path, study=STUDY.replace("kw: {file: load.csv}", appliances))
    result.save(tmp_path / "out")
    again = h2opt.size(tmp_path / "out" / "study.yaml")
    assert again.summary["delivered"]["electricity_kwh"] == pytest.approx(0.35 * 365)
    pd.testing.assert_frame_equal(again.timeseries, result.timeseries)
