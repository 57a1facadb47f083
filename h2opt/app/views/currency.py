"""The study's currency, and the exchange rates that it needs."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT, Key
from h2opt.app.form import Form
from h2opt.app.guidance import lacking_rate, whereabouts
from h2opt.app.schema import shapes_of
from h2opt.inputs.keys.finance import Finance

CURRENCY, _RATES = ("finance", "currency"), ("finance", "exchange_rates")
_MONEY = re.compile(r"capex|opex_per|price|rent_per|charge_.*per|_per_kwh$|^per_k|^amount$")
_NO_MONEY = re.compile(r"share|(kg|l)_per_kwh")


def own_prices(tree: Any, key: Key = ()) -> Iterator[Key]:
    """The money that the user has typed, which no exchange rate converts."""
    if isinstance(tree, dict):
        for name, value in tree.items():
            if _MONEY.search(name) and not _NO_MONEY.search(name) and isinstance(value, int | float | list) and value:
                yield (*key, name)
            else:
                yield from own_prices(value, (*key, name))


def _change(form: Form, typed: Any) -> None:
    """A rate into the old currency would be wrong for the new one, so it is asked for again."""
    code = typed.upper() if isinstance(typed, str) and re.fullmatch("[a-zA-Z]{3}", typed) else typed
    session, old = form.session, form.value(CURRENCY)
    if code == old:
        form.put(CURRENCY, code)
        return
    session.set({CURRENCY: code, _RATES: ABSENT})
    if old and (prices := "; ".join(map(whereabouts, own_prices(session.draft.tree)))):
        words = f"The prices that you gave in {old} were not converted. Check them: {prices}."
        session.doubts[CURRENCY] = session.draft.value(CURRENCY), words


def _rate(form: Form, code: str, *where: str) -> None:
    key, shape = (*_RATES, code), shapes_of(Finance)["exchange_rates"].item
    assert shape
    left, middle, right = st.columns([1.3, 3, 3], vertical_alignment="center")
    with left:
        show.text(f"1 {code} =")
    with middle:
        own = replace(shape, label="Exchange rate")
        form.text(key, own, name=(*where, *key), label_visibility="collapsed", placeholder="needed", doubt=False)
    with right:
        show.text(str(form.value(CURRENCY) or ""))


def lacking_rates(form: Form) -> dict[str, str]:
    """By currency, why its rate is needed."""
    reasons = ((lacking_rate(fault), fault.partition(" Add finance.")[0]) for fault in form.reading.faults)
    return {code: reason.removeprefix("finance.currency: ") for code, reason in reasons if code}


def ask_for_rates(form: Form) -> None:
    """Wherever the user is."""
    for code, reason in lacking_rates(form).items():
        show.text(f"{reason} What is the exchange rate?", "notice")
        if form.session.page != "Finance":
            _rate(form, code, "asked")


def currency_inputs(form: Form) -> None:
    with st.container(border=True):
        form.text(CURRENCY, shapes_of(Finance)["currency"], put=partial(_change, form))
        given = own if isinstance(own := form.own(_RATES), dict) else {}
        lacking = lacking_rates(form)
        for code in sorted({*given, *lacking}):
            _rate(form, code)
            form.doubt((*_RATES, code))
            form.faults((*_RATES, code))
        form.faults(CURRENCY)
        form.faults(_RATES)
