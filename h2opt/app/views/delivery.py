"""The way from the plant's gate to the buyer."""

import streamlit as st

from h2opt.app.draft import ABSENT
from h2opt.app.form import Form
from h2opt.app.schema import shapes_of
from h2opt.core.carriers import CARRIERS
from h2opt.core.errors import InputError
from h2opt.inputs.keys.delivery import Cargo, Delivery, Leg, Tractor

_DELIVERY = ("delivery",)
_TO, _LEGS, _CARGOES = ((*_DELIVERY, key) for key in ("to", "legs", "cargoes"))
_WAYS = {"to": "To a port or a place, by a route that h2opt finds", "legs": "Along legs whose lengths you give"}
_FOUND_LEGS = ("to_port", "sea", "to_buyer", "overland")


def _legs(form: Form, is_found: bool) -> None:
    legs = form.value(_LEGS)
    for name in legs if isinstance(legs, dict) else ():
        with st.container(border=True):
            if form.switch((*_LEGS, name), f"Leg {list(legs).index(name) + 1}", {}):
                st.text(name)
                form.section((*_LEGS, name), Leg)

    def add(name: str | None) -> None:
        if name and form.value((*_LEGS, name)) is not None:
            raise InputError(f'There is a leg "{name}" already. Choose another name.')
        if name:
            form.put((*_LEGS, name), {})

    new = ("new leg",)
    if is_found:
        options = {name: name for name in _FOUND_LEGS}
        form.choice(new, "Change a leg", options, None, lambda name: form.attempt(new, lambda: add(name)))
    else:
        bound = form.bound((*new, "name"), "", lambda name: form.attempt(new, lambda: add(name.strip())))
        st.text_input("Add a leg", placeholder="Type its name and press Enter", **bound)
    form.refusals(new)
    form.faults(_LEGS)


def _costs(form: Form) -> None:
    cargoes = form.merged(_CARGOES)
    names = list(cargoes) if isinstance(cargoes, dict) else []
    options = {"tractor": "Tractor and driver"} | {name: f"{CARRIERS[name].title} as cargo" for name in names}
    shown = st.selectbox("Show the costs of", list(options), None, lambda name: options[name], key=form.name("cargo"))
    if shown == "tractor":
        form.section((*_DELIVERY, "tractor"), Tractor)
    elif shown:
        form.section((*_CARGOES, shown), Cargo)


def delivery_page(form: Form) -> None:
    words = "The demand and its price are then those at the buyer, and the plant also makes what is lost on the way."
    if form.switch(_DELIVERY, "**Deliver to a buyer**", {"to": "Rotterdam"}, words):
        is_found = form.value(_TO) is not None or not form.value(_LEGS)

        def take(way: str) -> None:
            starts = {_TO: "Rotterdam"} if way == "to" else {_LEGS: {"road": {"km": 100}}}
            cleared = (_TO, _LEGS, (*_DELIVERY, "from_port"), (*_DELIVERY, "closed"))
            form.session.set(dict.fromkeys(cleared, ABSENT) | starts)

        form.choice(("way",), "The way", _WAYS, "to" if is_found else "legs", take)
        route = ("to", "from_port", "detour_factor", "closed")
        if is_found:
            form.fields(_DELIVERY, Delivery, route)
        _legs(form, is_found)
        own = [key for key in shapes_of(Delivery) if key not in (*route, "legs", "tractor", "cargoes")]
        form.fields(_DELIVERY, Delivery, own)
        _costs(form)
    form.faults(_DELIVERY)
