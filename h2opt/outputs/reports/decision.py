"""What a report opens with: what to build, what it costs, what it earns or saves, and how sure that is."""

from collections.abc import Iterator, Sequence
from functools import partial

from h2opt.core.carriers import CARRIERS, levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.digits import figure, money_text, quantity
from h2opt.core.kinds import Generator
from h2opt.core.standing import SIZED, excess_words, parted
from h2opt.outputs.reports.document import Block, Highlights, Picture, Points
from h2opt.results.maps.site import has_place, site_and_costs
from h2opt.results.plots.business_tables import aim_words, business_highlights
from h2opt.results.plots.names import in_words, money_of
from h2opt.results.plots.overview import Summary, headline_costs
from h2opt.results.plots.run import Run
from h2opt.results.plots.schematic import is_built, schematic, size_words
from h2opt.results.plots.tables import Cell, cell_text, share

_MOST_CARDS = 5


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sum_text(summary: Summary, value: float) -> str:
    return money_text(value, summary["currency"], 3)


def _price(summary: Summary, value: float, unit: str) -> str:
    return f"{figure(value, 3)} {money_of(summary)}/{unit}"


def _sized(name: str, own: Summary) -> str:
    units = [f"{own['units']:,} unit{'s' * (own['units'] > 1)}"] if own.get("units") else []
    return f"{in_words(name)} ({', '.join([*size_words(own), *units]) if is_built(own) else 'none'})"


def _build(run: Run) -> Iterator[str]:
    summary, groups = run.summary, dict[str, list[str]]()
    openings = ("Build" if summary["status"] in SIZED else "The design has", "Keep", "Contract", "Not built:")
    for part in run.system.components:
        if size_words(own := summary["components"][part.name]):
            exists = any(cost.life_left is not None for size in part.sizes.values() for cost in size.costs)
            kind = 3 if not is_built(own) else 2 if isinstance(part, Generator) and part.is_contracted else int(exists)
            groups.setdefault(openings[kind], []).append(_sized(part.name, own) if kind < 3 else in_words(part.name))
    yield from (f"{opening} {listed(groups[opening])}." for opening in openings if opening in groups)
    if openings[0] not in groups:
        yield "Nothing new is built."
    runnable = summary.get("runnable", {}).get("components", {})
    if changed := [
        _sized(name, own)
        for name, own in runnable.items()
        if size_words(own) != size_words(summary["components"][name])
    ]:
        yield f"For a plant that runs under a real controller, take instead: {listed(changed)}."
    products = [each for each in levelised_in(summary).values() if summary["delivered"][each.amount_key]]
    if amounts := [f"{quantity(summary['delivered'][c.amount_key], c.unit)} of {c.label}" for c in products]:
        sent = summary.get("delivery")
        arrives = f" at the gate, and {quantity(sent['arriving_kg'], 'kg')} reach the buyer" if sent else ""
        yield f"It delivers {listed(amounts)} a year{arrives}."
    for name, short in summary.get("shortfall", {}).items():
        if short["hours"]:
            yield f"It leaves {figure(100 * short['share'], 2)}% of the {CARRIERS[name].label} demand unserved."


def _costs(summary: Summary) -> Iterator[str]:
    capex, annual = (sum_text(summary, summary[key]) for key in ("capex", "annual_cost"))
    rate = cell_text(share(summary["finance"]["rate"]))
    yield f"The investment is {capex}. With capital at {rate}, upkeep and running costs, that is {annual} a year."
    costs = ((summary[key], each) for key, each in levelised_in(summary).items() if summary[key] is not None)
    if prices := [f"{each.label} costs {_price(summary, value, each.unit)}" for value, each in costs]:
        yield f"So {listed(prices)}{' at the gate' * ('delivery' in summary)}."
    if summary.get(DELIVERED_COST) is not None:
        own = summary["delivery"]
        more = f", with a further {sum_text(summary, own['capex'])} invested on the way" * bool(own["capex"])
        yield f"At {own['to'] or 'the buyer'} it costs {_price(summary, summary[DELIVERED_COST], 'kg')}{more}."


def _earnings(summary: Summary) -> Iterator[str]:
    case = summary.get("business_case")
    if case and case["npv"] is not None:
        sold = [(CARRIERS[name].label, own) for name, own in case["products"].items() if own["price"] is not None]
        prices = listed([f"{name} at {_price(summary, own['price'], own['unit'])}" for name, own in sold])
        if prices and (rise := case.get("sales_escalation")):
            prices += f" at first, {'rising' if rise > 0 else 'falling'} by {100 * abs(rise):.3g}% a year"
        asked, irr = (cell_text(share(case[key])) for key in ("equity_rate", "equity_irr"))
        earns = f"equity earns {irr} a year, against the {asked} asked" if irr else f"equity asks for {asked} a year"
        yield f"With {prices}, {earns}." if prices else f"{earns[0].upper()}{earns[1:]}."
        back = case["payback_years"]
        payback = "equity is never paid back" if back is None else f"equity is back after {back:.1f} years"
        verdict = "The project pays" if case["npv"] >= 0 else "The project does not earn that return"
        residual = case["residual_present_value"]
        verdict += " only with its residual value" * (0 <= case["npv"] < residual)
        yield f"{verdict}: the NPV is {sum_text(summary, case['npv'])}, and {payback}."
        if residual > 0.1 * abs(case["npv"]):
            yield f"That NPV counts {sum_text(summary, residual)} for what the plant is still worth at the end."
    for name, own in case["products"].items() if case else ():
        if own["break_even_price"] is not None:
            yield f"{CARRIERS[name].title} breaks even at {_price(summary, own['break_even_price'], own['unit'])}."
    if own := summary.get("baseline"):
        saving, avoided = own["saving_per_year"], own["co2_avoided_t_per_year"] or 0
        sources = listed([*map(in_words, own["components"]), *(f"bought {in_words(name)}" for name in own["bought"])])
        amount = sum_text(summary, abs(saving))
        words = f"saves {amount} a year after the cost of capital" if saving >= 0 else f"costs {amount} a year more"
        words += f", pays back in {own['payback_years']:.1f} years" if saving > 0 and own["payback_years"] else ""
        if abs(avoided) > 1e-6:
            words += f", and {'avoids' if avoided > 0 else 'adds'} {figure(abs(avoided), 3)} t of CO2 a year"
        yield f"Against doing nothing{f' ({sources})' * bool(sources)}, it {words}."
    elif not case:
        yield "This is not known: the study gives no selling price, and nothing to compare the project with."


def _sureness(summary: Summary, evidence: Sequence[str]) -> Iterator[str]:
    if aim := aim_words(summary):
        yield aim
    elif summary["status"] == "optimal":
        yield "No design costs less with these inputs (see the annex)."
    elif summary["status"] == "feasible":
        yield f"This design is {excess_words(summary['solver']['gap'])}. A cheaper one may exist."
    else:
        yield "The sizes ran under dispatch rules. Other sizes may cost less."
    if own := summary.get("runnable"):
        words = "no design was found that meets the demand"
        if own["found"]:
            words = f"the best design found costs {sum_text(summary, own['annual_cost'])} a year"
        yield f"With minimum loads, starts and fuel curves, and without foresight, {words}."
    yield from evidence
    if count := len(parted(summary)[0]):
        yield f"Read the {'warning' if count == 1 else f'{count} warnings'} below."


def untested(summary: Summary, *, ranges: bool = True, weather: bool = True) -> list[str]:
    """What no run in the report has put to the test."""
    years, hours = summary["period"]["years"], summary["period"]["steps"] * summary["period"]["step_h"]
    span = (
        f"only {hours:,g} hours, scaled to a year" if years < 1 else "one year" if years == 1 else f"{years:.3g} years"
    )
    doubts = [f"the figures rest on {span}"] * weather + ["costs and prices are taken as certain"] * ranges
    return [f"{(words := ', and '.join(doubts))[0].upper()}{words[1:]}."] if doubts else []


def _highlights(summary: Summary) -> Highlights:
    money = money_of(summary)
    costs: list[tuple[str, Cell, str]] = [
        (name, summary[key], f"{money}/{unit}")
        for key, (name, unit) in headline_costs(summary).items()
        if summary[key] is not None
    ]
    on_the_way = summary.get("delivery", {}).get("capex") or 0.0
    costs.append(("Investment" + ", with delivery" * bool(on_the_way), summary["capex"] + on_the_way, money))
    returns = business_highlights(summary)[:2]
    annual = [("Annual cost", summary["annual_cost"], f"{money} a year")] * (len(costs + returns) < _MOST_CARDS)
    return Highlights([*costs, *annual, *returns])


def decision_blocks(run: Run, evidence: Sequence[str]) -> list[Block]:
    """`evidence` are sentences on how sure the figures are."""
    summary = run.summary
    answers = {
        "What to build": _build(run),
        "What it costs": _costs(summary),
        "What it earns or saves": _earnings(summary),
        "How sure that is": _sureness(summary, evidence),
    }
    caption = "What the cost is made of."
    if has_place(summary):
        caption = "The site (borders: Natural Earth), and what the cost is made of."
    return [
        _highlights(summary),
        Points("The decision", [f"{question}: {' '.join(words)}" for question, words in answers.items()], "answers"),
        Picture(partial(schematic, run.system, summary), "The system. Amounts are those of a year."),
        Picture(partial(site_and_costs, run), caption),
    ]
