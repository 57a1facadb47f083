"""The buttons that run a study, and its answer in brief."""

import time
from typing import Any

import streamlit as st

from h2opt.accounts.findings import run_findings
from h2opt.app import show
from h2opt.app.draft import ABSENT, Key
from h2opt.app.form import Form
from h2opt.app.guidance import lacking_rate, led
from h2opt.app.place import WEATHER
from h2opt.app.session import Outcome, current_session
from h2opt.app.views.currency import ask_for_rates
from h2opt.app.views.designs import keep_button
from h2opt.app.views.site import download_button, weather_warnings
from h2opt.core.digits import size_text
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.outputs.reports.assumptions import note_points, warning_points
from h2opt.outputs.reports.document import Highlights, Points
from h2opt.results.comparison import RUN_TITLES, Comparison
from h2opt.results.plots.business_tables import aim_words, business_highlights, business_tables
from h2opt.results.plots.controllers import controller_table
from h2opt.results.plots.delivery import delivery_tables
from h2opt.results.plots.names import money_of, named
from h2opt.results.plots.overview import Summary, headline_costs, levelised, run_title, series_table, side_by_side
from h2opt.results.plots.runnable import runnable_tables
from h2opt.results.plots.tables import Cell, Table
from h2opt.technologies.registry import SIZE_UNITS

_ACTIONS = {
    "size": "Find the least-cost sizes.",
    "simulate": "Run fixed sizes under the dispatch rules.",
    "compare": "The optimum beside the dispatch rules.",
}


@st.fragment(run_every=0.25)
def progress() -> None:
    """The stage that the running job has reached. The page is drawn again when it ends."""
    session = current_session()
    if (job := session.job) is None or job.ended.is_set():
        st.rerun()
    left, right = st.columns([4, 1.2], vertical_alignment="center")
    with left:
        show.text(f"{session.scratch.without_paths(job.stage)} ({time.monotonic() - job.started:.0f} s)", "notice")
    right.button("Stop", on_click=session.stop)


def run_buttons(form: Form) -> None:
    session = form.session
    shown = session.job or session.outcome()
    with st.container(horizontal=True):
        for action, words in _ACTIONS.items():
            kind: Any = "primary" if action == (shown.action if shown else "size") else "secondary"
            is_off = form.reading.system is None
            st.button(action.capitalize(), help=words, type=kind, disabled=is_off, on_click=session.ask, args=(action,))
        keep_button(form)
    with st.container():
        if session.job:
            progress()
        if session.page != "Site":  # which says both itself
            weather_warnings(form, "answer")
            if isinstance(name := form.value(WEATHER), str) and name in SAMPLES:
                show.text(f"The weather is a sample, of {SAMPLES[name].place}. Choose your own under Site.", "aside")
        for key in session.doubts:
            if key[:2] == ("finance", "exchange_rates") and session.page != "Finance":  # its input has gone
                form.doubt(key)


def _faults(form: Form, faults: tuple[str, ...]) -> None:
    """Each with the way to its input. One that names no input is most often mended under Components."""
    found = [led(fault, form.reading.draft.tree) for fault in faults if not lacking_rate(fault)]
    show.faults(words for words, _ in found)
    with st.container(horizontal=True):
        for page in dict.fromkeys(page or "Components" for _, page in found):
            if page != form.session.page:
                st.button(f"Go to {page}", icon=":material/arrow_forward:", on_click=form.go, args=(page,))


def why_none(form: Form, outcome: Outcome | None) -> None:
    """Why there is no result to show."""
    download_button(form, "answer")
    ask_for_rates(form)
    _faults(form, form.reading.faults or (outcome.faults if outcome else ()))
    if outcome and outcome.action == "simulate" and any("fixed size" in fault for fault in outcome.faults):
        show.text('Type the sizes under Components, or press Size and then "Fix these sizes".', "notice")
    elif form.reading.system and not outcome and not form.session.job:
        show.text("Press Size for the answer.", "notice")


def _headline(summary: Summary) -> Highlights:
    money = money_of(summary)
    items = [(name, summary[key], f"{money}/{unit}") for key, (name, unit) in headline_costs(summary).items()]
    return Highlights(
        [item for item in (*items, ("Annual cost", summary["annual_cost"], money)) if item[1] is not None]
    )


def _fix_sizes(form: Form, summary: Summary) -> None:
    values: dict[Key, Any] = {}
    for name, part in summary["components"].items():
        keys = ["size_kg"] if "size_kg" in part else [key for key in SIZE_UNITS if key in part]
        values |= {("components", name, key): part[key] for key in keys}
        if form.value(("components", name, "duration_h")):
            values["components", name, "size_kw"] = ABSENT  # it follows from the content
    form.session.set(values)


def _parts(summary: Summary) -> Table:
    """Each component's size, and what it adds to the levelised cost or, with two demands, to the annual cost."""
    units = {key: f"/{unit}" for key, (_, unit) in levelised(summary).items() if summary[key] is not None}
    key, unit = next(iter(units.items())) if len(units) == 1 else ("annual_cost", " a year")
    rows: list[list[Cell]] = [[named(name), size_text(own), own[key]] for name, own in summary["components"].items()]
    if unserved := summary["unserved_cost"][key]:
        rows.append(["Unserved energy", None, unserved])
    return Table("", ["Component", "Size", money_of(summary) + unit], rows)


def _run(form: Form, outcome: Outcome) -> None:
    summary = outcome.result.summary
    show.block(_headline(summary))
    if returns := business_highlights(summary):
        show.block(Highlights(returns))
    show.block(warning_points(summary))
    show.table(_parts(summary))
    for table in (*runnable_tables(summary), *delivery_tables(summary, brief=True)):
        show.table(table)
    if aim := aim_words(summary):
        show.text(aim)
    for table in business_tables(summary):
        show.table(table)
    show.block(Points("Findings", [f"{finding}." for finding in run_findings(summary)]))
    if outcome.action == "size":
        words = "Write them into the study, to simulate them or to change one by hand."
        st.button("Fix these sizes", help=words, on_click=_fix_sizes, args=(form, summary))


def _comparison(summary: Summary) -> None:
    show.block(warning_points(summary))
    show.block(Points("Findings", summary["findings"]))
    for table in side_by_side({title: summary[run] for run, title in RUN_TITLES.items()}):
        show.table(table)
    show.table(controller_table(summary))


def answer_panel(form: Form) -> None:
    """It holds no figure, as one takes longer to draw than a plant to size."""
    run_buttons(form)
    outcome = form.session.outcome()
    if outcome is None or outcome.result is None:
        why_none(form, outcome)
        return
    summary = outcome.result.summary
    is_comparison = isinstance(outcome.result, Comparison)
    show.text(f"{summary['name']}: {'optimum against rules' if is_comparison else run_title(summary)}", "heading")
    if is_comparison:
        _comparison(summary)
    else:
        _run(form, outcome)
    # The panel is narrow: the sources would push the unit of the yearly total out of sight.
    show.table(series_table(summary["optimum"] if is_comparison else summary, has_sources=False))
    show.block(note_points(summary))
