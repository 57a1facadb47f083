"""How sure the answer is: ranges, a grid and Monte Carlo."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT, Key
from h2opt.app.form import Form
from h2opt.app.guidance import whereabouts
from h2opt.app.schema import shapes_of
from h2opt.app.views.answer import progress
from h2opt.app.views.results import whole_result
from h2opt.app.views.site import download_button, weather_warnings
from h2opt.study.overrides import split_key
from h2opt.study.sensitivity import Uncertain, Uncertainty

_RANGES, _SETTINGS, _GRID = ("sensitivity",), ("uncertainty",), ("uncertainty", "grid")
_FIRST_SPREAD = 0.25


def _numbers(tree: Any, key: Key = ()) -> Iterator[tuple[str, float]]:
    if isinstance(tree, dict):
        for name, value in tree.items():
            yield from _numbers(value, (*key, name))
    elif isinstance(tree, int | float) and not isinstance(tree, bool):
        yield ".".join(key), tree


def _in_words(form: Form, dotted: str) -> str:
    return whereabouts(tuple(split_key(form.reading.merged, dotted)))


def _add(form: Form, numbers: dict[str, float], dotted: str | None) -> None:
    """A new range starts at a quarter to either side, for the user to put right."""
    if not dotted or form.own((*_RANGES, dotted)) is not ABSENT:
        return
    ends: dict[str, float] = {}
    if value := numbers.get(dotted):
        low, high = sorted(float(f"{value * (1 + side * _FIRST_SPREAD):.3g}") for side in (-1, 1))
        ends = {"low": low, "high": min(high, 1) if value < 1 else high}
    form.put((*_RANGES, dotted), ends)


def _remove(form: Form, dotted: str) -> None:
    grid = form.value(_GRID)
    form.session.set({(*_RANGES, dotted): ABSENT, **({_GRID: ABSENT} if dotted in _listed(grid) else {})})


def _listed(grid: Any) -> list[str]:
    return [str(key) for key in grid] if isinstance(grid, list) else []


def _range(form: Form, dotted: str, value: float | None) -> None:
    key, shapes = (*_RANGES, dotted), shapes_of(Uncertain)
    first, *cells, last = st.columns([5, 1.6, 1.6, 2.4, 1.6, 1.6, 0.5], vertical_alignment="bottom")
    with first:
        show.text(_in_words(form, dotted))
        show.text("" if value is None else f"{value:.6g} in the study", "aside")
    kind = form.value((*key, "distribution"))
    extra = ["mode"] if kind == "triangular" else ["mean", "sd"] if kind in ("normal", "lognormal") else []

    def take(word: str) -> None:
        form.session.set({**{(*key, name): ABSENT for name in ("mode", "mean", "sd")}, (*key, "distribution"): word})

    for cell, name in zip(cells, ["low", "high", "distribution", *extra], strict=False):
        with cell:
            if name == "distribution":
                words = {word: word for word in shapes[name].words}
                form.choice((*key, name), "Distribution", words, str(kind or "uniform"), take, help=shapes[name].help)
            else:
                form.text((*key, name), shapes[name])
    remove: dict[str, Any] = {"on_click": _remove, "args": (form, dotted), "help": "Remove this range"}
    last.button("", icon=":material/delete:", key=form.name(*key, "remove"), type="tertiary", **remove)
    form.faults(key)


def _settings(form: Form, ranges: list[str]) -> None:
    shapes, grid = shapes_of(Uncertainty), _listed(form.value(_GRID))
    for cell, name in zip(st.columns([2, 2, 8, 2]), ("samples", "seed", "grid", "grid_steps"), strict=True):
        with cell:
            if name == "grid":
                bound = form.bound(_GRID, grid, lambda keys: form.put(_GRID, keys or ABSENT), "default")
                options = list(dict.fromkeys([*ranges, *grid]))
                words = partial(_in_words, form)
                st.multiselect("Two inputs for a heat map", options, format_func=words, help=shapes[name].help, **bound)
            else:
                form.text((*_SETTINGS, name), shapes[name])
    form.faults(_SETTINGS)


def sensitivity_page(form: Form) -> None:
    session, own = form.session, form.own(_RANGES)
    st.caption(
        "The plant is sized afresh at both ends of each range. Samples above 0 add Monte Carlo over all of them."
    )
    parts = {name: form.merged((name,)) for name in ("finance", "components", "demand", "limits")}
    numbers, ranges = dict(_numbers(parts)), list(own) if isinstance(own, dict) else []
    for dotted in ranges:
        _range(form, dotted, numbers.get(dotted))
    form.faults(_RANGES)
    options = {dotted: _in_words(form, dotted) for dotted in numbers if dotted not in ranges}
    more = {"placeholder": "Choose an input", "accept_new_options": True}
    form.choice(("new range",), "Add a range", options, None, partial(_add, form, numbers), **more)
    _settings(form, ranges)
    # The worker is one process, so that Stop ends all of it.
    run = partial(session.ask, "sensitivity", workers=0)
    st.button("Run", type="primary", on_click=run, disabled=not ranges or form.reading.system is None)
    weather_warnings(form, "sensitivity")
    outcome = session.outcome("sensitivity")
    if session.job:
        progress()
    if outcome and outcome.result:
        whole_result(form, outcome)
    else:
        download_button(form, "sensitivity")
        form.other_faults()
