"""What a demand charge adds to the time of a sizing: PV, a battery and a grid, for an hourly year."""

import h2opt
from benchmarks.baseline import CASES, median_seconds, verdict
from benchmarks.sizing import EXAMPLE

STUDY = CASES.parent / "targets" / "demand-charge.yaml"
CHARGE = "components.grid.demand_charge_per_kw_month"
# Without the real profiles: a standard load under the example's weather.
STAND_IN = {
    "demand": {"electricity": {"standard_load": "g25", "kwh_per_year": 5e6}},
    "components": {
        "pv": {},
        "battery": {},
        "grid": {"import_price_per_kwh": 0.12, "max_import_kw": 5000, "demand_charge_per_kw_month": 18},
    },
}


def main():
    study = h2opt.load_study(STUDY) if STUDY.exists() else h2opt.load_study(EXAMPLE, STAND_IN)
    changes = {
        "without the charge": {CHARGE: None},
        "with it": {},
        "with a ratchet too": {"components.grid.ratchet": {"share": 0.75}},
    }
    seconds = {}
    for words, overrides in changes.items():
        system = h2opt.build_system(h2opt.load_study(study, overrides))
        seconds[words] = median_seconds(lambda system=system: h2opt.size(system), 5)
        print(f"{words}: {seconds[words]:.2f} s")
    ratio = seconds["with it"] / seconds["without the charge"]
    verdict("Time with the demand charge over time without", ratio, 2, at_least=False)


if __name__ == "__main__":
    main()
