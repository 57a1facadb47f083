"""A system as a drawing: an upright line for each carrier, and a box for each component and each demand.

A box stands between two lines, in a row that it has to itself as far as its arrows reach, so no arrow crosses a box.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from h2opt.core.carriers import CARRIERS
from h2opt.core.component import Component
from h2opt.core.digits import quantity
from h2opt.core.kinds import Inverter
from h2opt.core.system import System
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.names import in_words, named
from h2opt.results.plots.palette import GREY, INK, colours_for, shade
from h2opt.results.plots.style import TEXT_PT, WIDTH_IN, new_figure, wrapped
from h2opt.technologies import TECHNOLOGIES

_LINE_IN, _GAP_IN, _ARROW_IN, _HEAD_IN, _LETTERS_PER_IN = 0.135, 0.09, 0.22, 0.24, 13.5
_WIDEST_BOX_IN, _NARROWEST_SLOT_IN = 1.55, 1.4
_ARROWS = {(True, False): "-|>", (False, True): "<|-", (True, True): "<|-|>"}  # by whether it gives and takes


@dataclass(frozen=True)
class Box:
    name: str
    lines: tuple[str, ...]
    colour: str
    gives: tuple[str, ...]  # carriers
    takes: tuple[str, ...]
    is_built: bool = True
    is_source: bool = False

    @property
    def carriers(self) -> list[str]:
        return list(dict.fromkeys((*self.takes, *self.gives)))


def size_words(figures: Mapping[str, Any]) -> list[str]:
    """Each size of a component, from its part of a summary; none if it has no size."""
    units = TECHNOLOGIES[figures["type"]].units_in(figures)
    return [quantity(figures[key], unit) for key, unit in units.items() if key in figures]


def is_built(figures: Mapping[str, Any]) -> bool:
    return all(figures.get(key, 1) for key in TECHNOLOGIES[figures["type"]].units_in(figures))


def _component_box(part: Component, colour: str, figures: Mapping[str, Any] | None) -> Box:
    lines, built = list[str](), True
    flows = [flow for flow in part.flows if flow.role != "sold" or part.sales]
    if figures is not None:
        sizes = size_words(figures)
        lines, built = [", ".join(sizes)] * bool(sizes), is_built(figures)
        if not part.intake and not part.RATED_FLOW:  # such as a grid, which is known by what passes through it
            amounts = {f: figures.get(f"{f.amount}_{CARRIERS[f.carrier].unit_key}", 0.0) for f in flows}
            used = [flow for flow, amount in amounts.items() if amount > 1e-6 * max(*amounts.values(), 1)]
            for flow in used:
                words = "sold" if flow.role == "sold" else "bought"
                lines.append(f"{quantity(amounts[flow], CARRIERS[flow.carrier].unit)} {words}")
            flows, built = used or flows, built and bool(lines)
        lines = lines if built else ["not built" if sizes else "not used"]
    if isinstance(part, Inverter):
        lines.append(f"for {', '.join(map(in_words, part.behind))}")
    gives = tuple(flow.carrier for flow in flows if flow.role in ("gives", "passes"))
    takes = tuple(flow.carrier for flow in flows if flow.role in ("takes", "passes", "sold"))
    return Box(named(part.name), tuple(lines), colour, gives, takes, built, part.intake is None)


def boxes_of(system: System, summary: Mapping[str, Any] | None = None) -> list[Box]:
    """Those of the components, and then those of the demands."""
    colours = colours_for({part.name: part.type for part in system.components})
    boxes = [
        _component_box(part, colours[part.name], summary["components"][part.name] if summary else None)
        for part in system.components
    ]
    for name, demand in system.demands.items():
        carrier = CARRIERS[name]
        amount = system.yearly(demand.kw) / carrier.kwh_per_unit
        line = "amount to be chosen" if demand.chosen_for else quantity(amount, f"{carrier.unit} a year")
        boxes.append(Box(f"{carrier.title} demand", (line,), INK, (), (name,)))
    return boxes


def _slot(box: Box, order: list[str]) -> int:
    """How many of the carriers' lines are to its left. A source stands before its line, and a user after."""
    places = [order.index(name) for name in box.carriers]
    return max(places) if len(places) > 1 or box.is_source else places[0] + 1


def places_of(boxes: list[Box], order: list[str]) -> list[tuple[int, int]]:
    """Each box's slot and row. Those that join carriers come first, so that the main chain runs along the top."""
    taken: set[tuple[int, int]] = set()
    places = {}
    for number, box in sorted(enumerate(boxes), key=lambda pair: (len(pair[1].carriers) == 1, bool(pair[1].gives))):
        slot, first = _slot(box, order), min(map(order.index, box.carriers))
        reach = range(min(first + 1, slot), slot + 1)
        row = next(row for row in range(len(boxes) + 1) if not any((each, row) in taken for each in reach))
        taken |= {(each, row) for each in reach}
        places[number] = slot, row
    return [places[number] for number in range(len(boxes))]


def _draw_box(axes: Axes, box: Box, texts: tuple[str, str], x: float, y: float, width: float, height: float) -> None:
    edge = box.colour if box.is_built else shade(GREY, 0.3)
    axes.add_patch(
        FancyBboxPatch(
            (x - width / 2, y - height / 2), width, height, "round,pad=0,rounding_size=0.05", linewidth=1.1,
            facecolor=shade(edge, 0.86) if box.is_built else "white", edgecolor=edge, zorder=3,
            linestyle="-" if box.is_built else (0, (3, 2)),
        )
    )  # fmt: skip
    top = y - _LINE_IN * sum(_count(text) for text in texts) / 2
    for text, weight in zip(texts, ("bold", "normal"), strict=True):
        middle, colour = top + _LINE_IN * _count(text) / 2, INK if box.is_built else GREY
        axes.text(x, middle, text, ha="center", va="center", size=TEXT_PT - 0.5, weight=weight, color=colour, zorder=4)
        top += _LINE_IN * _count(text)


def _count(text: str) -> int:
    return text.count("\n") + 1 if text else 0


def schematic(system: System, summary: Mapping[str, Any] | None = None) -> Chart:
    """With the summary of a run, each box shows its size, and what is not built is dashed."""
    boxes = boxes_of(system, summary)
    order = [each.name for each in system.carriers if any(each.name in box.carriers for box in boxes)]
    places = places_of(boxes, order)
    width_in = max(WIDTH_IN, _NARROWEST_SLOT_IN * (len(order) + 1))
    slot_in = (width_in - 0.1) / (len(order) + 1)
    box_in = min(slot_in - 2 * _ARROW_IN, _WIDEST_BOX_IN)
    letters = int(box_in * _LETTERS_PER_IN)
    texts = [(wrapped(box.name, letters), "\n".join(wrapped(line, letters + 2) for line in box.lines)) for box in boxes]
    heights = [0.0] * (max((row for _, row in places), default=0) + 1)
    for (_, row), own in zip(places, texts, strict=True):
        heights[row] = max(heights[row], 0.1 + _LINE_IN * max(sum(map(_count, own)), 2))
    titles = [wrapped(CARRIERS[name].title, letters) for name in order]
    head_in = _HEAD_IN + _LINE_IN * (max(map(_count, titles), default=1) - 1)
    height_in = head_in + sum(heights) + _GAP_IN * len(heights)
    chart, (axes,) = new_figure(height_in=height_in + 0.1, width_in=width_in)
    axes.set(xlim=(0, width_in - 0.1), ylim=(height_in, 0))
    axes.set_axis_off()
    for number, (name, text) in enumerate(zip(order, titles, strict=True), start=1):
        x, colour = number * slot_in, CARRIERS[name].colour
        axes.plot([x, x], [head_in - 0.04, height_in - 0.04], color=colour, linewidth=3, solid_capstyle="round")
        axes.text(x, head_in - 0.1, text, ha="center", size=TEXT_PT, weight="bold", color=shade(colour, -0.25))
    for box, (slot, row), own in zip(boxes, places, texts, strict=True):
        x, y = (slot + 0.5) * slot_in, head_in + sum(heights[:row]) + _GAP_IN * row + heights[row] / 2
        _draw_box(axes, box, own, x, y, box_in, heights[row])
        for side in (-1, 1):
            names = [name for name in order if name in box.carriers and (order.index(name) >= slot) == (side > 0)]
            for number, name in enumerate(reversed(names), start=1):
                level = y + heights[row] * (number / (len(names) + 1) - 0.5)
                arrow = FancyArrowPatch(
                    (x + side * box_in / 2, level), ((order.index(name) + 1) * slot_in - side * 0.02, level),
                    arrowstyle=_ARROWS[name in box.gives, name in box.takes], mutation_scale=7, shrinkA=0, shrinkB=0,
                    color=CARRIERS[name].colour if box.is_built else shade(GREY, 0.5), linewidth=1.1, zorder=2.5,
                )  # fmt: skip
                axes.add_patch(arrow)
    return chart
