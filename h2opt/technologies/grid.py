"""Connections to a public grid."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, Tag, model_validator

from h2opt.core import colours
from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Amounts, Component, Element, Flow, FlowConstraint, Running, Size, Terms, limited
from h2opt.core.notes import Note, about
from h2opt.core.section import Amount, Share, size_limits, word_or_number
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.inputs.keys.series import Series
from h2opt.inputs.series import quantities
from h2opt.inputs.tariffs import Periods
from h2opt.technologies.registry import SOURCE_HEADINGS, SOURCES_TABLE, Technology, register
from h2opt.technologies.shared.building import Builder
from h2opt.technologies.shared.generator import GeneratorKeys
from h2opt.technologies.shared.keys import BuiltKeys
from h2opt.technologies.tariffs.calendar import Calendar
from h2opt.technologies.tariffs.charges import Billing, prices_of
from h2opt.technologies.tariffs.keys import TariffKeys


def _unlimited(value: Any) -> Any:
    return "unlimited" if value == math.inf else value


Limit = Annotated[
    Annotated[Literal["unlimited"], Tag("<word>")] | Annotated[Amount, Tag("<number>")],
    word_or_number("unlimited"),
    BeforeValidator(_unlimited),
]


class GridKeys(BuiltKeys, TariffKeys):
    """A connection to a public grid. With a size or a capex, its size limits both imports and exports."""

    type: Literal["grid"]
    feed_in_per_kwh: dict[str, Series] = Field(default_factory=dict)
    """Tariffs for a generator's own output, by its name or its type: `{pv: 0.08, wind: 0.06}`."""
    available: Series = 1
    """1 where the grid is up, 0 in a blackout. A share between them scales both limits."""
    max_import_kw: Limit = "unlimited"
    """The limit on imports, or `unlimited`."""
    max_export_kw: Limit = 0
    """The limit on all exports together, or `unlimited`."""
    co2_kg_per_kwh: Series | None = None
    """CO2 of imports."""
    renewable_share: Share = 0
    """The share of imports that counts as renewable."""

    @property
    def is_sized(self) -> bool:
        return not self.model_fields_set.isdisjoint(BuiltKeys.model_fields.keys() - {"opex_per_kwh"})

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        sells = self.export_price_per_kwh is not None or bool(self.feed_in_per_kwh)
        sells |= any(each.export_price_per_kwh is not None for each in self.time_of_use.values())
        if not self.imports and (not sells or self.max_import_kw not in ("unlimited", 0)):
            raise ValueError("the grid has no price for imports. Add import_price_per_kwh.")
        return self


def export_flow(exporter: str | None) -> str:
    """The name of a grid's flow at the general export price, or at one generator's tariff."""
    return "export_general_kw" if exporter is None else f"export_from_{exporter}_kw"


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid(Component):
    """Its limits hold blackouts. `export_kw` is the sum of one flow for each tariff: see `export_flow`.

    A connection that is bought has a `size_kw`, which limits each direction as well.
    """

    ORDERS: ClassVar = {"surplus": "export", "deficit": "grid", "hydrogen": "grid"}

    max_import_kw: Array
    max_export_kw: Array
    available: Array
    exporters: tuple[str | None, ...] = ()  # None for the price that any source earns, else a generator's name
    renewable_share: float = 0.0
    is_billed: bool = False  # whether results show its bills by month

    @property
    def flows(self) -> tuple[Flow, ...]:
        bought = Flow("import_kw", ELECTRICITY, "gives", "import", "import")
        return bought, Flow("export_kw", ELECTRICITY, "sold", "export", "export")

    @property
    def sales(self) -> Mapping[str, str | None]:
        return {export_flow(exporter): exporter for exporter in self.exporters}

    def _export_name(self, exporter: str | None) -> str:
        return f"{self.name} export" if exporter is None else f"{self.name} export from {exporter}"

    def elements(self) -> Iterator[Element]:
        supply, draw = ((ELECTRICITY, 1.0),), ((ELECTRICITY, -1.0),)
        bought = {"import_kw": 1.0}
        yield Element(f"{self.name} import", "Generator", self, supply, bought, *self._limit(self.max_import_kw))
        for flow, exporter in self.sales.items():
            flows = {flow: 1.0, "export_kw": 1.0}
            yield Element(self._export_name(exporter), "Generator", self, draw, flows, *self._limit(self.max_export_kw))

    def _limit(self, limit_kw: Array) -> tuple[str | None, float, Array]:
        """An element's size, nominal power and shares of that."""
        return ("size_kw", 1.0, self.available * (limit_kw > 0)) if self.sizes else (None, *limited(limit_kw))

    def limits_at(self, size_kw: float) -> tuple[Array, Array]:
        """Those of imports and of exports, through a connection of this size."""
        through = size_kw * self.available
        return np.minimum(self.max_import_kw, through), np.minimum(self.max_export_kw, through)

    def _connection(self, exports: Terms) -> Iterator[FlowConstraint]:
        for word, terms, limit_kw in (
            ("imports from", {f"{self.name} import": 1.0}, self.max_import_kw),
            ("exports to", exports, self.max_export_kw),
        ):
            if terms and 0 < limit_kw.max() < self.sizes["size_kw"].high:
                yield FlowConstraint(f"{word} {self.name}", dict(terms), limit_kw)
        if len(exports) > 1:
            yield FlowConstraint(f"connection of {self.name}", exports, sizes={(self.name, "size_kw"): -self.available})

    def flow_constraints(self, network: list[Element]) -> Iterator[FlowConstraint]:
        exports: Terms = dict.fromkeys(map(self._export_name, self.exporters), 1.0)
        if self.sizes:
            yield from self._connection(exports)
        elif len(exports) > 1 and np.isfinite(self.max_export_kw).all():
            yield FlowConstraint(f"exports to {self.name}", exports, self.max_export_kw)
        # Where the meter sells dearer than it buys, it exports no more than the rest of the system supplies.
        pays = np.less(self.price_of("import_kw") + self.price_of(export_flow(None)), 0)
        if None in self.exporters and (steps := pays & (self.max_import_kw > 0) & (self.max_export_kw > 0)).any():
            others = (element for element in network if element.owner and element.owner is not self)
            supplies: Terms = {
                e.name: -share for e in others for bus, share in e.buses if bus == ELECTRICITY and share > 0
            }
            yield FlowConstraint(f"meter of {self.name}", supplies | exports, steps=steps)

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        return super().amounts(axis, sizes, kwh) | {"output_kwh": kwh["import_kw"]}

    def columns(self, sizes: Mapping[str, float], kw: Mapping[str, Array]) -> dict[str, Array]:
        return super().columns(sizes, kw) | {flow: kw[flow] for flow, exporter in self.sales.items() if exporter}

    def as_read(self, axis: TimeAxis) -> Amounts:
        mean_price = axis.yearly(self.price_of("import_kw")) / axis.yearly(1.0)
        return {"blackout_hours": axis.yearly(self.blackouts), "mean_import_price_per_kwh": mean_price}

    @property
    def fossil_share(self) -> float:
        return 1 - self.renewable_share

    @property
    def co2_kg_per_kwh(self) -> float | Array | None:
        return factor if np.any(factor := self.co2_of("import_kw")) else None

    @property
    def blackouts(self) -> Array:
        return 1 - self.available


def _build(builder: Builder, name: str, part: GridKeys) -> Grid:
    available, calendar = builder.series(name, "available"), Calendar(builder.axis)
    terms, zeros = part.terms(builder.tariffs.get(name)), np.zeros(len(available))

    def prices(key: str, periods: Periods | None) -> Array | None:
        return prices_of(
            part, key, None if getattr(part, key) is None else builder.series(name, key), periods, calendar
        )

    bought, sold = prices("import_price_per_kwh", terms.energy), prices("export_price_per_kwh", terms.sell)
    bought = zeros if bought is None else bought
    running = [Running("running", "import_kw", part.opex_per_kwh)] if part.opex_per_kwh else []
    if part.imports:
        if part.max_import_kw == "unlimited" and not part.is_sized and ((available > 0) & (available < 1)).any():
            builder.warnings.append(f"{name}: where it is partly available, imports stay unlimited. Set max_import_kw.")
        co2_kg = 0.0 if part.co2_kg_per_kwh is None else builder.series(name, "co2_kg_per_kwh")
        running += builder.emitting("import", "import_kw", bought, co2_kg)
        if part.co2_kg_per_kwh is None:
            builder.warnings.append(f"{name}: imports count as free of CO2. Set co2_kg_per_kwh to count them.")
    tariffs: dict[str | None, Array] = {}
    if (general := bought if terms.net_metering else sold) is not None:
        tariffs[None] = general
    for source, other in builder.components.items():
        key = next((key for key in (source, other.type) if key in part.feed_in_per_kwh), None)
        if key is not None and isinstance(other, GeneratorKeys):
            tariffs[source] = builder.series(name, "feed_in_per_kwh", key)
    if part.max_export_kw == 0:
        if tariffs and "max_export_kw" not in part.model_fields_set:
            builder.warnings.append(f"{name}: nothing is exported, as max_export_kw is 0 unless you set it.")
        tariffs = {}
    elif not tariffs:
        builder.warnings.append(Note(f"{name}: exports earn nothing. Set export_price_per_kwh for a price."))
        tariffs[None] = zeros
    running += [Running("export", export_flow(source), -price) for source, price in tariffs.items()]
    netted = export_flow(None) if terms.net_metering and tariffs else None
    billing = Billing(terms, calendar, bought, netted, zeros if sold is None else sold)
    builder.warnings += [about(name, remark) for remark in billing.remarks()]
    if (part.tariff or part.time_of_use) and not builder.has_time_zone:
        builder.warnings.append(
            Note(f"{name}: its periods follow the clock of UTC, as the study has no site.timezone.")
        )
    costing = builder.costing(part)

    def limit_kw(limit: float | str) -> Array:
        return np.where(available > 0, np.inf, 0.0) if isinstance(limit, str) else limit * available

    return Grid(
        name=name,
        type=part.type,
        sizes={"size_kw": Size(*size_limits(part.size_kw), (costing.per_kw(),))} if part.is_sized else {},
        rate=costing.rate if part.is_sized else 0.0,
        running=tuple(running),
        charges=billing.charges,
        details={"tariff": terms.name} if part.tariff else {},
        is_billed=bool(billing.charges or part.tariff or part.time_of_use),
        available=available,
        max_import_kw=limit_kw(part.max_import_kw if part.imports else 0.0),
        max_export_kw=limit_kw(part.max_export_kw),
        exporters=tuple(tariffs),
        renewable_share=part.renewable_share,
    )


register(
    Technology(
        type="grid",
        label="Grid",
        colour=colours.SILVER,
        keys=GridKeys,
        main_keys=(
            *("max_import_kw", "max_export_kw", "import_price_per_kwh", "export_price_per_kwh"),
            *("demand_charge_per_kw_month", "tariff", "available"),
        ),
        series={
            "import_price_per_kwh": quantities.PRICE,
            "export_price_per_kwh": quantities.PRICE,
            "available": quantities.AVAILABILITY,
            "co2_kg_per_kwh": quantities.CO2,
            "feed_in_per_kwh": quantities.PRICE,
        },
        build=_build,
        component=Grid,
        sizes=(),
        table=SOURCES_TABLE,
        headings=SOURCE_HEADINGS | {"export_kwh": "Exported (kWh)"},
        totals={"import_kwh": "import_kwh", "export_kwh": "export_kwh"},
        is_baseline=True,
    )
)
