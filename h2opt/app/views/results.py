"""A result in full, as its report has it, and its downloads."""

from datetime import timedelta
from functools import partial

import streamlit as st

from h2opt.app import show
from h2opt.app.downloads import result_zip
from h2opt.app.form import Form
from h2opt.app.session import Outcome
from h2opt.app.views.answer import run_buttons, why_none
from h2opt.outputs.reports.document import Picture, Sheet
from h2opt.outputs.reports.formats import FORMATS, make_report
from h2opt.results.result import Result

_REPORTS = {"pdf": "PDF report", "html": "HTML report", "xlsx": "Excel workbook"}


def _report(outcome: Outcome, form: str) -> bytes:
    content, outcome.report_warnings[form] = make_report(outcome.result, form)
    return content


def _any_days(outcome: Outcome) -> None:
    first, last = (moment.date() for moment in outcome.result.timeseries.index[[0, -1]])
    week = (first, min(first + timedelta(days=6), last))
    days = st.date_input("Days to show", week, first, last, format="YYYY-MM-DD", width=300)
    if isinstance(days, tuple) and len(days) == 2:
        show.block(Picture(partial(outcome.result.plot.dispatch, *map(str, days)), "The days that you chose."))


def whole_result(form: Form, outcome: Outcome) -> None:
    """Files are made only when they are asked for, and figures only for the section that is open."""
    document, reading = outcome.document, form.reading
    show.text(f"{document.title}: {document.subtitle[0].lower()}{document.subtitle[1:]}", "heading")
    with st.container(horizontal=True):
        download = partial(st.download_button, icon=":material/download:", on_click="ignore")
        for kind, label in _REPORTS.items():
            download(label, partial(_report, outcome, kind), f"report.{kind}", FORMATS[kind][1])
        folder = partial(result_zip, outcome.result, reading.draft, reading.merged)
        download("Result folder", folder, "result.zip", "application/zip")
    show.faults(warning for warnings in list(outcome.report_warnings.values()) for warning in warnings)
    sections = {section.title: section for section in document.without(Sheet)}
    key = f"section-{outcome.action}"
    if st.session_state.get(key) not in sections:
        st.session_state[key] = next(iter(sections))
    title = st.segmented_control("Section", list(sections), key=key, required=True, label_visibility="collapsed")
    with st.container(width=1000):
        if title == "Dispatch" and isinstance(outcome.result, Result):
            _any_days(outcome)
        for number, block in enumerate(sections[str(title)].blocks):
            show.block(block, outcome.images, f"{title} {number}")


def results_page(form: Form) -> None:
    run_buttons(form)
    outcome = form.session.outcome()
    if outcome and outcome.result:
        whole_result(form, outcome)
    else:
        why_none(form, outcome)
