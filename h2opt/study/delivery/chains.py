"""Chooses how the product travels: its form, the route, where it is converted, and truck or pipeline."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import Any

from h2opt.core.carriers import CARRIERS, HYDROGEN
from h2opt.core.delivery import Chain, Delivery, Step
from h2opt.core.digits import figure
from h2opt.core.errors import InputError, suggest
from h2opt.core.notes import Note
from h2opt.core.system import Demand
from h2opt.core.time_axis import TimeAxis
from h2opt.inputs.keys import delivery as keys
from h2opt.study.delivery.route import Route, Way, route_faults, routes
from h2opt.study.delivery.steps import Costing
from h2opt.study.demand import products_of
from h2opt.study.study import Study

_NAMES = {"ammonia": ("synthesis", "cracking"), "liquid_hydrogen": ("liquefaction", "evaporation")}
_EQUIPMENT = {"truck": "trailer", "pipeline": "pipeline", "ship": "ship"}
_HYDROGEN_SHARE = {"ammonia": 0.1776}  # of its mass
_REMEMBERED = 2048  # steps: a sweep's sites of one rate and one port share all but the first leg
Steps = tuple[Step, ...]


def _words(name: str) -> str:
    return CARRIERS[name].label


def product_of(study: Study, delivery: keys.Delivery) -> str:
    return delivery.product or next(iter(products_of(study.demand)))


def _forms(delivery: keys.Delivery, product: str) -> list[str]:
    carriers = (name for name, cargo in delivery.cargoes.items() if cargo.conversion and cargo.reconversion)
    return list(dict.fromkeys([product, *(carriers if product == HYDROGEN else ())]))


def _faults(study: Study, delivery: keys.Delivery) -> Iterator[str]:
    yield from route_faults(delivery)
    products = products_of(study.demand)
    if not products:
        yield "product: delivery is for a demand in kg, and there is none. Add one, or remove delivery."
    elif delivery.product is None and len(products) > 1:
        yield f"product: it could be {' or '.join(products)}. Name one."
    elif (product := product_of(study, delivery)) not in products:
        yield f'product: "{product}" is not demanded. {suggest(product, products)}'
    elif products[product].output:
        yield (
            f"product: delivery is sized for a known amount, but demand.{product}.output leaves that open. Size the "
            "study without delivery, and write what it makes, less the losses on the way, as kg_per_year."
        )
    else:
        if (form := delivery.shipped_as) and form not in (forms := _forms(delivery, product)):
            yield f'shipped_as: {_words(product)} cannot travel as "{form}". {suggest(form, forms)}'
        for name, cargo in delivery.cargoes.items():
            if cargo.ship and cargo.ship.fuel_price_per_kwh is None and not CARRIERS[name].has_energy:
                yield f"cargoes.{name}.ship.fuel_price_per_kwh: a ship cannot burn {_words(name)}. Add a price."
            if name not in _forms(delivery, product):
                yield f"cargoes.{name}: {_words(product)} does not travel in this form. Name the product, or remove it."


def delivery_conflicts(study: Study) -> Iterator[str]:
    return (f"delivery.{fault}" for fault in (_faults(study, study.delivery) if study.delivery else ()))


def _price(costing: Costing, steps: Steps, cargo: str) -> float:
    """With what goes in at its assumed price, so that losses count."""
    per_kg = costing.keys.loss_price_per_kwh * CARRIERS[cargo].kwh_per_unit
    return sum(map(attrgetter("annual_cost"), steps)) + per_kg * steps[0].kg_in


def _modes(costing: Costing, leg: Way, form: str, kg: float) -> Iterator[Steps]:
    cargo = costing.keys.cargoes.get(form) or keys.Cargo()
    if leg.by in (None, "truck") and (trailer := cargo.trailer):
        truck = costing.truck(leg.name, form, trailer, leg.km, kg)
        if plant := trailer.filling:
            yield costing.conversion("compression", form, plant, truck.kg_in, 1 - 1 / plant.takes_kg_per_kg), truck
        else:
            yield (truck,)
    if leg.by in (None, "pipeline") and cargo.pipeline:
        yield (costing.pipeline(leg.name, form, cargo.pipeline, leg.km, kg),)
    if leg.by == "ship" and cargo.ship:
        ship = costing.ship(leg.name, form, cargo.ship, leg.km, kg)
        if store := cargo.terminal:
            loading = costing.terminal("export_terminal", form, store, ship.kg_in)
            yield loading, ship, costing.terminal("import_terminal", form, store, kg)
        else:
            yield (ship,)


@lru_cache(maxsize=_REMEMBERED)
def _cheapest(costing: Costing, leg: Way, form: str, kg: float) -> Steps | None:
    options = list(_modes(costing, leg, form, kg))
    return options[0] if len(options) == 1 else min(options, key=lambda each: _price(costing, each, form), default=None)


@lru_cache(maxsize=_REMEMBERED)
def _conversion(costing: Costing, form: str, is_back: bool, kg: float) -> Step:
    """Of hydrogen into a form, or back."""
    cargo = costing.keys.cargoes[form]
    assert cargo.conversion and cargo.reconversion
    into, back = cargo.conversion.takes_kg_per_kg, cargo.reconversion.takes_kg_per_kg
    name = _NAMES.get(form, ("conversion", "reconversion"))[is_back]
    content = _HYDROGEN_SHARE.get(form) or min(into, 1.0)
    if is_back:
        return costing.conversion(name, HYDROGEN, cargo.reconversion, kg, 1 - 1 / (back * content))
    return costing.conversion(name, form, cargo.conversion, kg, 1 - content / into)


@dataclass
class _Search:
    """Works back from the buyer, as each step's size follows from what must leave it."""

    costing: Costing
    product: str
    kg: float
    lacking: dict[str, None]

    def _travelled(self, legs: tuple[Way, ...], form: str, after: Steps) -> Steps | None:
        for leg in reversed(legs):
            if (steps := _cheapest(self.costing, leg, form, after[0].kg_in if after else self.kg)) is None:
                way = f"by {leg.by}" if leg.by else "over land"
                key = f"cargoes.{form}.{_EQUIPMENT[leg.by or 'truck']}"
                self.lacking[f"{_words(form)} cannot travel {way}, as there is no {key}"] = None
                return None
            after = steps + after
        return after

    def _chains(self, legs: tuple[Way, ...], form: str) -> Iterator[Steps | None]:
        if form == self.product:
            yield self._travelled(legs, form, ())
            return
        # The legs from `first` to before `last` carry the form. They include all by sea.
        at_sea = [number for number, leg in enumerate(legs) if leg.by == "ship"]
        for last in range(at_sea[-1] + 1 if at_sea else 1, len(legs) + 1):
            if (end := self._travelled(legs[last:], self.product, ())) is None:
                continue
            end = (_conversion(self.costing, form, True, end[0].kg_in if end else self.kg), *end)
            for first in range(at_sea[0] + 1 if at_sea else last):
                if middle := self._travelled(legs[first:last], form, end):
                    made = _conversion(self.costing, form, False, middle[0].kg_in)
                    yield self._travelled(legs[:first], self.product, (made, *middle))

    def best(self, ways: list[Route], form: str) -> tuple[float, Chain, Route] | None:
        found = [
            (_price(self.costing, steps, self.product), steps, route)
            for route in ways
            for steps in self._chains(route.legs, form)
            if steps
        ]
        if not found:
            return None
        price, steps, route = min(found, key=itemgetter(0))
        return price, Chain(form, steps), route


def _assumptions(delivery: keys.Delivery, chain: Chain, route: Route) -> Iterator[str]:
    kinds = {step.kind for step in chain.steps}
    if "to" in route.shown and kinds & {"truck", "pipeline"}:
        yield Note(f"Delivery over land takes the straight line times {delivery.detour_factor:g} (detour_factor).")
    if any(step.hire_per_year for step in chain.steps):
        yield Note("Delivery pays only for its share of the terminals, and of each ship, truck or line that is shared.")
    if "ship" in kinds:
        yield Note("The ship's cost has no port dues, canal tolls or duties.")
    if "truck" in kinds and (wage := delivery.tractor.driver_price_per_h):
        yield Note(f"Trucks are costed at a wage of {figure(wage, 3)} an hour (delivery.tractor.driver_price_per_h).")
    if any(step.running_per_year for step in chain.steps if step.kind in ("conversion", "pipeline")):
        yield Note(
            f"Conversion and compression on the way buy firm electricity at {delivery.electricity_price_per_kwh:g} a "
            "kWh (delivery.electricity_price_per_kwh). Its CO2 is not counted."
        )


def at_the_gate(demand: Demand, factor: float) -> Demand:
    """A demand at the buyer, with what is lost on the way."""
    offtake, price = demand.offtake, demand.unserved_price_per_kwh
    return replace(
        demand,
        kw=demand.kw * factor,
        unserved_price_per_kwh=price and price / factor,
        offtake=offtake and replace(offtake, min_kw=offtake.min_kw * factor, max_kw=offtake.max_kw * factor),
    )


def build_delivery(
    study: Study,
    demands: Mapping[str, Demand],
    axis: TimeAxis,
    site: Mapping[str, Any],
    costing: Costing,
    warnings: list[str],
) -> Delivery:
    """For the demands at the buyer."""
    delivery = costing.keys
    product, point = product_of(study, delivery), (site.get("latitude"), site.get("longitude"))
    if not (kg_per_year := axis.yearly(demands[product].kw) / CARRIERS[product].kwh_per_unit) > 0:
        raise InputError("its product's demand is 0, so there is nothing to deliver. Give a demand, or remove it.")
    ways = routes(delivery, None if point[0] is None or point[1] is None else (point[0], point[1]))
    options, reasons = {}, dict[str, None]()
    for form in _forms(delivery, product):
        is_wanted = delivery.shipped_as in (None, form)
        search = _Search(costing, product, kg_per_year, reasons if is_wanted else {})
        try:
            if found := search.best(ways, form):
                options[form] = found
        except InputError as error:
            search.lacking[str(error).removesuffix(".")] = None
    wanted = [form for form in options if delivery.shipped_as in (None, form)]
    if not wanted:
        repair = "Set shipped_as to another form, or add those keys." if options else "Add what is missing."
        raise InputError(f"{'; '.join(reasons)}. {repair}")
    _, chain, route = options.pop(min(wanted, key=lambda form: options[form][0]))
    warnings += [*route.warnings, *_assumptions(delivery, chain, route)]
    others = tuple(each[1] for each in options.values())
    return Delivery(product, chain, others, route.shown, delivery.shipped_as is not None)
