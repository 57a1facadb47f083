"""What may be built."""

import itertools
from functools import partial
from typing import Any

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT
from h2opt.app.form import Form
from h2opt.app.schema import shapes_of
from h2opt.core.digits import size_text
from h2opt.core.errors import InputError
from h2opt.outputs.reports.document import Picture
from h2opt.results.plots.names import named
from h2opt.results.plots.schematic import boxes_of, schematic
from h2opt.results.result import Result
from h2opt.technologies import TECHNOLOGIES


def component_types(form: Form) -> dict[str, str | None]:
    """By name, each component's type, if it has one."""
    own = form.own(("components",))
    types: dict[str, Any] = {}
    for name in own if isinstance(own, dict) else ():
        kinds = (form.merged(("components", name, "type")), form.own(("components", name, "type")))
        types[name] = next((kind for kind in kinds if isinstance(kind, str) and kind in TECHNOLOGIES), None)
    return types


def _add(form: Form, entry: str, name: str) -> None:
    taken = component_types(form)
    if name in taken:
        raise InputError(f'The study has a component "{name}" already. Choose another name.')
    names = itertools.chain([name or entry], (f"{entry}_{number}" for number in itertools.count(2)))
    name = next(each for each in names if each not in taken)
    form.put(("components", name), {} if name == entry else {"type": entry})


def _adder(form: Form) -> None:
    entries = {name: f"{named(name)} (catalog)" for name in form.reading.entries}
    entries |= {kind: f"{own.label} (give its costs)" for kind, own in TECHNOLOGIES.items() if kind not in entries}
    key, entry, name = ("new component",), form.name("new type"), form.name("new name")
    with st.form(form.name(*key), clear_on_submit=True):
        left, middle, right = st.columns([3, 3, 1.3], vertical_alignment="bottom")
        left.selectbox("Add a component", list(entries), format_func=entries.__getitem__, key=entry)
        middle.text_input("Its name", placeholder="the same", key=name)

        def add() -> None:
            _add(form, st.session_state[entry], st.session_state[name].strip())

        right.form_submit_button("Add", on_click=form.attempt, args=(key, add))
    form.refusals(key)


def _drawing(form: Form, summary: dict[str, Any] | None) -> None:
    """It is drawn again only when what it shows has changed."""
    if (system := form.reading.system) is None:
        show.text("The system is drawn here once nothing is missing.", "aside")
        return
    session, name = form.session, repr(boxes_of(system, summary))
    session.drawings = {name: session.drawings[name]} if name in session.drawings else {}
    show.block(Picture(partial(schematic, system, summary), ""), session.drawings, name)


def components_page(form: Form) -> None:
    outcome, money = form.session.outcome(), form.merged(("finance", "currency"))
    summary = outcome.result.summary if outcome and isinstance(outcome.result, Result) else None
    drawing = st.container()
    _adder(form)
    form.faults(("components",), within=False)
    words = f"Money is in {money}. " * isinstance(money, str)
    show.text(words + 'Grey values apply until you type over them, and "none" clears one.', "aside")
    form.per_row = 3
    for name, kind in component_types(form).items():
        key = ("components", name)
        with st.container(border=True):
            size = size_text(summary["components"][name]) if summary and name in summary["components"] else ""
            form.title(named(name), key, partial(form.put, key, ABSENT), size)
            form.faults(key, within=kind is None)
            if kind:
                technology = TECHNOLOGIES[kind]
                shapes = shapes_of(technology.keys)
                if len((about := technology.keys.__doc__ or "").split()) > 4:  # fewer only repeat its name
                    show.text(about.replace("`", ""), "aside")
                main = sorted(technology.main_keys, key=lambda own: bool(shapes[own].sections))
                form.section(key, technology.keys, main, skip=["type"])
    with drawing:  # last, as it takes longest
        _drawing(form, summary)
