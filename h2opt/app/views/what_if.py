"""Sliders for the rate and the main costs."""

import math
from collections.abc import Iterator
from functools import partial

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import Key
from h2opt.app.form import Form
from h2opt.app.schema import label_of
from h2opt.app.views.components import component_types
from h2opt.results.plots.names import named

_COSTS: tuple[str, ...] = ("capex_per_kw", "capex_per_kwh", "capex_per_kg", "fuel_price_per_l", "import_price_per_kwh")
_COSTS += ("capex_per_kg_per_h", "price_per_kg", "must_run_share")
_RATE = ("finance", "wacc")
_TOP_RATE = 0.2


def _keys(form: Form) -> Iterator[tuple[Key, float]]:
    costs = [("components", name, key) for name in component_types(form) for key in _COSTS]
    for key in (_RATE, *costs):
        if isinstance(value := form.value(key), int | float) and 0 <= value < 1e15:
            yield key, float(value)


def _top(form: Form, key: Key, value: float) -> float:
    """About twice the first value. It stays as it is while the slider moves."""
    name = form.name("top", *key)
    if value > st.session_state.get(name, 0):
        st.session_state[name] = max(float(f"{2 * value:.2g}"), _TOP_RATE * (key == _RATE))
    if key[-1].endswith("_share"):
        return 1.0
    return float(st.session_state.get(name, _TOP_RATE * (key == _RATE)))


def what_if_page(form: Form) -> None:
    st.caption("The system is sized again as soon as a slider is let go.")
    for key, value in _keys(form):
        if not (top := _top(form, key, value)):
            continue
        left, right = st.columns([2, 3], vertical_alignment="center")
        label = label_of(key[-1])
        with left:
            show.text(label if key == _RATE else f"{named(key[1])}: {label[0].lower()}{label[1:]}")
        step = 10.0 ** math.floor(math.log10(top / 100))
        bound = form.bound(("slider", *key), value, partial(form.put, key))
        right.slider(label, 0.0, top, step=step, format="%g", label_visibility="collapsed", **bound)
        form.faults(key)
