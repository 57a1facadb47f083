"""Short ways to write a case that is solved by hand."""

from pytest import approx

from tests.studies import built

KG = 33.33


def battery(size_kwh, size_kw=100, **keys):
    return built("battery", size_kwh=size_kwh, size_kw=size_kw, **{"initial_soc": 0, **keys})


def tank(size_kwh, **keys):
    return built("tank", size_kwh=size_kwh, **{"initial_soc": 0, **keys})


def converter(kind, size_kw, **keys):
    return built(kind, size_kw=size_kw, **(keys if "efficiency_curve" in keys else {"efficiency": 0.5, **keys}))


def diesel(size_kw, **keys):
    return built("diesel", size_kw=size_kw, fuel_l_per_kwh=0.25, fuel_price_per_l=2, **keys)


def grid(**keys):
    return {"type": "grid", "import_price_per_kwh": 0.2, "co2_kg_per_kwh": 0.5, **keys}


def column(result, name, scale=1.0):
    return approx((result.timeseries[name] * scale).tolist(), abs=1e-9)


def warned(result, words):
    return [warning for warning in result.summary["warnings"] if words in warning]
