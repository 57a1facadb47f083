"""What may be built."""

import itertools
from typing import Any

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT
from h2opt.app.form import Form
from h2opt.app.schema import shapes_of
from h2opt.core.errors import InputError
from h2opt.technologies.keys import TYPES

_LIFE = ("lifetime_years", "opex_share")
_STORE = ("charge_efficiency", "discharge_efficiency")
# The keys that show without being asked for, in their order.
_MAIN = {
    "pv": ("capex_per_kw", *_LIFE, "tilt_deg", "size_kw"),
    "wind": ("capex_per_kw", *_LIFE, "hub_height_m", "turbine", "size_kw"),
    "electrolyser": ("capex_per_kw", *_LIFE, "efficiency", "size_kw"),
    "fuel_cell": ("capex_per_kw", *_LIFE, "efficiency", "size_kw"),
    "diesel": ("capex_per_kw", *_LIFE, "fuel_price_per_l", "fuel_l_per_kwh", "min_load", "size_kw"),
    "battery": ("capex_per_kwh", "capex_per_kw", *_LIFE, *_STORE, "duration_h", "soc_min", "size_kwh", "size_kw"),
    "tank": ("capex_per_kg", "capex_per_kwh", *_LIFE, *_STORE, "size_kg"),
    "cavern": ("capex_per_kg", "soc_min", *_LIFE, "size_kg"),
    "grid": ("max_import_kw", "max_export_kw", "import_price_per_kwh", "export_price_per_kwh", "available"),
}


def component_types(form: Form) -> dict[str, str | None]:
    """By name, each component's type, if it has one."""
    own = form.own(("components",))
    types: dict[str, Any] = {}
    for name in own if isinstance(own, dict) else ():
        kinds = (form.merged(("components", name, "type")), form.own(("components", name, "type")))
        types[name] = next((kind for kind in kinds if isinstance(kind, str) and kind in TYPES), None)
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
    entries |= {kind: f"{kind} (give its costs)" for kind in TYPES if kind not in entries}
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
        money = form.merged(("finance", "currency"))
        words = f"{TYPES[kind].__doc__} {f'Money is in {money}. ' * isinstance(money, str)}".replace("`", "")
        show.text(words + 'Grey values apply until you type over them, and "none" clears one.', "aside")
        form.section(key, TYPES[kind], _MAIN.get(kind, list(shapes_of(TYPES[kind]))), skip=["type"])
