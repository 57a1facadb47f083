import numpy as np
import pytest

import h2opt
from tests.control.by_hand import KG
from tests.control.cases import check_physics
from tests.studies import built, study, write_series


@pytest.fixture
def run(tmp_path):
    """Simulate these components beside 100 kW of PV. Lists are series; hydrogen is demanded in kW."""

    def series(value, minutes, scale=1.0):
        if not isinstance(value, list):
            return value
        name = f"{len(list(tmp_path.iterdir()))}.csv"
        return write_series(tmp_path, minutes, name=name, value=np.array(value) * scale)["value"]

    def simulate(
        pv_kw, load_kw=None, hydrogen_kw=None, *, minutes=60, sections=None, offtake=None, demand=None, **parts
    ):
        for part in parts.values():
            keys = ("available", "import_price_per_kwh", "export_price_per_kwh")
            part |= {key: series(part[key], minutes) for key in keys if key in part}
        pv = built("pv", size_kw=100, profile=series(pv_kw, minutes, 0.01))
        demands = {"kw": series(load_kw, minutes), "kg_per_h": series(hydrogen_kw, minutes, 1 / KG)}
        made = study({"pv": pv, **parts}, **demands, time={"step_minutes": minutes}, **sections or {})
        made["demand"] |= demand or {}
        if offtake:
            made["demand"]["hydrogen"]["offtake"] = offtake
        result = h2opt.simulate(made)
        check_physics(result)
        return result

    return simulate
