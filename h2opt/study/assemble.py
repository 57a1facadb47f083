"""Joins a study's costs and limits with its inputs. It reads no file, so it is cheap to repeat."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from h2opt.core.carriers import CARRIERS, ELECTRICITY, HYDROGEN
from h2opt.core.component import Component
from h2opt.core.errors import Faults, InputError, suggest
from h2opt.core.kinds import Generator
from h2opt.core.notes import Note, said_once
from h2opt.core.system import SETTINGS, Cooking, Demand, Limits, Offtake, Rules, System
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.inputs.keys.finance import Capital
from h2opt.study.baseline import build_baseline
from h2opt.study.cooking import build_cooking
from h2opt.study.delivery.chains import at_the_gate, build_delivery
from h2opt.study.delivery.steps import Costing
from h2opt.study.demand import Offtake as OfftakeKeys
from h2opt.study.demand import ProductDemand, products_of
from h2opt.study.inputs import Inputs
from h2opt.study.investor import build_investor
from h2opt.study.study import Study, origin_of
from h2opt.technologies import TECHNOLOGIES
from h2opt.technologies.shared.building import Builder, Built, cost_of_capital
from h2opt.technologies.shared.buying import as_bought
from h2opt.technologies.shared.existing import check_existing
from h2opt.technologies.shared.keys import BuiltKeys, has_a_cost


def _offtake(keys: OfftakeKeys, kg_per_h: Array | None, kwh_per_kg: float, axis: TimeAxis) -> Offtake | None:
    """`kg_per_h` is None for an output that is still to be chosen."""
    labels = axis.periods(keys.period)
    # Each unbroken run of steps is a period, and the last may join the first, as storage is cyclic too.
    turns = labels != np.roll(labels, 1)
    periods = (np.cumsum(turns) - 1) % max(int(turns.sum()), 1)
    most = keys.max_kg_per_h or math.inf
    offtake = Offtake(keys.period, periods, keys.min_kg_per_h * kwh_per_kg, most * kwh_per_kg)
    if kg_per_h is None:
        return None if turns.all() and not (keys.min_kg_per_h or keys.max_kg_per_h) else offtake
    means = np.bincount(periods, kg_per_h) / np.bincount(periods)
    if means.min() < keys.min_kg_per_h * (1 - 1e-12):
        raise InputError(
            f"min_kg_per_h ({keys.min_kg_per_h:g}) is above the mean demand of the lowest {keys.period}, "
            f"{means.min():.6g} kg/h. Lower it."
        )
    if means.max() > most * (1 + 1e-12):
        raise InputError(
            f"max_kg_per_h ({most:g}) is below the mean demand of the highest {keys.period}, "
            f"{means.max():.6g} kg/h. Raise it."
        )
    if turns.all():
        return None  # no period is longer than a step, so nothing can shift
    return offtake


def _chosen_output(keys: ProductDemand, shape: Array, kwh_per_kg: float, axis: TimeAxis) -> Demand:
    if not shape.any():
        raise InputError("the shape of delivery is 0 in every step. Remove kg_per_h, or raise it.")
    offtake = _offtake(keys.offtake, None, kwh_per_kg, axis) if keys.offtake else None
    if keys.offtake is None and keys.kg_per_h is None:
        offtake = Offtake("year", np.zeros(len(axis), dtype=np.int64))
    most_kwh = (keys.max_kg_per_year or math.inf) * kwh_per_kg
    return Demand(shape * kwh_per_kg, None, offtake, keys.price_per_kg, keys.output, most_kwh)


def _demands(study: Study, inputs: Inputs, cooking: Cooking | None) -> dict[str, Demand]:
    demands = {}
    if electricity := study.demand.electricity:
        demands[ELECTRICITY] = Demand(
            inputs.series["demand", "electricity", "kw"],
            electricity.unserved_price_per_kwh,
            price_per_unit=electricity.price_per_kwh,
        )
    for carrier, keys in products_of(study.demand).items():
        kg_per_h, kwh_per_kg = inputs.series["demand", carrier, "kg_per_h"], CARRIERS[carrier].kwh_per_unit
        if keys.output:
            demands[carrier] = _chosen_output(keys, kg_per_h, kwh_per_kg, inputs.axis)
            continue
        demands[carrier] = Demand(
            kg_per_h * kwh_per_kg,
            None if keys.unserved_price_per_kg is None else keys.unserved_price_per_kg / kwh_per_kg,
            _offtake(keys.offtake, kg_per_h, kwh_per_kg, inputs.axis) if keys.offtake else None,
            keys.price_per_kg,
        )
    if cooking and not cooking.from_surplus:
        demands[HYDROGEN] = Demand(cooking.hydrogen_kw)
    if not any(demand.kw.any() for demand in demands.values()):
        raise InputError("it is 0 in every step, so there is nothing to size. Give a demand above 0.")
    return demands


def _overruled(study: Study) -> Iterator[str]:
    for carrier, keys in {ELECTRICITY: study.demand.electricity, **products_of(study.demand)}.items():
        rate, total = CARRIERS[carrier].rate_key, f"{CARRIERS[carrier].unit_key}_per_year"
        if keys and isinstance(getattr(keys, rate), float) and getattr(keys, total):
            yield f"demand.{carrier}.{rate} has no effect: {total} sets the level of a constant demand."


def _limits(study: Study, axis: TimeAxis, components: list[Component], warnings: list[str]) -> Limits:
    keys = study.limits
    days = keys.battery_autonomy_days
    if days == "estimate":
        pv = sum(part.capacity_factors for part in components if isinstance(part, Generator) and part.type == "pv")
        dark_h = float(np.count_nonzero(pv == 0)) * axis.weight_h
        days = dark_h / 24 / 52 * 0.5
        warnings.append(Note(f"Days of autonomy are estimated as {days:.2f}, from {dark_h:,.0f} hours without PV."))
    if keys.max_co2_kg_per_kg is not None and study.demand.electricity and not keys.matched_power_is_clean:
        warnings.append(
            Note(
                "limits.max_co2_kg_per_kg counts all CO2 against the hydrogen, that of the load too, which errs on "
                "the safe side."
            )
        )
    if keys.max_co2_kg_per_kg is not None and (products := list(products_of(study.demand))) != [HYDROGEN]:
        capped = CARRIERS[HYDROGEN if HYDROGEN in products else products[0]].label
        warnings.append(Note(f"limits.max_co2_kg_per_kg counts all CO2 against each kg of {capped} delivered."))
    if keys.renewable_matching == "hour" and (step_h := axis.step_h) > 1:
        warnings.append(f"Matching is by the step of {step_h:g} hours, which asks less than by the hour.")
    if keys.renewable_matching or keys.max_co2_kg_per_kg is not None:
        warnings.append(Note("Matching and the cap on CO2 per kg are a model of such rules, not a certification."))
    if keys.cheap_hour_price_per_kwh is not None:
        warnings.append(
            Note("Cheap hours are found by the import price. The EU goes by the day-ahead price, without fees.")
        )
    if keys.outage_hours:
        warnings.append(
            Note(
                "In an outage, the plant serves the critical load alone and makes no product. What is left starts at "
                "once, never fails, and has all the bought fuel that it needs."
            )
        )
        if abs((steps := keys.outage_hours / axis.step_h) - round(steps)) > 1e-9:
            warnings.append(Note(f"The outage is taken as whole steps: {math.ceil(steps) * axis.step_h:g} hours."))
    return Limits(
        max_unserved_share=keys.max_unserved_share,
        min_renewable_share=keys.min_renewable_share,
        max_co2_t_per_year=keys.max_co2_t_per_year,
        max_co2_kg_per_kg=keys.max_co2_kg_per_kg,
        renewable_matching=keys.renewable_matching,
        battery_autonomy_days=None if days is None else days * keys.battery_design_margin,
        land_km2=keys.land_km2,
        co2_period=keys.co2_period,
        matched_power_is_clean=keys.matched_power_is_clean or None,
        cheap_hour_price_per_kwh=keys.cheap_hour_price_per_kwh,
        critical_share=keys.critical_share,
        outage_hours=keys.outage_hours,
        outage_of=tuple(dict.fromkeys(keys.outage_of)) if keys.outage_of else None,
        operating_reserve_share=keys.operating_reserve_share,
        renewable_reserve_share=keys.renewable_reserve_share,
    )


def _untaxed(study: Study, premium: float) -> Iterator[str]:
    rates: dict[str, object] = {"finance": study.finance.wacc}
    rates |= {f"components.{name}": getattr(part, "wacc", None) for name, part in study.components.items()}
    for where, wacc in rates.items():
        if isinstance(wacc, Capital) and wacc.tax_rate:
            before, after = (cost_of_capital(each, premium) for each in (wacc.model_copy(update={"tax_rate": 0}), wacc))
            effect = f"only lowers the rate, from {before:.2%} to {after:.2%}" if after < before else "has no effect"
            yield (
                f"{where}.wacc.tax_rate {effect}. No tax is paid, so the costs are too low as a price that must cover "
                "tax. For costs before tax, set it to 0. The break-even price of finance.investor covers tax."
            )


def _rules(study: Study, components: list[Component]) -> Rules:
    orders, faults = {}, []
    for order in ("surplus", "deficit", "hydrogen"):
        if (words := getattr(study.rules, order)) is None:
            continue
        kinds = (each.component for each in TECHNOLOGIES.values())
        known = dict.fromkeys(kind.ORDERS[order] for kind in kinds if order in kind.ORDERS)
        known |= dict.fromkeys(word for part in components if order in part.ORDERS for word in (part.name, part.type))
        faults += [
            f'{origin_of(study).label}, rules.{order}: "{word}" cannot stand in this order. {suggest(word, known)}'
            for word in words
            if word not in known
        ]
        orders[order] = tuple(words)
    if faults:
        raise InputError(*faults)
    settings = {key: getattr(study.rules, key) for key in ("cyclic_start", *SETTINGS)}
    settings.update(orders)
    return Rules(**settings)


def _component(builder: Builder, name: str, part: Any) -> Component:
    if isinstance(part, BuiltKeys) and part.is_sized and not has_a_cost(part):
        builder.warnings.append(f"{name}: no cost is given, so it counts as free.")
    component = TECHNOLOGIES[part.type].build(builder, name, part)
    if isinstance(part, BuiltKeys):
        component = as_bought(component, part, builder.costing(part))
        builder.warnings += check_existing(component, builder.costing(part)) if part.remaining_life_years else []
    return component


def assemble(study: Study, inputs: Inputs, built: Built | None = None) -> System:
    """`built` is shared by the sites of one study. It keeps what does not depend on their series."""
    origin, faults = origin_of(study), Faults()
    read = inputs.premium, inputs.series, inputs.details, inputs.barred, inputs.axis
    has_zone, built = bool(inputs.site.get("timezone")), {} if built is None else built
    builder = Builder(study.finance, study.components, *read, has_zone, inputs.tariffs, built)
    components = []
    for name, part in study.components.items():
        with faults.gather(f"{origin.label}, components.{name}"):
            if TECHNOLOGIES[part.type].series:
                components.append(_component(builder, name, part))
            else:
                components.append(builder.once(("component", name), _component, builder, name, part))
    cooking = build_cooking(study, inputs.axis, builder.warnings)
    with faults.gather(f"{origin.label}, demand"):
        demands = _demands(study, inputs, cooking)
    if any(keys.offtake and keys.offtake.period == "week" for keys in products_of(study.demand).values()):
        builder.warnings.append(Note("Offtake by the week is also settled at the end of each month."))
    rate = cost_of_capital(study.finance.wacc, inputs.premium)
    with faults.gather(f"{origin.label}, finance.investor"):
        investor = build_investor(study, rate)
    faults.raise_any()
    baseline = None
    if study.baseline:
        with faults.gather(f"{origin.label}, baseline"):
            demanded = [*demands, *([HYDROGEN] if cooking and cooking.from_surplus else [])]
            existing = [name for name, part in study.components.items() if getattr(part, "remaining_life_years", None)]
            baseline = build_baseline(study.baseline, components, demanded, existing, study.finance.co2_price_per_t)
        faults.raise_any()
    axis, delivery = inputs.axis, None
    if study.delivery:
        with faults.gather(f"{origin.label}, delivery"):
            costing = builder.once("delivery", Costing, study.delivery, rate)
            delivery = build_delivery(study, demands, axis, inputs.site, costing, builder.warnings)
            demands[delivery.product] = at_the_gate(demands[delivery.product], delivery.chain.gate_factor)
        faults.raise_any()
    if axis.years % 1:
        builder.warnings.append(
            f"The period of {axis.hours:,g} hours is not a whole year: it is scaled to 8,760 hours."
        )
    on_limits = study, axis, components, builder.warnings
    is_estimated = study.limits.battery_autonomy_days == "estimate"  # from the site's PV
    limits = _limits(*on_limits) if is_estimated else builder.once("limits", _limits, *on_limits)
    builder.warnings += builder.once("remarks", lambda: [*_overruled(study), *_untaxed(study, inputs.premium)])
    return System(
        name=study.name,
        axis=axis,
        components=tuple(components),
        demands=demands,
        limits=limits,
        rules=builder.once("rules", _rules, study, components),
        cooking=cooking,
        rate=rate,
        investor=investor,
        is_sized_for_break_even=bool(study.finance.investor and study.finance.investor.size_for_break_even),
        baseline=baseline,
        delivery=delivery,
        project_years=study.finance.project_years,
        currency=study.finance.currency,
        site={**inputs.site, "country_risk_premium": inputs.premium},
        climate=inputs.climate,
        warnings=said_once((*origin.warnings, *inputs.warnings, *builder.warnings), study.components),
        series=inputs.described,
        study=study,
    )
