"""A sweep's table, with what is needed to read it, and the figures that follow from each of its rows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from h2opt.core.carriers import CARRIERS, ELECTRICITY, HYDROGEN, Carrier, levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.errors import InputError, suggest
from h2opt.core.standing import SIZED
from h2opt.core.units import HOURS_PER_YEAR, HYDROGEN_KWH_PER_KG
from h2opt.study.sites import Potential
from h2opt.technologies import TECHNOLOGIES

# By PV's share of the rated power, as in Martínez Pérez (2022).
CLUSTERS = {"wind": "under 5% PV", "transition": "between the others", "hybrid": "40 to 70% PV", "pv": "over 95% PV"}
_UNITS = {"kw": "kW", "kwh": "kWh", "kg": "kg", "kg_per_h": "kg/h", "km": "km", "km2": "km²", "deg": "°", "hours": "h"}
BUILT = 1e-6
"""A size counts as built above this share of the plant's rated power, which is beyond a solver's tolerance."""


class UnavailableError(InputError):
    """This sweep cannot have the figure or table. The message says why."""


@dataclass(frozen=True)
class Cost:
    """The levelised cost by which sites are compared."""

    column: str
    name: str
    unit: str
    delivered: str
    """The column of what a plant delivers in a year."""
    potential: str
    """The column of what a site's land could deliver, which counts in 1e9 of that."""
    carrier: Carrier

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})"


@dataclass(frozen=True, eq=False)
class Atlas:
    """`table` has a row for each scenario and site. Its first scenario is the base."""

    table: pd.DataFrame
    types: Mapping[str, str]
    """The type of each component of any scenario."""
    currency: str | None = None
    cell_deg: tuple[float, float] | None = None
    """The cells' height and width, where the sites lie on a grid."""
    potential: Potential = field(default_factory=Potential)
    borders_file: str | None = None
    overrides: Mapping[str, Mapping[str, Any] | None] = field(default_factory=dict)
    """By scenario, where they are known."""
    product_tanks: Collection[str] = ()
    """The tanks that hold another carrier than hydrogen."""
    _rows: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def scenarios(self) -> list[str]:
        return [str(name) for name in self.table["scenario"].unique()]

    @cached_property
    def cost(self) -> Cost:
        """That of the most refined carrier that is delivered: at the buyer, where every plant has one."""
        delivered = (each for key, each in levelised_in(self.table).items() if numbers(self.table, key).notna().any())
        each = next(delivered, CARRIERS[HYDROGEN])
        if is_at_buyer := all_are_delivered(self.table):
            each = CARRIERS[self.table["delivery_product"].dropna().iloc[0]]
        unit = f"{self.currency or 'currency'}/{each.unit}"
        potential = "mt_per_year" if each.unit == "kg" else "twh_per_year"
        cost = Cost(each.levelised_key, each.levelised_name, unit, f"delivered_{each.amount_key}", potential, each)
        if is_at_buyer:
            name = f"Delivered cost of {each.label}"
            return replace(cost, column=DELIVERED_COST, name=name, delivered="delivery_arriving_kg")
        return cost

    def named(self, *types: str) -> list[str]:
        """A cavern counts as a tank, and only a store of hydrogen does."""
        kinds = {name: kind for name, kind in self.types.items() if name not in self.product_tanks}
        return [name for name, kind in kinds.items() if kind in types or (kind == "cavern" and "tank" in types)]

    def scenario(self, name: str | None) -> str:
        """A scenario's name, checked; by default the base's."""
        if not self.scenarios:
            raise UnavailableError("the sweep has no rows.")
        if name is not None and name not in self.scenarios:
            raise InputError(f'The sweep has no scenario "{name}". {suggest(str(name), self.scenarios)}')
        return self.scenarios[0] if name is None else name

    @cached_property
    def sites(self) -> pd.DataFrame:
        """Each site's country, coordinates and area, from whichever of its rows has them."""
        known = self.table.reindex(columns=["country", "latitude", "longitude", "area_km2"])
        return known.groupby(self.table["site"].astype(str).rename(None), sort=False).first()

    @cached_property
    def costs(self) -> pd.DataFrame:
        """The cost of each site (rows) in each scenario (columns); NaN where it was not solved."""
        own = {name: self.rows(name) for name in self.scenarios}
        solved = {name: numbers(rows, self.cost.column).where(rows["solved"]) for name, rows in own.items()}
        return pd.DataFrame(solved, index=self.sites.index)

    def rows(self, scenario: str | None = None) -> pd.DataFrame:
        """A scenario's rows by site, with `solved`, `pv_share`, `cluster`, `battery_hours` and `tank_hours`."""
        name = self.scenario(scenario)
        if name not in self._rows:
            places = np.flatnonzero(self.table["scenario"] == name)
            together = places[-1] - places[0] == len(places) - 1  # a slice shares the table's memory
            rows = self.table.iloc[slice(places[0], places[-1] + 1) if together else places]
            self._rows[name] = _with_derived(self, rows.set_index(rows["site"].astype(str).rename(None)))
        return self._rows[name]

    def solved(self, scenario: str | None = None) -> pd.DataFrame:
        """The rows that have a design."""
        rows = self.rows(scenario)
        if not rows["solved"].any():
            raise UnavailableError(f'no site was solved in the scenario "{self.scenario(scenario)}".')
        return rows if rows["solved"].all() else rows[rows["solved"]]

    def total(self, rows: pd.DataFrame, suffix: str, *types: str) -> pd.Series:
        """A figure summed over the components of some types. One that a scenario lacks counts as 0."""
        parts = (numbers(rows, f"{name}_{suffix}").fillna(0) for name in self.named(*types))
        return sum(parts, pd.Series(0.0, index=rows.index))

    def built(self, rows: pd.DataFrame, name: str) -> pd.Series:
        """Whether each plant has a component."""
        size = numbers(rows, f"{name}_size_kwh" if name in self.named("battery", "tank") else f"{name}_size_kw")
        for key in ("size_kg", "size_kg_per_h"):
            size = size.fillna(numbers(rows, f"{name}_{key}") * HYDROGEN_KWH_PER_KG)
        rated = (kind for kind, each in TECHNOLOGIES.items() if each.sizes == ("size_kw",))
        return size > BUILT * self.total(rows, "size_kw", *rated)


def all_are_delivered(table: pd.DataFrame) -> bool:
    """Whether all plants deliver one product to a buyer. Costs at a buyer and at a gate do not compare."""
    if DELIVERED_COST not in table:
        return False
    products = table.loc[table["status"].isin(SIZED), "delivery_product"]
    return bool(products.notna().all() and products.nunique() == 1)


def numbers(rows: pd.DataFrame, column: str) -> pd.Series:
    """A column as floats; NaN throughout if there is none."""
    if column not in rows:
        return pd.Series(np.nan, index=rows.index)
    return pd.Series(rows[column].to_numpy(dtype=float, na_value=np.nan), index=rows.index)


def unit_of(column: str) -> str:
    return next((unit for ending, unit in _UNITS.items() if column.endswith(f"_{ending}")), "")


def _built_total(atlas: Atlas, rows: pd.DataFrame, suffix: str, kind: str) -> pd.Series:
    parts = (numbers(rows, f"{name}_{suffix}").where(atlas.built(rows, name), 0) for name in atlas.named(kind))
    return sum(parts, pd.Series(0.0, index=rows.index))


def _with_derived(atlas: Atlas, rows: pd.DataFrame) -> pd.DataFrame:
    solved = rows["status"].isin(SIZED) & numbers(rows, atlas.cost.column).notna()
    pv_kw, wind_kw = (_built_total(atlas, rows, "size_kw", kind) for kind in ("pv", "wind"))
    share = (pv_kw / (pv_kw + wind_kw)).where(solved)
    rounded = share.round(9)  # so that 40% exactly is on the side that the rule names
    kinds = [rounded < 0.05, rounded.between(0.4, 0.7), rounded > 0.95, rounded.notna()]
    cluster = pd.Series(np.select(kinds, ["wind", "hybrid", "pv", "transition"], ""), index=rows.index)
    hours = numbers(rows, "hours_per_year").fillna(HOURS_PER_YEAR)
    load_kw = numbers(rows, "delivered_electricity_kwh").fillna(0) / hours
    use_kw = atlas.total(rows, "size_kw", "electrolyser") + load_kw
    drawn_kw = numbers(rows, "delivered_hydrogen_kg") * HYDROGEN_KWH_PER_KG / hours
    if atlas.cost.carrier.name == ELECTRICITY:
        drawn_kw = load_kw
    elif atlas.cost.carrier.name != HYDROGEN:
        drawn_kw = atlas.total(rows, "output_kg", "electrolyser") * HYDROGEN_KWH_PER_KG / hours
    tank_kwh = _built_total(atlas, rows, "size_kg", "tank") * HYDROGEN_KWH_PER_KG
    derived = {
        "solved": solved,
        "pv_share": share,
        "cluster": cluster.where(cluster != ""),
        "battery_hours": (_built_total(atlas, rows, "size_kwh", "battery") / use_kw).where(solved & (use_kw > 0)),
        "tank_hours": (tank_kwh / drawn_kw).where(solved & (drawn_kw > 0)),
    }
    # Joined at once: pandas warns of a wide table that grows column by column.
    return pd.concat([rows.drop(columns=list(derived), errors="ignore"), pd.DataFrame(derived)], axis=1)
