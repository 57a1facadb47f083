"""The order in which the rules call on components."""

from collections.abc import Iterator
from dataclasses import dataclass

from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.component import Component
from h2opt.core.notes import Note
from h2opt.core.system import System

_USUAL: dict[str, tuple[str, ...]] = {
    "surplus": ("battery", "electrolyser", "export"),
    "deficit": ("battery", "fuel_cell", "grid", "diesel"),
    "hydrogen": ("tank", "battery", "grid", "supply", "diesel"),
}


@dataclass(frozen=True)
class Order:
    """Names of components."""

    surplus: tuple[str, ...]
    deficit: tuple[str, ...]
    hydrogen: tuple[str, ...]


def _may_stand(part: Component, role: str) -> bool:
    return role in part.ORDERS and part.output.carrier in (ELECTRICITY, HYDROGEN)


def matches(word: str, role: str, components: tuple[Component, ...]) -> list[str]:
    """The components that a word of an order stands for: all of a type, with the one of that name first."""
    able = [part for part in components if _may_stand(part, role)]
    named = [part.name for part in able if part.name == word]
    return named + [part.name for part in able if word in (part.type, part.ORDERS[role]) and part.name != word]


def _defaults(system: System) -> dict[str, tuple[str, ...]]:
    words = dict(_USUAL)
    # What a process takes counts as demanded.
    processes = [part for part in system.components if not part.ORDERS]
    wanted = {*system.demands, *(flow.carrier for part in processes for flow in part.flows if flow.role == "takes")}
    if ELECTRICITY not in wanted:
        # The battery is there for the electrolyser alone: it bridges hours, so that the tank can bridge weeks.
        words["surplus"] = ("electrolyser", "battery", "export")
        words["hydrogen"] = ("battery", "tank", "grid", "supply", "diesel")
    elif HYDROGEN in wanted:
        words["deficit"] = ("battery", "grid", "diesel", "fuel_cell")  # the tank's content is wanted as hydrogen
        if system.cooking and system.cooking.from_surplus:
            words["hydrogen"] = ("tank",)
        elif system.cooking and system.stores(HYDROGEN):
            words["hydrogen"] = ("tank", "grid", "supply", "diesel")  # a meal must not take the night's light
    if system.limits.renewable_matching == "hour":  # the one limit that the present step alone can keep
        words["hydrogen"] = tuple(word for word in words["hydrogen"] if word not in ("grid", "diesel"))
    return words


def order_for(system: System) -> Order:
    names = {}
    for role, default in _defaults(system).items():
        given = getattr(system.rules, role)
        words = default if given is None else given
        # A component that is named itself stands there, and not where its type does.
        own = {part.name for part in system.components} & set(words)
        found = (
            name for word in words for name in matches(word, role, system.components) if name == word or name not in own
        )
        names[role] = tuple(dict.fromkeys(found))
    return Order(**names)


def left_out(system: System, order: Order) -> Iterator[str]:
    """Say which components the study's own orders never call on."""
    for role in _USUAL:
        idle = [
            part.name for part in system.components if _may_stand(part, role) and part.name not in getattr(order, role)
        ]
        if role == "surplus":
            idle = [name for name in idle if system.component(name).intake or system.component(name).sales]
        if idle and getattr(system.rules, role) is not None:
            yield Note(f"rules.{role} leaves out {', '.join(idle)}, which the rules therefore do not use there.")
