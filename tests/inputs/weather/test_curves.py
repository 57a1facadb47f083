"""Made-up power curves as makers and WAsP write them."""

import re

import numpy as np
import pytest

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.generation.wind import wind_output
from h2opt.inputs.keys.physics import WindPhysics
from tests.made_up_weather import Place, saved

SPEEDS = np.resize([1.0, 6, 9, 12, 22, 26], 24)


def output(folder, text, **keys):
    weather = Place(days=1).weather(wind_m_per_s={40: SPEEDS})
    turbine = {"file": saved(folder, text, "curve"), **keys}
    return wind_output(weather, WindPhysics(turbine=turbine, hub_height_m=40, losses=0))


def table(density, peak_w=80_000, cut_out=25):
    points = zip((3, 6, 9, 12, 20, 25), (0, 20_000, 60_000, *[peak_w] * 3), strict=True)
    return (
        f'<PerformanceTable AirDensity="{density}"><StartStopStrategy HighSpeedCutOut="{cut_out}"/><DataTable>'
        + "".join(f'<DataPoint WindSpeed="{speed}" PowerOutput="{watts}"/>' for speed, watts in points)
        + "</DataTable></PerformanceTable>"
    )


def wtg(*tables):
    return f'<?xml version="1.0"?>\n<WindTurbineGenerator RotorDiameter="20">{"".join(tables)}</WindTurbineGenerator>'


@pytest.mark.parametrize(
    ("text", "keys", "note"),
    [
        (
            "Wind Speed [m/s],Power [kW],Cp [-]\n1,-0.3,0\n2,-0.3,0\n6,20,0.4\n9,60,0.4\n12,80,0.2\n25,80,0",
            {},
            "0.3 kW",
        ),
        ("Wind Speed [m/s],Power [-]\n3,0\n6,0.25\n9,0.75\n12,1\n25,1", {"rated_kw": 80}, None),
        ("speed,power\n3,0\n6,20\n9,60\n12,80\n25,80", {}, "kW is assumed"),
        (wtg(table(1.225)), {}, None),
        (wtg(table(1.0, 70_000), table(1.225), table(1.3, 90_000)), {}, "table 2 of 3"),
    ],
)
def test_each_spelling_gives_the_same_turbine(text, keys, note, tmp_path):
    found = output(tmp_path, text, **keys)
    assert (found.details["turbine_kw"], list(found.values[:6])) == (80, [0, 0.25, 0.75, 1, 1, 0])
    assert [isinstance(each, Note) and note in each for each in found.warnings] == [True] * bool(note)


def test_a_wtg_file_stops_at_its_cut_out_and_warns_of_other_air(tmp_path):
    found = output(tmp_path, wtg(table(1.1, cut_out=20)))
    assert list(found.values[3:5]) == [1, 0]
    assert [type(each) for each in found.warnings if "1.1 kg/m³" in each] == [str]


@pytest.mark.parametrize("text", [wtg(), wtg(table(1.225))[:-9], wtg(table("thin")), '<!ENTITY a "b">' + wtg(table(1))])
def test_a_damaged_wtg_file_is_named_as_wasps(text, tmp_path):
    with pytest.raises(InputError, match="WAsP"):
        output(tmp_path, text)


def test_a_wrong_sign_is_no_standby_draw(tmp_path):
    with pytest.raises(InputError, match="line 3"):
        output(tmp_path, "speed,power [kW]\n3,0\n9,-60\n12,80\n25,80")


def test_the_decimal_mark_that_a_message_names_is_accepted(tmp_path):
    text = "wind speed [m/s];power [kW]\n3;22\n5;310\n7;940\n8;1.410\n12;3.000\n25;3.000"
    with pytest.raises(InputError) as refusal:
        output(tmp_path, text)
    mark = re.search(r'decimal: "(.)" for 1410', str(refusal.value))[1]
    assert output(tmp_path, text, decimal=mark).details["turbine_kw"] == 3000
