"""The tables of a delivery, from a run's summary."""

from h2opt.core.carriers import CARRIERS, HYDROGEN
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.digits import quantity
from h2opt.results.plots.names import money_of
from h2opt.results.plots.overview import Summary
from h2opt.results.plots.tables import Cell, Number, Table, share


def _way(own: Summary) -> str:
    ports = f" by way of {own['from_port']}" if own["from_port"] else ""
    ports += f" and {own['to_port']}" if own["to_port"] not in (None, own["to"]) else ""
    return (
        f"Of {quantity(own['gate_kg'], 'kg a year', 4)} at the gate, {quantity(own['arriving_kg'], 'kg', 4)} reach "
        f"{own['to'] or 'the buyer'}{ports}. Each line is for a kg that arrives."
    )


def delivery_tables(summary: Summary, brief: bool = False) -> list[Table]:
    """The cost from the gate to the buyer and, for hydrogen, that of each form in which it could travel."""
    if not (own := summary.get("delivery")) or own[DELIVERED_COST] is None:
        return []
    money = money_of(summary)
    rows: list[list[Cell]] = [["At the gate", *[None] * 6, Number(own["gate_cost_per_kg"])]]
    rows += [
        [
            step["name"].replace("_", " ").capitalize(),
            None if step["km"] is None else step["kind"],
            CARRIERS[step["cargo"]].label,
            step["km"],
            share(step["loss_share"]) if step["loss_share"] > 1e-9 else None,
            step["capex"] or None,
            step["annual_cost"],
            Number(step["cost_per_kg"]),
        ]
        for step in own["steps"]
    ]
    lost = share(own["loss_share"]) if own["loss_share"] else None
    if lost:
        rows.append(["Making what is lost", *[None] * 6, Number(own["loss_cost_per_kg"])])
    rows.append(
        ["At the buyer", None, None, own["land_km"] + own["sea_km"], lost, None, None, Number(own[DELIVERED_COST])]
    )
    headings = ["Step", "By", "Gives", "km", "Lost", f"Investment ({money})", f"A year ({money})", f"Cost ({money}/kg)"]
    if brief:
        kept = (0, 1, 3, 7)
        headings, rows = [headings[at] for at in kept], [[row[at] for at in kept] for row in rows]
    tables = [Table("From the gate to the buyer", headings, rows, has_total=True, note=_way(own)).trimmed()]
    if len(own["forms"]) > 1:
        keys = ("transport_cost_per_kg", "loss_cost_per_kg", DELIVERED_COST)
        rows = [
            [CARRIERS[name].label, share(each["loss_share"]), *(Number(each[key]) for key in keys)]
            for name, each in own["forms"].items()
        ]
        headings = ["Travels as", "Lost", *(f"{name} ({money}/kg)" for name in ("Transport", "Losses", "Delivered"))]
        note = "The plant is sized for the first. The others take its cost at the gate, each on its own cheapest route."
        if HYDROGEN not in own["forms"]:
            note += " As a gas, hydrogen has no means of travel on this way."
        tables.append(Table("The same delivery in other forms", headings, rows, note=note))
    return tables
