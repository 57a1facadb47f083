"""What must be delivered: hydrogen, electricity, or heat for cooking."""

from contextlib import suppress
from typing import Any

import streamlit as st
from pydantic import ValidationError

from h2opt.accounts.inputs import describe_inputs
from h2opt.app import show
from h2opt.app.draft import ABSENT, Key
from h2opt.app.form import Form
from h2opt.app.schema import Shape, shapes_of
from h2opt.app.typed import as_text
from h2opt.core.carriers import CARRIERS
from h2opt.core.errors import InputError
from h2opt.inputs.keys.cooking import Cooking, Diary
from h2opt.inputs.keys.loads import STANDARD_LOADS, Appliance
from h2opt.inputs.keys.series import SeriesFile
from h2opt.results.plots.tables import Cell, Table
from h2opt.study.demand import ElectricityDemand, ProductDemand
from h2opt.technologies import TECHNOLOGIES

_HYDROGEN, _ELECTRICITY, _COOKING = (("demand", name) for name in ("hydrogen", "electricity", "cooking"))
_LOADS = {
    "number": "A constant load",
    "file": "A file",
    "standard_load": "A standard profile",
    "appliances": "A table of appliances",
}
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_APPLIANCE_KEYS = ("count", "power_w", "hours_per_day", "between")


def _appliances(form: Form, key: Key) -> None:
    widths, shapes, table = [3, 2, 2, 2, 3, 1], shapes_of(Appliance), form.value(key)
    for cell, name in zip(st.columns(widths)[1:], _APPLIANCE_KEYS, strict=False):
        cell.caption(shapes[name].label)
    for name in table if isinstance(table, dict) else ():
        first, *cells, last = st.columns(widths, vertical_alignment="center")
        with first:
            show.text(name)
        for cell, own in zip(cells, _APPLIANCE_KEYS, strict=True):
            with cell:
                form.text((*key, name, own), shapes[own], label_visibility="collapsed")
        remove: dict[str, Any] = {"on_click": form.put, "args": ((*key, name), ABSENT), "help": "Remove this appliance"}
        last.button("", icon=":material/delete:", key=form.name(*key, name, "remove"), type="tertiary", **remove)
        form.faults((*key, name))

    def add(name: str) -> None:
        if form.value((*key, name)) is not None:
            raise InputError(f'"{name}" is in the table already. Raise its count, or choose another name.')
        if name:
            form.put((*key, name), {})

    new = ("new appliance",)
    bound = form.bound(new, "", lambda name: form.attempt(new, lambda: add(name.strip())))
    st.text_input("Add an appliance", placeholder="Type its name and press Enter", **bound)
    form.refusals(new)
    st.caption("Hours of use are typed as 18-23, or 5-7, 18-23. The hours a day are spread over them.")
    form.faults(key)


def _electricity(form: Form) -> None:
    kw, standard, appliances = keys = [(*_ELECTRICITY, name) for name in ("kw", "standard_load", "appliances")]
    kind = next((key[-1] for key in (standard, appliances) if form.value(key) is not None), "number")
    kind = "file" if isinstance(form.value(kw), dict) else kind
    starts: dict[str, dict[Key, Any]] = {
        "number": {},
        "file": {kw: {}},
        "standard_load": {standard: "h0"},
        "appliances": {appliances: {}},
    }

    def take(chosen: str) -> None:
        # A yearly total that stayed would scale the new load without anyone asking for it.
        form.session.set(dict.fromkeys([*keys, (*_ELECTRICITY, "kwh_per_year")], ABSENT) | starts[chosen])

    form.choice(("load",), "Load", _LOADS, kind, take)
    shapes = shapes_of(ElectricityDemand)
    if kind == "number":
        form.text(kw, shapes["kw"])
    elif kind == "file":
        form.section(kw, SeriesFile, main=("file", "column", "unit"))
    elif kind == "standard_load":
        profiles = {name: f"{name}: {words}" for name, words in STANDARD_LOADS.items()}
        form.pick(standard, shapes["standard_load"], profiles)
    else:
        _appliances(form, appliances)
    for key in keys:
        form.faults(key)
    form.section(_ELECTRICITY, ElectricityDemand, skip=[key[-1] for key in keys])


def _week(form: Form, key: Key, unit: str, shape: Shape) -> None:
    value = form.value(key)
    week = value if isinstance(value, list) and len(value) == len(_DAYS) else [value or 0] * len(_DAYS)
    for day, cell in enumerate(st.columns(len(_DAYS), gap="xsmall")):

        def take(typed: str, day: int = day) -> None:
            now = form.session.draft.value(key)
            days = list(now if isinstance(now, list) and len(now) == len(_DAYS) else week)
            days[day] = form.understood((*key, str(day)), typed.strip() or "0", shape.item or shape)
            form.put(key, days)

        cell.text_input(f"{_DAYS[day]} ({unit})", **form.bound((*key, str(day)), as_text(week[day]), take))
    for day, name in enumerate(_DAYS):
        form.doubt((*key, str(day)))
        form.faults((*key, str(day)), called=name)
    form.faults(key)


def _cooking(form: Form) -> None:
    diary = (*_COOKING, "diary")
    if form.switch(diary, "A diary of the fuels that a week's cooking takes today", {}):
        for fuel, shape in shapes_of(Diary).items():
            section = shape.sections[0]
            amount = next(name for name, own in shapes_of(section).items() if own.is_required)
            if form.switch((*diary, fuel), shape.label, {amount: [0] * len(_DAYS)}):
                with st.container(border=True):
                    _week(form, (*diary, fuel, amount), amount.partition("_")[0], shapes_of(section)[amount])
                    form.section((*diary, fuel), section, main=(), skip=[amount])
        form.faults(diary)
    form.section(_COOKING, Cooking, skip=["diary"])


def _as_read(demand: dict[str, dict[str, float]]) -> Table:
    units = {name: f"{CARRIERS[name].unit} and {CARRIERS[name].rate_unit}" for name in demand}
    rows: list[list[Cell]] = [[CARRIERS[name].title, *own.values(), units[name]] for name, own in demand.items()]
    return Table("As it was read", ["Demand", "A year", "Mean", "Peak", "Units"], rows)


def _products(form: Form) -> list[str]:
    """Hydrogen, what is demanded, and what a component gives."""
    demand, parts = (each if isinstance(each := form.merged((key,)), dict) else {} for key in ("demand", "components"))
    processes = [keys for keys in parts.values() if isinstance(keys, dict)]
    sides = (own for keys in processes if isinstance(own := keys.get("gives_per_kg"), dict))
    made = [*(keys.get("makes") for keys in processes), *(key.rpartition("_")[0] for own in sides for key in own)]
    for keys in processes:
        with suppress(KeyError, TypeError, ValidationError):  # its faults stand under Components
            technology = TECHNOLOGIES[keys["type"]]
            made += [
                each.carrier for each in technology.carriers(technology.keys.model_validate(keys)) if each.is_given
            ]
    names = dict.fromkeys(name for name in ("hydrogen", *demand, *made) if name and isinstance(name, str))
    return [name for name in names if name not in (_ELECTRICITY[1], _COOKING[1])]


def demand_page(form: Form) -> None:
    st.caption("What must be delivered? Give a rate, a yearly total or a file. A price gives the business case.")
    form.faults(("demand",), within=False)
    for key in (("demand", name) for name in _products(form)):
        with st.container(border=True):
            rival = _COOKING if key == _HYDROGEN else None
            if not rival:  # a label would read the user's own name as Markdown
                show.text(CARRIERS[key[1]].title, "heading")
            if form.switch(key, "**Hydrogen**" if rival else "It is demanded", {"kg_per_h": 1}, rival=rival):
                form.section(key, ProductDemand, ("kg_per_h", "kg_per_year", "price_per_kg", "offtake"))
    with st.container(border=True):
        if form.switch(_ELECTRICITY, "**Electricity**", {}):
            _electricity(form)
    with st.container(border=True):
        if form.switch(_COOKING, "**Cooking with hydrogen**", {"diary": {}}, "In place of hydrogen.", _HYDROGEN):
            _cooking(form)
    form.faults(("demand",))
    if form.reading.system:
        show.table(_as_read(describe_inputs(form.reading.system)["demand"]))
