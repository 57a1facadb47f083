"""A sizing in whole units against the same study with continuous sizes."""

from dataclasses import replace

import h2opt
from benchmarks.baseline import CASES, ROOT, median_seconds, verdict
from h2opt.core.component import Size
from h2opt.runs.least_cost import size_once

CONFIGS = ROOT / "configs"
TARGET = CASES.parent / "targets" / "whole-units.yaml"


def with_keys(path, changes, **keys):
    own = {f"components.{name}.{key}": value for name, values in keys.items() for key, value in values.items()}
    return h2opt.build_system(h2opt.load_study(path, changes | own))


def plants():
    for sample in ("sand-point", "greensboro", "miami"):
        changes = {"site.weather": f"sample:{sample}", "demand.hydrogen.kg_per_h": 100}
        turbines = {name: {"unit_kw": 3000} for name in ("wind_very_weak", "wind_very_strong")}
        yield sample, with_keys(CONFIGS / "hydrogen-plant.yaml", changes, electrolyser={"unit_kw": 2500}, **turbines)
    if TARGET.exists():
        yield TARGET.stem, h2opt.build_system(TARGET)


def microgrids():
    yield "village", h2opt.build_system(CONFIGS / "village.yaml")
    units = {"wind": {"unit_kw": 800}, "battery": {"unit_kwh": 200}, "diesel": {"unit_kw": 250}}
    yield "island-diesel", with_keys(CONFIGS / "island-diesel.yaml", {}, **units)
    units = {"pv": {"unit_kw": 0.55}, "battery": {"unit_kwh": 5}, "diesel": {"unit_kw": 10, "fixed_capex": 2000}}
    yield "clinic", with_keys(CONFIGS / "clinic.yaml", {}, **units)


def continuous(system):
    def plain(part):
        return replace(part, sizes={key: Size(size.low, size.high, size.costs) for key, size in part.sizes.items()})

    return replace(system, components=tuple(map(plain, system.components)))


def ratio(name, system):
    summary = size_once(system).summary
    repeats = 9 if summary["solver"]["method"] == "cuts" else 1
    linear_s, whole_s = (median_seconds(lambda s=each: size_once(s), repeats) for each in (continuous(system), system))
    print(
        f"{name}: {whole_s:.3f} s against {linear_s:.3f} s, {whole_s / linear_s:.1f}×, in "
        f"{summary['whole_units']['programmes']} programmes by {summary['solver']['method']}; {summary['status']}"
    )
    return whole_s / linear_s


def main():
    verdict("Worst plant, whole units over continuous", max(ratio(*each) for each in plants()), 10, False)
    verdict("Worst microgrid, whole units over continuous", max(ratio(*each) for each in microgrids()), 20, False)


if __name__ == "__main__":
    main()
