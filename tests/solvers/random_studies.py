"""Seeded random studies of a day or two, on made-up weather."""

import numpy as np

from tests.studies import made_up_weather, write_series


class Dice:
    def __init__(self, seed, folder, most_steps=72):
        self.rng = np.random.default_rng(seed)
        self.folder = folder
        self.step_minutes = self.pick(60, 60, 60, 15, 30, 180)
        self.steps = int(self.rng.integers(24, most_steps + 1))
        self.scale = 10 ** self.between(-3, 5)  # kg/h: from a gram an hour to gigawatts
        self.pv, self.wind = made_up_weather(self.rng, self.steps, max(self.step_minutes / 60, 0.75))

    def between(self, low, high):
        return float(self.rng.uniform(low, high))

    def chance(self, share):
        return self.rng.random() < share

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def series(self, name, values):
        return write_series(self.folder, self.step_minutes, name=f"{name}.csv", value=values)["value"]

    def varying(self, name, mean):
        values = mean * self.rng.uniform(0, 2, self.steps) * (self.rng.random(self.steps) > 0.1)
        return self.series(name, values) if self.chance(0.6) else mean

    def size(self, key, typical):
        """Mostly free; else bounded or fixed."""
        value = typical * self.scale * self.between(0.3, 2)
        return self.pick(*[{}] * 9, {key: value * 2}, {key: {"min": value / 2}}, {key: {"max": value * 1.5}})

    def built(self, kind, **typical_costs):
        costs = {key: value * self.between(0.3, 1.7) for key, value in typical_costs.items()}
        return {"type": kind, "lifetime_years": self.between(8, 30), "opex_share": self.between(0, 0.04), **costs}

    def store(self):
        keys = {"charge_efficiency": self.pick(1, 0.95, 0.8), "discharge_efficiency": self.pick(1, 0.97, 0.85)}
        return keys | ({"soc_min": self.between(0, 0.3), "soc_max": self.between(0.7, 1)} if self.chance(0.4) else {})

    def generators(self):
        found = {
            "pv": self.built("pv", capex_per_kw=700) | {"profile": self.series("pv", self.pv)},
            "wind": self.built("wind", capex_per_kw=1600) | {"profile": self.series("wind", self.wind)},
            "wind2": self.built("wind", capex_per_kw=1000) | {"profile": self.series("wind2", self.wind**2)},
        }
        names = self.pick(["pv"], ["wind"], ["pv", "wind"], ["pv", "wind"], ["pv", "wind", "wind2"])
        return {name: found[name] | self.size("size_kw", 200) for name in names}

    def battery(self, price_factor):
        keys = self.built(
            "battery", capex_per_kw=self.pick(0, 300, 500) * price_factor, capex_per_kwh=150 * price_factor
        )
        return keys | self.store() | self.pick({}, {"duration_h": self.between(1, 6)})

    def electrolyser(self):
        keys = self.built("electrolyser", capex_per_kw=1300) | {"efficiency": self.between(0.5, 0.75)}
        if self.chance(0.25):
            keys["compression"] = {"kwh_per_kg": self.between(1, 4), "capex_per_kw": 2000, "lifetime_years": 12}
        if self.chance(0.25):
            keys["water"] = {
                "l_per_kg": 15,
                "price_per_m3": self.between(0, 20),
                "kwh_per_m3": 4,
                "capex_per_m3_per_day": 1500,
            }
        if self.chance(0.25):
            life = self.pick({"lifetime_years": 7}, {"lifetime_full_load_h": 50000})
            keys["stack"] = {"capex_share": 0.4, "efficiency_loss": 0.1, **life}
        return keys | self.size("size_kw", 200)

    def tank(self, kind="tank"):
        keys = self.built(kind, capex_per_kwh=self.pick(12, 12, 100, 0), capex_per_kw=self.pick(0, 2, 300))
        if self.chance(0.2):
            keys["compression"] = {"kwh_per_kg": self.between(1, 4), "capex_per_kw": 2000}
        if kind == "cavern":
            keys["max_flow_share_per_day"] = self.between(0.1, 3)
        if self.chance(0.15):
            keys["opex_per_kwh"] = 0.01
        return keys | self.store() | self.size("size_kg", 30) | (self.size("size_kw", 100) if self.chance(0.4) else {})

    def offtake(self):
        least, most = (
            self.pick({}, {"min_kg_per_h": 0.3 * self.scale}),
            self.pick({}, {"max_kg_per_h": 2.5 * self.scale}),
        )
        return {
            "kg_per_h": self.scale,
            "offtake": {"period": self.pick("day", "week", "year", "year"), **least, **most},
        }

    def hydrogen_demand(self):
        return self.offtake() if self.chance(0.2) else {"kg_per_h": self.varying("hydrogen", self.scale)}

    def study(self, components, demand, limits):
        if self.chance(0.15):
            for part in components.values():
                if part["type"] in ("pv", "wind"):
                    part["power_density_mw_per_km2"] = 50 if part["type"] == "pv" else 5
            limits["land_km2"] = self.scale * self.between(0.01, 0.04)
        finance = {"wacc": self.pick(0, 0.035, 0.12), "co2_price_per_t": self.pick(0, 80)}
        return {"finance": finance, "demand": demand, "components": components, "limits": limits}


def random_plant(seed, folder):
    """An off-grid hydrogen plant."""
    dice = Dice(seed, folder)
    components = dice.generators() | {"electrolyser": dice.electrolyser()}
    if dice.chance(0.95):
        components["tank"] = dice.tank(dice.pick("tank", "tank", "tank", "cavern"))
    if dice.chance(0.1):
        components["cavern"] = dice.tank("cavern")
    if dice.chance(0.1):
        components["alkaline"] = dice.electrolyser()
    if dice.chance(0.6):
        components["battery"] = dice.battery(dice.pick(1, 2, 4))
    return dice.study(components, {"hydrogen": dice.hydrogen_demand()}, {})


def random_plant_with_offtake(seed, folder):
    """An off-grid plant whose offtake is so tight that a tank mostly pays."""
    dice = Dice(seed, folder)
    components = dice.generators() | {
        "electrolyser": dice.electrolyser(),
        "tank": dice.tank(dice.pick("tank", "cavern")),
    }
    if dice.chance(0.4):
        components["tank"]["compression"] = {"kwh_per_kg": dice.between(1, 8), "capex_per_kw": 200}
    for key in ("capex_per_kw", "capex_per_kwh"):
        components["tank"][key] *= dice.pick(1, 0.1)
    offtake = {"period": dice.pick("day", "year")}
    offtake |= dice.pick({}, {"min_kg_per_h": dice.between(0, 1) * dice.scale})
    offtake |= dice.pick({}, *[{"max_kg_per_h": dice.between(1, 2) * dice.scale}] * 3)
    return dice.study(components, {"hydrogen": {"kg_per_h": dice.scale, "offtake": offtake}}, {})


def _grid(dice, load_kw):
    prices = dice.rng.uniform(dice.pick(0.05, 0.05, -0.03), 0.35, dice.steps)
    keys = {"type": "grid", "import_price_per_kwh": dice.series("prices", prices), "co2_kg_per_kwh": 0.4}
    if prices.min() < 0 or dice.chance(0.5):
        keys["max_import_kw"] = load_kw * dice.between(0.5, 3)
    if dice.chance(0.4):
        keys["available"] = dice.series("available", dice.rng.random(dice.steps) > 0.2)
    if dice.chance(0.6):
        keys["max_export_kw"] = load_kw * dice.between(0.2, 2)
        general = {"export_price_per_kwh": dice.series("export", prices - 0.05)}
        tariffs = {"feed_in_per_kwh": {"pv": 0.045, "wind": 0.03}}
        keys |= dice.pick(general, tariffs, general | tariffs)
    return keys | {"renewable_share": dice.pick(0, 0.4)}


def _curved(dice, keys, curve):
    if dice.chance(0.3):
        keys = {key: value for key, value in keys.items() if key != "efficiency"} | {"efficiency_curve": curve}
    return keys | ({"heat": {"recovered_share": 0.5, "price_per_kwh": 0.02}} if dice.chance(0.1) else {})


def random_system(seed, folder, most_steps=72):
    """Any mix of components, demands and limits."""
    dice = Dice(seed, folder, most_steps)
    load_kw, demand, limits = 50 * dice.scale, {}, {}
    carriers = dice.pick(["electricity"], ["electricity"], ["hydrogen"], ["electricity", "hydrogen"])
    components = dice.generators()
    if "electricity" in carriers:
        demand["electricity"] = {"kw": dice.varying("load", load_kw)}
        demand["electricity"] |= dice.pick({}, {}, {"unserved_price_per_kwh": dice.between(0.1, 2)})
        limits |= dice.pick({}, {}, {}, {"max_unserved_share": dice.between(0, 0.1)})
    if "hydrogen" in carriers or dice.chance(0.5):
        components["electrolyser"] = _curved(dice, dice.electrolyser(), [[0.1, 0.6], [0.3, 0.75], [0.7, 0.7], [1, 0.6]])
        components["electrolyser"] |= {"oxygen_price_per_kg": 0.01} if dice.chance(0.1) else {}
        components["tank"] = dice.tank(dice.pick("tank", "cavern")) | {"standing_loss_per_h": dice.pick(0, 0, 0.001)}
        limits |= dice.pick({}, {}, {}, {"renewable_matching": dice.pick("hour", "month")})
        if "electricity" in carriers:
            fuel_cell = dice.built("fuel_cell", capex_per_kw=1000) | {"efficiency": 0.5} | dice.size("size_kw", 30)
            components["fuel_cell"] = _curved(dice, fuel_cell, [[0.05, 0.49], [0.15, 0.61], [0.99, 0.52]])
    if "hydrogen" in carriers:
        demand["hydrogen"] = dice.hydrogen_demand() | dice.pick(
            {}, {}, {}, {"unserved_price_per_kg": dice.between(3, 12)}
        )
        limits |= dice.pick({}, {}, {}, {"max_co2_kg_per_kg": dice.between(0, 5)})
    for name in dice.pick([], ["battery"], ["battery"], ["battery", "battery2"]):
        components[name] = (
            dice.battery(1) | dice.size("size_kwh", 200) | {"standing_loss_per_h": dice.pick(0, 0, 0.002)}
        )
        if "electricity" in carriers and dice.chance(0.15):
            limits["battery_autonomy_days"] = dice.between(0.05, 0.5)
    if dice.chance(0.5):
        fuel = {"fuel_l_per_kwh": 0.25, "fuel_price_per_l": dice.between(0.5, 2), "opex_per_kwh": dice.pick(0, 0.02)}
        components["diesel"] = dice.built("diesel", capex_per_kw=450) | fuel | dice.size("size_kw", 50)
    if dice.chance(0.5):
        components["grid"] = _grid(dice, load_kw)
    limits |= dice.pick({}, {}, {}, {"min_renewable_share": dice.between(0.3, 1)})
    limits |= dice.pick({}, {}, {}, {"max_co2_t_per_year": load_kw * dice.between(0, 2)})
    return dice.study(components, demand, limits)


def wasteful_system(seed, folder, most_steps=72):
    """A `random_system` in which it may well pay to waste energy, or to buy and sell at once."""
    study, dice = random_system(seed, folder, most_steps), Dice(seed, folder, most_steps)
    dice.rng = np.random.default_rng([seed, 1])
    parts, load_kw = study["components"], 50 * dice.scale
    if dice.chance(0.7):
        prices = dice.rng.uniform(-0.15, 0.3, dice.steps)
        parts["grid"] = {
            "type": "grid",
            "import_price_per_kwh": dice.series("prices", prices),
            "export_price_per_kwh": dice.series("export", dice.pick(0.9 * prices, prices - 0.02, prices + 0.02)),
            "max_import_kw": load_kw * dice.between(1, 4),
            "max_export_kw": load_kw * dice.between(0.2, 2),
            "co2_kg_per_kwh": 0.4,
        }
    if "electrolyser" in parts:
        parts["electrolyser"] |= dice.pick({}, {"heat": {"recovered_share": 0.9, "price_per_kwh": 0.04}})
        parts["tank"] |= dice.pick({}, {"compression": {"kwh_per_kg": 3, "capex_per_kw": 300}})
        study["limits"] |= dice.pick({}, {"renewable_matching": "year"}, {"min_renewable_share": 0.8})
    return study
