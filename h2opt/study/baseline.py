"""What doing nothing means."""

from collections.abc import Collection, Sequence

from pydantic import Field

from h2opt.core import system
from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Component
from h2opt.core.errors import InputError, suggest
from h2opt.core.section import Amount, Section
from h2opt.technologies import TECHNOLOGIES


class Purchase(Section):
    """A product that would be bought."""

    price_per_kg: Amount
    """Its price, delivered."""
    co2_kg_per_kg: Amount | None = None
    """The CO2 of making it. `finance.co2_price_per_t` is paid on it."""


class Baseline(Section):
    """Doing nothing, to set the result against. With `{}`, imports and fuel alone meet the same demand."""

    keep: list[str] | None = None
    """The components that there would be anyway. By default: what imports or burns fuel, what exists already, and what
    makes and stores a product that is not bought."""
    buy: dict[str, Purchase] = Field(default_factory=dict)
    """By product, such as `hydrogen`, the terms on which it would be bought."""


def _is_source(part: Component) -> bool:
    return TECHNOLOGIES[part.type].is_baseline


def build_baseline(
    keys: Baseline,
    components: Sequence[Component],
    demanded: Collection[str],
    existing: Collection[str],
    co2_price_per_t: float,
) -> system.Baseline:
    names, products = [part.name for part in components], [name for name in demanded if name != ELECTRICITY]
    for name in keys.keep or ():
        if name not in names:
            raise InputError(f'keep names "{name}", which is no component of the study. {suggest(name, names)}')
    for name in keys.buy:
        if name not in products:
            hint = suggest(name, products) if products else "Electricity is bought from a grid among the components."
            raise InputError(f'buy names "{name}", which is no product that is demanded. {hint}')
    made = [name for name in demanded if name not in keys.buy]

    def is_kept(part: Component) -> bool:
        if keys.keep is not None:
            return part.name in keys.keep
        serves_a_product = part.output.carrier != ELECTRICITY and any(name != ELECTRICITY for name in made)
        return _is_source(part) or part.name in existing or serves_a_product

    kept = [part for part in components if is_kept(part)]
    for name in made:
        gives = any(part.output.carrier == name for part in kept)
        if not gives or not any(part.intake is None for part in kept):
            sources = " or ".join(f"a {each.label.lower()}" for each in TECHNOLOGIES.values() if each.is_baseline)
            repair = f"Add {sources}" if name == ELECTRICITY else f"Add buy: {{{name}: {{price_per_kg: ...}}}}"
            raise InputError(f"nothing would supply the {name} without the project. {repair}, or change keep.")
    return system.Baseline(
        kept=tuple(part.name for part in kept),
        grows=tuple(p.name for p in kept if p.name not in existing and (_is_source(p) or p.intake is not None)),
        bought={name: (own.price_per_kg, own.co2_kg_per_kg) for name, own in keys.buy.items()},
        co2_price_per_t=co2_price_per_t,
    )
