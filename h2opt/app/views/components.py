"""What may be built."""

import itertools
from typing import Any

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT
from h2opt.app.form import Form
from h2opt.core.errors import InputError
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
    form.session.component = name


def _adder(form: Form) -> None:
    entries = {name: f"{name} (catalog)" for name in form.reading.entries}
    entries |= {kind: f"{kind} (give its costs)" for kind in TECHNOLOGIES if kind not in entries}
    key, entry, name = ("new component",), form.name("new type"), form.name("new name")
    with st.form(form.name(*key), clear_on_submit=True):
        left, middle, right = st.columns([3, 3, 1.3], vertical_alignment="bottom")
        left.selectbox("Add a component", list(entries), format_func=entries.__getitem__, key=entry)
        middle.text_input("Its name", placeholder="the same", key=name)

        def add() -> None:
            _add(form, st.session_state[entry], st.session_state[name].strip())

        right.form_submit_button("Add", on_click=form.attempt, args=(key, add))
    form.refusals(key)


def components_page(form: Form) -> None:
    session, types = form.session, component_types(form)
    _adder(form)
    form.faults(("components",), within=False)
    if not types:
        return
    name = session.component if session.component in types else next(iter(types))
    key, kind = ("components", name), types[name]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        options = {each: each for each in types}
        form.choice(("component",), "Component", options, name, lambda each: setattr(session, "component", each))
        st.button("Remove", on_click=form.put, args=(key, ABSENT), key=form.name("remove component"))
    form.faults(key, within=kind is None)
    if kind:
        technology, money = TECHNOLOGIES[kind], form.merged(("finance", "currency"))
        words = f"{technology.keys.__doc__} {f'Money is in {money}. ' * isinstance(money, str)}".replace("`", "")
        show.text(words + 'Grey values apply until you type over them, and "none" clears one.', "aside")
        form.section(key, technology.keys, technology.main_keys, skip=["type"])
