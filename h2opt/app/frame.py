"""What every page shares: the list of pages, the study's download, and the answer beside the inputs."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from h2opt.app import show
from h2opt.app.downloads import study_zip
from h2opt.app.form import Form
from h2opt.app.reading import Reading
from h2opt.app.session import current_session
from h2opt.app.views.answer import answer_panel
from h2opt.app.views.components import components_page
from h2opt.app.views.delivery import delivery_page
from h2opt.app.views.demand import demand_page
from h2opt.app.views.designs import designs_page
from h2opt.app.views.results import results_page
from h2opt.app.views.sensitivity import sensitivity_page
from h2opt.app.views.settings import business_page, finance_page, limits_page
from h2opt.app.views.site import site_page
from h2opt.app.views.start import start_page, text_page
from h2opt.app.views.what_if import what_if_page

PAGES: dict[str, Callable[[Form], None]] = {
    "Start": start_page,
    "Site": site_page,
    "Demand": demand_page,
    "Components": components_page,
    "Finance": finance_page,
    "Results": results_page,
    "Business case": business_page,
    "Delivery": delivery_page,
    "Limits and rules": limits_page,
    "What if": what_if_page,
    "Sensitivity": sensitivity_page,
    "Designs": designs_page,
    "Text and files": text_page,
}
_STEPS = list(PAGES)[:6]  # a newcomer's way, which the style numbers
_WHOLE_WIDTH = ("Results", "Sensitivity", "Designs")


@st.dialog("Download study")
def _offer_study(reading: Reading) -> None:
    """A step of its own, because a download button hands over its file before the input just left is applied."""
    st.markdown("The zip holds the study and the files that it names. Open it under Start, or unpack it and run:")
    st.code("h2opt size study.yaml", language=None)
    show.faults(reading.faults)
    packed = partial(study_zip, reading.draft, reading.merged)
    st.download_button("Save study.zip", packed, "study.zip", "application/zip", on_click="ignore", type="primary")


def _draw_page(page: str, form: Form) -> None:
    if page in _WHOLE_WIDTH:
        st.header(page, anchor=False)
        PAGES[page](form)
        return
    inputs, answer = st.columns([4, 3], gap="large")
    with answer, st.container(key="answer"):  # first, as it is what the user waits for
        answer_panel(form)
    with inputs:
        st.header(page, anchor=False)
        with st.container(key=f"inputs-{page}"):
            PAGES[page](form)
        if page in _STEPS:
            following = _STEPS[_STEPS.index(page) + 1]
            st.button(f"Next: {following}", type="primary", on_click=form.go, args=(following,))


def draw_app() -> None:
    st.set_page_config("h2opt", layout="wide", initial_sidebar_state=215)
    show.style()
    session = current_session()
    with st.sidebar:
        st.title("h2opt")
        st.session_state.setdefault("page", session.page)
        session.page = page = st.radio("Page", list(PAGES), key="page", label_visibility="collapsed")
        with st.spinner("Reading the study"):
            session.start_asked()
            form = Form(session)
        st.button("Undo", icon=":material/undo:", on_click=session.undo, disabled=not session.earlier, width="stretch")
        wants_study = st.button("Download study", width="stretch")
        bound = form.bound(("sizes itself",), session.sizes_itself, session.size_by_itself)
        st.toggle("Size at every change", **bound)
        show.from_the_top(list(PAGES).index(page))
    _draw_page(page, form)
    if wants_study:
        _offer_study(form.reading)
