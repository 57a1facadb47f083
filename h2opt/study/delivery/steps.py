"""What each step costs and loses, from the kg a year that must leave it."""

import math
from dataclasses import dataclass

from h2opt.core.carriers import CARRIERS
from h2opt.core.component import Cost
from h2opt.core.delivery import Step
from h2opt.core.errors import InputError
from h2opt.core.money import recovery_factor
from h2opt.core.units import HOURS_PER_YEAR
from h2opt.inputs.keys.delivery import Asset, Conversion, Delivery, Pipeline, Ship, Terminal, Trailer
from h2opt.technologies.diesel import DIESEL_CO2_KG_PER_L


def _units(needed: float, is_shared: bool) -> float:
    return needed if is_shared else float(math.ceil(needed * (1 - 1e-12)))


def _kg_in(name: str, kg_out: float, kept: float) -> float:
    if kept < 1e-6:
        raise InputError(f"the leg {name} loses all its cargo. Check its km, and the losses and fuel of what travels.")
    return kg_out / kept


@dataclass(frozen=True, eq=False)
class Costing:
    keys: Delivery
    project_rate: float

    def _paid(self, is_shared: bool, *bought: tuple[float, Asset]) -> tuple[tuple[Cost, ...], float]:
        """The cost lines of what is bought, or else the yearly hire that covers the same costs."""
        rate, lines, hire = self.project_rate if self.keys.wacc is None else self.keys.wacc, [], 0.0
        for capex, asset in bought:
            upkeep, annuity = capex * asset.opex_share, capex * recovery_factor(rate, asset.lifetime_years)
            if is_shared:
                hire += upkeep + annuity
            else:
                is_own = rate != self.project_rate
                financing = (
                    annuity - capex * recovery_factor(self.project_rate, asset.lifetime_years) if is_own else 0.0
                )
                lines.append(Cost("delivery", capex, upkeep, annuity, asset.lifetime_years, 1.0, 0.0, 0.0, financing))
        return tuple(lines), hire

    def conversion(self, name: str, cargo: str, plant: Conversion, kg: float, loss_share: float) -> Step:
        paid = self._paid(False, (plant.capex_per_kg_per_h * kg / HOURS_PER_YEAR, plant))
        power = kg * plant.electricity_kwh_per_kg * self.keys.electricity_price_per_kwh
        return Step(name, "conversion", cargo, kg * plant.takes_kg_per_kg, kg, loss_share, *paid, power)

    def terminal(self, name: str, cargo: str, store: Terminal, kg: float) -> Step:
        paid = self._paid(True, (store.capex_per_kg * kg * store.days / 365, store))
        return Step(name, "terminal", cargo, kg, kg, 0.0, *paid, 0.0)

    def truck(self, name: str, cargo: str, trailer: Trailer, km: float, kg: float) -> Step:
        """As in GeoH2 (Halloran and others 2024): a tractor for each trailer, or more if they would drive too far."""
        tractor, kg_in = self.keys.tractor, _kg_in(name, kg, 1 - trailer.loss_per_trip)
        trips = kg_in / trailer.load_kg
        hours, driven_km = trips * (trailer.loading_h + 2 * km / tractor.speed_km_per_h), trips * 2 * km
        trailers = _units(hours / (365 * tractor.hours_per_day), trailer.shared)
        tractors = max(trailers, _units(driven_km / tractor.max_km_per_year, trailer.shared))
        bought = (trailers * trailer.capex_per_trailer, trailer), (tractors * tractor.capex_per_tractor, tractor)
        diesel_l = driven_km * tractor.diesel_l_per_km
        running = diesel_l * tractor.diesel_price_per_l + hours * tractor.driver_price_per_h
        paid, co2_kg = self._paid(trailer.shared, *bought), diesel_l * DIESEL_CO2_KG_PER_L
        return Step(name, "truck", cargo, kg_in, kg, trailer.loss_per_trip, *paid, running, km, trailers, co2_kg)

    def pipeline(self, name: str, cargo: str, line: Pipeline, km: float, kg: float) -> Step:
        kg_in = _kg_in(name, kg, kept := (1 - line.loss_per_km) ** km)
        lines = _units(kg_in / HOURS_PER_YEAR / line.capacity_kg_per_h, line.shared)
        paid = self._paid(line.shared, (lines * km * line.capex_per_km, line))
        power = kg_in * km * line.electricity_kwh_per_kg_km * self.keys.electricity_price_per_kwh
        return Step(name, "pipeline", cargo, kg_in, kg, 1 - kept, *paid, power, km, lines)

    def ship(self, name: str, cargo: str, ship: Ship, km: float, kg: float) -> Step:
        """As in model.energy, but for boil-off, which is lost where it exceeds what the engine burns."""
        load_kg, sailing_h, price = 1000 * ship.load_t, km / ship.speed_km_per_h, ship.fuel_price_per_kwh
        burnt = 0.0 if price is not None else km * ship.fuel_kwh_per_km / (load_kg * CARRIERS[cargo].kwh_per_unit)
        loss = 2 * ship.loss_per_transfer + max(burnt, sailing_h * ship.boil_off_per_h) + burnt
        trips = (kg_in := _kg_in(name, kg, 1 - loss)) / load_kg
        ships = _units(trips * 2 * (ship.port_h + sailing_h) / HOURS_PER_YEAR, ship.shared)
        paid = self._paid(ship.shared, (ships * ship.capex_per_ship, ship))
        fuel = trips * 2 * km * ship.fuel_kwh_per_km * (price or 0.0)
        return Step(name, "ship", cargo, kg_in, kg, loss, *paid, fuel, km, ships)
