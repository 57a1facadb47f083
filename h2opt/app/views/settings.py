"""What holds for the whole system: finance, the business case, limits and dispatch rules."""

import re

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT, Key
from h2opt.app.form import Form
from h2opt.app.views.currency import CURRENCY, currency_inputs, own_prices
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.keys.investor import Investor
from h2opt.study.baseline import Baseline, Purchase
from h2opt.study.catalog import CATALOG_NAMES
from h2opt.study.limits import Limits
from h2opt.study.rules import Rules

_CATALOG = ("catalog",)
_INVESTOR, _BASELINE = ("finance", "investor"), ("baseline",)
_MAIN_TERMS = ("equity_rate", "inflation", "tax_rate", "depreciation", "building_years", "losses", "debt")
_FINANCE = ("wacc", "country_risk_premium", "project_years", "co2_price_per_t")


def finance_page(form: Form) -> None:
    own = form.value(_CATALOG) or []
    chosen = [str(name) for name in (own if isinstance(own, list) else [own])]
    files = [name for name in form.reading.draft.files if re.search(r"(?i)\.ya?ml$|cost.*\.csv$", name)]

    def take(names: list[str]) -> None:
        # Another catalog may bring another currency, in which the prices that were typed would then be read.
        has_money = any(own_prices(form.session.draft.tree)) or form.value(("finance", "exchange_rates"))
        kept: dict[Key, str] = {CURRENCY: money} if has_money and (money := form.value(CURRENCY)) else {}
        form.session.set({_CATALOG: names if len(names) > 1 else names[0] if names else ABSENT, **kept})

    st.multiselect(
        "Catalogs of default costs",
        list(dict.fromkeys([*CATALOG_NAMES, *files, *chosen])),
        help="The first has priority. To use your own, add its file on the page Text and files.",
        **form.bound(_CATALOG, chosen, take, "default"),
    )
    form.faults(_CATALOG)
    currency_inputs(form)
    st.caption("Rates are real, without inflation. Type 8% or 0.08. Loans and tax are under Business case.")
    form.section(("finance",), Finance, _FINANCE, skip=["investor", "currency", "exchange_rates"])


def _baseline(form: Form) -> None:
    st.caption("Without the project, the study's grid and engines meet the demand, and these products are bought.")
    demands = form.value(("demand",))
    for name in [name for name in demands if name != "electricity"] if isinstance(demands, dict) else ():
        key = (*_BASELINE, "buy", "hydrogen" if name == "cooking" else str(name))
        show.text(key[-1], "heading")
        if form.switch(key, "Is bought", {}):
            form.section(key, Purchase)
    form.section(_BASELINE, Baseline, skip=["buy"])


def business_page(form: Form) -> None:
    st.caption("Sale prices are on the page Demand. Rates here are nominal. Type 10% or 0.1.")
    with st.container(border=True):
        if form.switch(_INVESTOR, "**Tax, debt and support**", {}):
            form.section(_INVESTOR, Investor, _MAIN_TERMS)
    with st.container(border=True):
        if form.switch(_BASELINE, "**Against doing nothing**", {}):
            _baseline(form)


def limits_page(form: Form) -> None:
    st.caption("A limit that is left empty does not apply. Each is reported with its shadow price.")
    form.section(("limits",), Limits)
    st.subheader("Dispatch rules")
    st.caption("For Simulate and Compare. An order is written as words between commas: battery, grid.")
    form.section(("rules",), Rules)
