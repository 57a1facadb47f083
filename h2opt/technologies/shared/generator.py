"""What the technologies that follow the weather share."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

from pydantic import model_validator

from h2opt.core.component import Cost, Size
from h2opt.core.errors import InputError
from h2opt.core.kinds import Generator
from h2opt.core.section import Amount, Positive, Share, size_limits
from h2opt.inputs.keys.series import Series
from h2opt.inputs.series import quantities
from h2opt.technologies.registry import SOURCE_HEADINGS, SOURCES_TABLE
from h2opt.technologies.shared.building import Builder, common_fields, overlap, worn
from h2opt.technologies.shared.keys import BuiltKeys


class GeneratorKeys(BuiltKeys):
    """The keys of PV and wind."""

    profile: Series | None = None
    """Capacity factors from 0 to 1, in place of the site's weather."""
    ppa_price_per_kwh: Amount | None = None
    """It is bought pay-as-produced: all that it could produce is paid for, and counts for renewable matching."""
    degradation_per_year: Share = 0
    """The share of the first output that is lost each year. `finance.degradation` says which loss applies."""
    power_density_mw_per_km2: Positive | None = None
    """Rated power on a km² of land."""
    area_km2: Amount | None = None
    """The land that it may use, which caps its size."""
    land_rent_per_km2_year: Amount = 0
    """Rent for the land that it takes."""

    @property
    def stands_on_land(self) -> bool:
        return getattr(self, "offshore", None) is None

    @model_validator(mode="after")
    def _land_needs_density(self) -> Self:
        if (self.area_km2 is not None or self.land_rent_per_km2_year) and self.power_density_mw_per_km2 is None:
            raise ValueError("land is given, but not how much power fits on it. Add power_density_mw_per_km2.")
        return self


def _without_weather(
    builder: Builder, name: str, part: GeneratorKeys, works: Iterable[Cost], lost_share: float
) -> tuple[dict[str, Any], Size, dict[str, float], float]:
    """Its fields, its size, its degradation, and the share of its output that it keeps."""
    costing = builder.costing(part)
    costs, span = [costing.per_kw(), *works], size_limits(part.size_kw)
    if part.degradation_per_year * costing.lifetime_years > 1:
        raise InputError(
            f"degradation_per_year {part.degradation_per_year:g} leaves no output within its life. Lower it."
        )
    degradation = costing.degradation(part.degradation_per_year * costing.lifetime_years, costing.lifetime_years)
    worn_share = degradation.get("degradation_share", 0.0)
    kept = (1 - worn_share) * (1 - lost_share)
    km2_per_kw = 1 / (1000 * part.power_density_mw_per_km2) if part.power_density_mw_per_km2 else 0.0
    if part.land_rent_per_km2_year:
        costs.append(Cost("land", 0.0, part.land_rent_per_km2_year * km2_per_kw, 0.0, costing.lifetime_years))
    if part.area_km2 is not None:
        most_kw = part.area_km2 / km2_per_kw
        span = overlap(span, (0, most_kw), f"its area holds {most_kw:,.6g} kW, less than size_kw. Change one of them.")
    if name in builder.barred:
        span = overlap(span, (0, 0), "the wind here is too strong for its class. Choose another turbine, or size 0.")
    if part.ppa_price_per_kwh is not None and any(cost.capex for cost in costs):
        builder.warnings.append(f"{name}: its capex is paid on top of ppa_price_per_kwh. Remove one if it is not.")
    fields = common_fields(name, part, costing, "output_kw")
    fields["km2_per_kw"] = km2_per_kw if part.stands_on_land else 0.0
    return fields, Size(*span, tuple(worn(costs, worn_share))), degradation, kept


def build_generator(
    builder: Builder, name: str, part: GeneratorKeys, works: Iterable[Cost] = (), lost_share: float = 0.0
) -> Generator:
    """`works` are further costs, and `lost_share` is what of the output does not arrive."""
    what, profile = ("generator", name, name in builder.barred), builder.series(name, "profile")
    fields, size, degradation, kept = builder.once(what, _without_weather, builder, name, part, works, lost_share)
    if part.ppa_price_per_kwh is not None:
        per_kw = part.ppa_price_per_kwh * kept * builder.axis.yearly(profile)
        size = replace(size, costs=(*size.costs, Cost("ppa", 0.0, per_kw, 0.0, builder.costing(part).lifetime_years)))
    return Generator(
        **fields,
        sizes={"size_kw": size},
        capacity_factors=profile if kept == 1 else profile * kept,
        is_contracted=part.ppa_price_per_kwh is not None,
        details={**builder.details.get(name, {}), **degradation},
    )


GENERATOR: dict[str, Any] = {
    "component": Generator,
    "series": {"profile": quantities.PROFILE},
    "table": SOURCES_TABLE,
    "headings": SOURCE_HEADINGS | {"land_km2": "Land (km²)"},
    "totals": {"curtailed_kwh": "curtailed_kwh"},
}
