"""Each component of a study as numbers: one function for each technology."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from h2opt.core import system
from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.section import size_limits
from h2opt.core.system import Cost, Running, Size, export_flow
from h2opt.core.units import HOURS_PER_YEAR, HYDROGEN_HHV_KWH_PER_KG, HYDROGEN_KWH_PER_KG, OXYGEN_KG_PER_KG, Array
from h2opt.study.inputs import Inputs
from h2opt.study.study import Study
from h2opt.technologies import keys as spec
from h2opt.technologies.costing import Costing

Span = tuple[float, float]


@dataclass
class Builder:
    """What every technology needs, and the assumptions that they report."""

    study: Study
    inputs: Inputs
    warnings: list[str] = field(default_factory=list)

    def costing(self, part: spec.Built) -> Costing:
        return Costing(part, self.study.finance, self.inputs.premium)

    def series(self, name: str, *key: str) -> Array:
        return self.inputs.series["components", name, *key]

    def emitting(self, item: str, flow: str, price: float | Array, co2_kg: float | Array) -> list[Running]:
        lines = [Running(item, flow, price, co2_kg)]
        if price_per_t := self.study.finance.co2_price_per_t:
            lines.append(Running("co2", flow, co2_kg * price_per_t / 1000))
        return lines


def _common(name: str, part: Any, costing: Costing, flow: str, running: Iterable[Running] = ()) -> dict[str, Any]:
    own = [Running("running", flow, part.opex_per_kwh)] if part.opex_per_kwh else []
    return {"name": name, "type": part.type, "rate": costing.rate, "running": (*own, *running)}


def _overlap(first: Span, second: Span, fault: str) -> Span:
    """The sizes that both spans allow. Two fixed sizes that differ by rounding alone count as the first."""
    low, high = max(first[0], second[0]), min(first[1], second[1])
    if low <= high:
        return low, high
    if low > high * (1 + 1e-6):
        raise InputError(fault)
    size = min(max(low, first[0]), first[1])
    return size, size


def _scaled(span: Span, factor: float) -> Span:
    return span[0] * factor, span[1] * factor


def _worn(costs: list[Cost], share: float) -> list[Cost]:
    return [replace(cost, worn_share=share) for cost in costs] if share else costs


def _generator(builder: Builder, name: str, part: spec.Pv | spec.Wind) -> system.Generator:
    costing = builder.costing(part)
    costs, span = [costing.per_kw()], size_limits(part.size_kw)
    if part.degradation_per_year * costing.lifetime_years > 1:
        raise InputError(
            f"degradation_per_year {part.degradation_per_year:g} leaves no output within its life. Lower it."
        )
    degradation = costing.degradation(part.degradation_per_year * costing.lifetime_years, costing.lifetime_years)
    worn_share = degradation.get("degradation_share", 0.0)
    kept = 1 - worn_share
    if isinstance(part, spec.Wind) and (sea := part.offshore):
        capex = sea.distance_km * sea.cable_capex_per_kw_km + sea.foundation_capex_per_kw
        costs.append(costing.extra("offshore", capex, sea))
        kept *= 1 - sea.cable_loss
        if part.profile is None:
            builder.warnings.append(
                f"{name}: it takes the site's weather as the wind at sea. Wind from a place on land gives too low a "
                "yield: then give it a profile."
            )
    km2_per_kw = 1 / (1000 * part.power_density_mw_per_km2) if part.power_density_mw_per_km2 else 0.0
    if part.land_rent_per_km2_year:
        costs.append(Cost("land", 0.0, part.land_rent_per_km2_year * km2_per_kw, 0.0, costing.lifetime_years))
    if part.area_km2 is not None:
        most_kw = part.area_km2 / km2_per_kw
        span = _overlap(span, (0, most_kw), f"its area holds {most_kw:,.6g} kW, less than size_kw. Change one of them.")
    if name in builder.inputs.barred:
        span = _overlap(span, (0, 0), "the wind here is too strong for its class. Choose another turbine, or size 0.")
    profile = builder.series(name, "profile")
    return system.Generator(
        **_common(name, part, costing, "output_kw"),
        sizes={"size_kw": Size(*span, tuple(_worn(costs, worn_share)))},
        capacity_factors=profile if kept == 1 else profile * kept,
        km2_per_kw=km2_per_kw if part.stands_on_land else 0.0,
        details={**builder.inputs.details.get(name, {}), **degradation},
    )


def _stack_degradation(part: spec.Converter, costing: Costing) -> dict[str, float]:
    if not (stack := part.stack):
        return {}
    # A life by use is taken at full load, where it is shortest and its late losses weigh most.
    by_use_years = min((stack.lifetime_full_load_h or 0.0) / HOURS_PER_YEAR, costing.lifetime_years)
    degradation = costing.degradation(stack.efficiency_loss, stack.lifetime_years or by_use_years)
    if degradation.get("degradation_share") == 1:
        raise InputError("stack.efficiency_loss 1 leaves no output in its last year. Lower it.")
    return degradation


def _curve(part: spec.Converter, loss: float, makes_hydrogen: bool) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Input and output for each kW of size, on the lower heating value."""
    points = list(part.efficiency_curve or [(1.0, part.efficiency or 0.0)])
    if points[-1][0] < 1:
        points.append((1.0, points[-1][1]))
    factor = 1 - loss
    if part.heating_value == "higher":
        ratio = HYDROGEN_KWH_PER_KG / HYDROGEN_HHV_KWH_PER_KG
        factor *= ratio if makes_hydrogen else 1 / ratio
    if max(efficiency for _, efficiency in points) * factor > 1:
        raise InputError("its efficiency is above 100% of the lower heating value. Lower it.")
    loads = (0.0, *(load for load, _ in points))
    if makes_hydrogen:
        curve = loads, (0.0, *(load * efficiency * factor for load, efficiency in points))
    else:
        curve = (0.0, *(load / (efficiency * factor) for load, efficiency in points)), loads
    if min(np.diff(curve[0]).min(), np.diff(curve[1]).min()) <= 0:
        raise InputError(
            "by its efficiency_curve, more input gives less output. Check the pairs of [load, efficiency]."
        )
    return curve


def _converter_costs(part: spec.Converter, costing: Costing, rated_flow: str) -> tuple[list[Cost], list[Running]]:
    costs, running = [costing.per_kw()], []
    if stack := part.stack:
        stack_capex = stack.capex_share * part.capex_per_kw
        line = costing.main(stack_capex, 0.0, 0.0, "stack", stack.lifetime_years)
        if stack.lifetime_full_load_h and stack_capex:
            line = replace(line, worn_by=rated_flow, lifetime_full_load_h=stack.lifetime_full_load_h)
        costs = [
            costing.main(part.capex_per_kw - stack_capex, part.opex_per_kw_year, part.embodied_co2_kg_per_kw),
            line,
        ]
    if part.heat:
        worth = part.heat.recovered_share * part.heat.price_per_kwh
        running += [Running("heat", "input_kw", -worth), Running("heat", "output_kw", worth)]
    return costs, running


def _electrolyser(builder: Builder, name: str, part: spec.Electrolyser) -> system.Electrolyser:
    costing = builder.costing(part)
    degradation = _stack_degradation(part, costing)
    loss = degradation.get("degradation_share", 0.0)
    curve_input, curve_output = _curve(part, loss, makes_hydrogen=True)
    costs, running = _converter_costs(part, costing, "input_kw")
    costs = _worn(costs, loss)  # it is rated on its input, of which a worn stack takes more
    peak_kg_per_h, auxiliary_kwh_per_kg = curve_output[-1] / HYDROGEN_KWH_PER_KG, 0.0
    if compression := part.compression:
        auxiliary_kwh_per_kg += compression.kwh_per_kg
        capex = compression.capex_per_kw * compression.kwh_per_kg * peak_kg_per_h
        costs.append(costing.extra("compression", capex, compression))
    if water := part.water:
        m3_per_kg = water.l_per_kg / 1000
        auxiliary_kwh_per_kg += water.kwh_per_m3 * m3_per_kg
        costs.append(costing.extra("water", water.capex_per_m3_per_day * m3_per_kg * peak_kg_per_h * 24, water))
        running.append(Running("water", "output_kw", water.price_per_m3 * m3_per_kg / HYDROGEN_KWH_PER_KG))
    if part.oxygen_price_per_kg:
        running.append(
            Running("oxygen", "output_kw", -part.oxygen_price_per_kg * OXYGEN_KG_PER_KG / HYDROGEN_KWH_PER_KG)
        )
    return system.Electrolyser(
        **_common(name, part, costing, "input_kw", running),
        sizes={"size_kw": Size(*size_limits(part.size_kw), tuple(costs))},
        curve_input=curve_input,
        curve_output=curve_output,
        min_load=part.min_load,
        auxiliary_kwh_per_kwh=auxiliary_kwh_per_kg / HYDROGEN_KWH_PER_KG,
        details=degradation | ({"water_l_per_kg": water.l_per_kg} if water else {}),
    )


def _fuel_cell(builder: Builder, name: str, part: spec.FuelCell) -> system.FuelCell:
    costing = builder.costing(part)
    degradation = _stack_degradation(part, costing)
    curve_input, curve_output = _curve(part, degradation.get("degradation_share", 0.0), makes_hydrogen=False)
    costs, running = _converter_costs(part, costing, "output_kw")
    return system.FuelCell(
        **_common(name, part, costing, "output_kw", running),
        sizes={"size_kw": Size(*size_limits(part.size_kw), tuple(costs))},
        curve_input=curve_input,
        curve_output=curve_output,
        min_load=part.min_load,
        details=degradation,
    )


def _diesel(builder: Builder, name: str, part: spec.Diesel) -> system.Diesel:
    costing = builder.costing(part)
    fuel = builder.emitting("fuel", "fuel_l_per_h", part.fuel_price_per_l, part.co2_kg_per_l)
    return system.Diesel(
        **_common(name, part, costing, "output_kw", fuel),
        sizes={"size_kw": Size(*size_limits(part.size_kw), (costing.per_kw(),))},
        fuel_l_per_kwh=part.fuel_l_per_kwh,
        fuel_curve=tuple(part.fuel_curve or (0.0, 1.0)),
        min_load=part.min_load,
    )


def _store_keys(name: str, part: spec.Storage, costing: Costing) -> dict[str, Any]:
    keys = ("charge_efficiency", "discharge_efficiency", "standing_loss_per_h", "soc_min", "soc_max", "initial_soc")
    return _common(name, part, costing, "discharge_kw") | {key: getattr(part, key) for key in keys}


def _battery(builder: Builder, name: str, part: spec.Battery) -> system.Battery:
    costing = builder.costing(part)
    power, content = size_limits(part.size_kw), size_limits(part.size_kwh)
    if part.duration_h:
        fault = f"size_kwh is not {part.duration_h:g} hours of size_kw. Give one of them, or set duration_h: null."
        content = _overlap(content, _scaled(power, part.duration_h), fault)
        power = _scaled(content, 1 / part.duration_h)
    content_cost = costing.main(part.capex_per_kwh, part.opex_per_kwh_year, part.embodied_co2_kg_per_kwh)
    return system.Battery(
        **_store_keys(name, part, costing),
        sizes={"size_kw": Size(*power, (costing.per_kw(),)), "size_kwh": Size(*content, (content_cost,))},
        duration_h=part.duration_h,
    )


def _tank(builder: Builder, name: str, part: spec.Tank) -> system.Tank:
    costing = builder.costing(part)
    content = _overlap(
        _scaled(size_limits(part.size_kg), HYDROGEN_KWH_PER_KG),
        size_limits(part.size_kwh),
        f"size_kg and size_kwh disagree, at {HYDROGEN_KWH_PER_KG} kWh/kg. Give one of them.",
    )
    content_cost = costing.main(
        part.capex_per_kwh + part.capex_per_kg / HYDROGEN_KWH_PER_KG,
        part.opex_per_kwh_year + part.opex_per_kg_year / HYDROGEN_KWH_PER_KG,
        part.embodied_co2_kg_per_kwh + part.embodied_co2_kg_per_kg / HYDROGEN_KWH_PER_KG,
    )
    half = costing.per_kw(0.5)
    fill_costs, auxiliary = [half], 0.0
    if compression := part.compression:
        auxiliary = compression.kwh_per_kg / HYDROGEN_KWH_PER_KG
        capex = compression.capex_per_kw * auxiliary / part.charge_efficiency
        fill_costs.append(costing.extra("compression", capex, compression))
    fill, empty = (
        size_limits(part.size_kw if size is None else size) for size in (part.fill_size_kw, part.empty_size_kw)
    )
    return system.Tank(
        **_store_keys(name, part, costing),
        sizes={
            "size_kwh": Size(*content, (content_cost,)),
            "fill_size_kw": Size(*fill, tuple(fill_costs)),
            "empty_size_kw": Size(*empty, (half,)),
        },
        auxiliary_kwh_per_kwh=auxiliary,
        max_flow_share_per_h=(part.max_flow_share_per_day or math.inf) / 24,
        details={"pressure_bar": part.pressure_bar} if part.pressure_bar else {},
    )


def _grid(builder: Builder, name: str, part: spec.Grid) -> system.Grid:
    available = builder.series(name, "available")
    running: list[Running] = []
    if part.import_price_per_kwh is not None:
        if part.max_import_kw == "unlimited" and ((available > 0) & (available < 1)).any():
            builder.warnings.append(f"{name}: where it is partly available, imports stay unlimited. Set max_import_kw.")
        co2_kg = 0.0 if part.co2_kg_per_kwh is None else builder.series(name, "co2_kg_per_kwh")
        running += builder.emitting("import", "import_kw", builder.series(name, "import_price_per_kwh"), co2_kg)
        if part.co2_kg_per_kwh is None:
            builder.warnings.append(f"{name}: imports count as free of CO2. Set co2_kg_per_kwh to count them.")
    tariffs: dict[str | None, Array] = {}
    if part.export_price_per_kwh is not None:
        tariffs[None] = builder.series(name, "export_price_per_kwh")
    for source, other in builder.study.components.items():
        key = next((key for key in (source, other.type) if key in part.feed_in_per_kwh), None)
        if key is not None and isinstance(other, spec.Renewable):
            tariffs[source] = builder.series(name, "feed_in_per_kwh", key)
    if part.max_export_kw == 0:
        if tariffs and "max_export_kw" not in part.model_fields_set:
            builder.warnings.append(f"{name}: nothing is exported, as max_export_kw is 0 unless you set it.")
        tariffs = {}
    elif not tariffs:
        builder.warnings.append(Note(f"{name}: exports earn nothing. Set export_price_per_kwh for a price."))
        tariffs[None] = np.zeros(len(available))
    running += [Running("export", export_flow(source), -price) for source, price in tariffs.items()]

    def limit_kw(limit: float | str) -> Array:
        return np.where(available > 0, np.inf, 0.0) if isinstance(limit, str) else limit * available

    return system.Grid(
        name=name,
        type=part.type,
        running=tuple(running),
        available=available,
        max_import_kw=limit_kw(0.0 if part.import_price_per_kwh is None else part.max_import_kw),
        max_export_kw=limit_kw(part.max_export_kw),
        exporters=tuple(tariffs),
        renewable_share=part.renewable_share,
    )


_BUILDERS: dict[type, Any] = {
    spec.Pv: _generator,
    spec.Wind: _generator,
    spec.Electrolyser: _electrolyser,
    spec.FuelCell: _fuel_cell,
    spec.Diesel: _diesel,
    spec.Battery: _battery,
    spec.Tank: _tank,
    spec.Grid: _grid,
}


def build_component(builder: Builder, name: str, part: spec.Component) -> system.Component:
    given = part.model_fields_set
    if isinstance(part, spec.Built) and not any(key.startswith(("capex_per", "opex_per")) for key in given):
        builder.warnings.append(f"{name}: no cost is given, so it counts as free.")
    elif isinstance(part, spec.Storage) and not given & {"capex_per_kwh", "capex_per_kg", "duration_h"}:
        builder.warnings.append(f"{name}: no capex is given for its content. Set capex_per_kwh if it is not free.")
    built: system.Component = _BUILDERS[type(part)](builder, name, part)
    return built
