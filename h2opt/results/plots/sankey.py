"""A year's energy as a Sankey diagram.

What is stored, or turned back into an earlier carrier, enters again on the left, so that no band runs backwards.
Carriers without a heating value have no bands: the energy that makes one ends at its process.
"""

from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from h2opt.core.carriers import CARRIERS, ELECTRICITY
from h2opt.core.component import Component
from h2opt.core.digits import figure
from h2opt.core.errors import InputError
from h2opt.core.kinds import Generator
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.names import in_words
from h2opt.results.plots.palette import INK, PALE, shade
from h2opt.results.plots.run import Run, Stream, scaled
from h2opt.results.plots.style import TEXT_PT, WIDTH_IN, new_figure, title, wrapped

_BAR_IN, _GAP_IN, _LINE_IN, _FULL_IN = 0.08, 0.07, 0.125, 1.8
_SPENT = shade(PALE, -0.15)


@dataclass(eq=False)
class Node:
    label: str
    column: int  # 0 for supplies; then for each carrier, one for it and one for its uses
    colour: str
    note: str = ""
    inflows: dict["Node", float] = field(default_factory=dict)  # kWh a year
    outflows: dict["Node", float] = field(default_factory=dict)
    besides: dict[str, float] = field(default_factory=dict)  # by carrier, what it takes without a band

    @property
    def kwh(self) -> float:
        return max(sum(self.inflows.values()), sum(self.outflows.values()))


def _is_maker(node: Node) -> bool:
    """It has bands on both sides, so its label goes above it."""
    return node.column % 2 == 0 and bool(node.inflows) and bool(node.outflows)


def _link(source: Node, target: Node, kwh: float) -> None:
    source.outflows[target] = target.inflows[source] = kwh + source.outflows.get(target, 0.0)


def _end(run: Run, flow: Stream, column: int) -> Node:
    """A use, with what becomes of the energy in a component that it feeds."""
    node, part = Node(flow.label, column, _SPENT if flow.role == "curtailed" else flow.colour), flow.part
    if part is None or part.intake is None or flow.flow != part.intake:
        return node
    figures, made = run.summary["components"][part.name], CARRIERS[part.output.carrier]
    given = run.system.yearly(run.column(f"{part.name}_{part.output.column_key}"))
    if not made.has_energy:
        divisor, unit = scaled(given, "kg")
        node.note = f"\nfor {figure(given / divisor, 3)} {unit} of {wrapped(made.label, 14)}"
    elif (lost := 1 - given * made.kwh_per_unit / _kwh(run, flow)) >= 0.005:
        change = figures.get("stored_change_kwh") or figures.get("stored_change_kg")
        node.note = f"\n{lost:.0%} {'less comes back' if change else 'is lost'}"
    return node


def _kwh(run: Run, flow: Stream) -> float:
    return run.system.yearly(flow.values) * CARRIERS[flow.carrier].kwh_per_unit


def energy_nodes(run: Run) -> list[Node]:
    """In each column from the top down. Every link is a flow of the run, but for a remainder at each maker."""
    balances = {name: flows for name, flows in run.balances.items() if CARRIERS[name].has_energy}
    nodes = [Node(part.name, 0, run.colours[part.name], " available") for part in run.system.parts(Generator)]
    buses = {name: Node(CARRIERS[name].title, 2 * number + 1, INK) for number, name in enumerate(balances)}
    for node in nodes:
        if available := run.summary["components"][node.label]["available_kwh"]:
            _link(node, buses[ELECTRICITY], available)
    makers: dict[Component | None, Node] = {}
    for carrier, bus in buses.items():
        for flow in sorted(balances[carrier], key=lambda flow: flow.role != "delivered"):
            part, kwh = flow.part, _kwh(run, flow)
            made = buses.get(part.output.carrier) if part and run.is_maker(part) else None
            if flow.role == "supply" and part in makers:
                _link(makers[part], bus, kwh)
            elif flow.role == "supply" and not isinstance(part, Generator):
                nodes.append(Node(flow.label, bus.column - 1, flow.colour))
                _link(nodes[-1], bus, kwh)
            elif part and made and made.column > bus.column and not flow.is_side_flow:
                maker = makers.setdefault(part, Node(part.name, made.column - 1, flow.colour))
                if flow.flow != part.intake and maker.column > bus.column + 1:  # its band would cross all the others
                    nodes.append(_end(run, flow, bus.column + 1))
                    maker.besides[CARRIERS[carrier].label] = kwh
                _link(bus, nodes[-1] if CARRIERS[carrier].label in maker.besides else maker, kwh)
            elif flow.role in ("use", "delivered", "curtailed"):
                nodes.append(_end(run, flow, bus.column + 1))
                _link(bus, nodes[-1], kwh)
    losses = {bus.column: Node("conversion losses", bus.column, _SPENT) for bus in buses.values()}
    for part, maker in makers.items():
        flows = (flow for name, own in balances.items() if buses[name].column < maker.column for flow in own)
        if back := sum(_kwh(run, flow) for flow in flows if flow.part is part and flow.role == "supply"):
            nodes.append(Node("by-products", maker.column + 1, maker.colour))
            _link(maker, nodes[-1], back)
        taken = sum(maker.inflows.values()) + sum(maker.besides.values())
        if (lost := taken - sum(maker.outflows.values())) >= -1e-6 * maker.kwh:
            _link(maker, losses[maker.column + 1], max(lost, 0.0))
        else:
            maker.note = f"\n{figure(-100 * lost / maker.kwh, 2)}% from feedstocks or heat"
    # In a column of uses, what makes the next carrier and what supplies it come last.
    nodes = sorted([*makers.values(), *nodes], key=lambda node: bool(node.outflows))
    return [node for node in (*nodes, *losses.values(), *buses.values()) if node.kwh > 0]


def _band(axes: Axes, left: tuple[float, float], right: tuple[float, float], width: float, colour: str) -> None:
    along = np.linspace(0, 1, 30)
    top = left[1] + (right[1] - left[1]) * along**2 * (3 - 2 * along)
    x = left[0] + (right[0] - left[0]) * along
    axes.fill_between(x, top, top + max(width, 0.006), color=colour, alpha=0.4, linewidth=0)


def _tops(nodes: list[Node], heights: dict[Node, float], texts: dict[Node, str]) -> tuple[dict[Node, float], float]:
    """Each bar's top, in inches from above, with room for its label; and the height of the whole."""
    lines = {node: _LINE_IN * (texts[node].count("\n") + 1) for node in nodes}
    heads = {node: lines[node] + _GAP_IN if _is_maker(node) else 0.0 for node in nodes}
    # The label of a further carrier's supply lies on its left, and must pass below that of the carrier before.
    supplies = {node.column: node for node in reversed(nodes) if node.column > 2 and not node.inflows}
    gaps = dict.fromkeys(supplies.values(), 2 * _LINE_IN + _GAP_IN)
    slots = {node: gaps.get(node, 0.0) + heads[node] + max(heights[node], lines[node]) + _GAP_IN for node in nodes}
    columns = [
        [node for node in nodes if node.column == column] for column in range(max(node.column for node in nodes) + 1)
    ]
    needs = [sum(slots[node] for node in column) for column in columns]
    # A further carrier's part starts below the uses of the one before, whose labels reach into its columns.
    starts = [0.0, 0.0, 0.0]
    for before in range(2, len(columns) - 1, 2):
        top = starts[before] + sum(slots[node] for node in columns[before] if not node.outflows)
        if makers := [node for node in columns[before] if heads[node]]:
            top += sum(slots[node] for node in makers[:-1]) + heads[makers[-1]]
        starts += [top, top + sum(slots[node] for node in columns[before + 1][:-1])]
    starts = starts[: len(columns)]
    tops = {}
    for top, column in zip(starts, columns, strict=True):
        for node in column:
            tops[node] = (
                top + (0 if heads[node] else (slots[node] + gaps.get(node, 0.0) - heights[node]) / 2) + heads[node]
            )
            top += slots[node]
    # No band may pass above the first carrier's bar or below another's, where their labels are.
    for bus in (node for node in nodes if node.colour == INK):
        near = [bus, *(node for node in (*bus.inflows, *bus.outflows) if node in tops)]
        lowest = max(tops[node] + heights[node] for node in near)
        tops[bus] = min(tops[node] for node in near) if bus.column == 1 else lowest - heights[bus]
    return tops, max(start + need for start, need in zip(starts, needs, strict=True))


def sankey(run: Run) -> Chart:
    if not (nodes := energy_nodes(run)):
        raise InputError("No energy flows in this run, so there is nothing to draw.")
    greatest = max(node.kwh for node in nodes)
    inches, (divisor, unit) = _FULL_IN / greatest, scaled(greatest, "kWh")
    heights = {node: max(node.kwh * inches, 0.01) for node in nodes}
    texts = {node: f"{wrapped(in_words(node.label), 20)}\n{figure(node.kwh / divisor, 3)}{node.note}" for node in nodes}
    for node in nodes:
        texts[node] += "".join(f"\nwith {figure(kwh / divisor, 3)} of {name}" for name, kwh in node.besides.items())
    tops, height_in = _tops(nodes, heights, texts)
    count = max(3, *(node.column + 1 for node in nodes))
    lefts = {3: [1.4, 3.35, 5.3], 5: [1.2, 2.2, 3.25, 4.65, 5.55]}.get(count) or np.linspace(1.0, 5.65, count).tolist()
    chart, (axes,) = new_figure(height_in=height_in + 0.95)
    axes.set(xlim=(0, WIDTH_IN - 0.1), ylim=(height_in + 0.3, -0.3))
    axes.set_axis_off()

    def port(node: Node, other: Node, links: dict[Node, float]) -> float:
        return tops[node] + inches * sum(kwh for each, kwh in links.items() if tops.get(each, 0) < tops[other])

    for node in nodes:
        left, top, height = lefts[node.column], tops[node], heights[node]
        for target, kwh in ((target, kwh) for target, kwh in node.outflows.items() if kwh > 0):
            colour = target.colour if node.colour == INK or target.colour == _SPENT else node.colour
            start, end = port(node, target, node.outflows), port(target, node, target.inflows)
            _band(axes, (left + _BAR_IN, start), (lefts[target.column], end), kwh * inches, colour)
        axes.add_patch(Rectangle((left, top), _BAR_IN, height, facecolor=node.colour, linewidth=0, zorder=2))
        if node.column == 1:
            x, y, across, upright = left + _BAR_IN / 2, top - 0.04, "center", "bottom"
        elif node.colour == INK:
            x, y, across, upright = left + _BAR_IN / 2, top + height + 0.04, "center", "top"
        elif _is_maker(node):
            x, y, across, upright = left, top - 0.03, "left", "bottom"
        elif node.outflows:
            x, y, across, upright = left - 0.05, top + height / 2, "right", "center"
        else:
            x, y, across, upright = left + _BAR_IN + 0.05, top + height / 2, "left", "center"
        axes.text(x, y, texts[node], ha=across, va=upright, size=TEXT_PT - 0.5, color=INK)
    title(axes, f"Energy in {unit} a year" + (", fuels at their lower heating value" if len(lefts) > 3 else ""))
    return chart
