"""Where a study comes from: an example, an upload, or its text."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import Draft
from h2opt.app.form import Form
from h2opt.app.goals import Goal, draft_for, goals
from h2opt.app.session import Session
from h2opt.app.uploads import list_examples, open_example, open_upload, study_tree
from h2opt.study.study import Study

_examples = st.cache_resource(show_spinner=False)(list_examples)


def _start(form: Form, goal: Goal) -> None:
    form.session.open(draft_for(goal, form.session.draft))
    form.go("Site")


def _goals(form: Form) -> None:
    st.subheader("What do you want to do?", anchor=False)
    cells: list[Any] = []
    for goal in goals():
        cells = cells or list(st.columns(2, border=True))
        with cells.pop(0):
            st.button(goal.title, type="primary", width="stretch", on_click=_start, args=(form, goal))
            show.text(goal.words, "aside")


def start_page(form: Form) -> None:
    session = form.session
    st.caption("Choose a goal, and follow the six steps. The answer on the right follows each change.")
    if session.was_lost:
        show.text("The app no longer holds the work of this address. Open its study below, or start anew.", "warning")
    _goals(form)
    st.subheader("Or open a study", anchor=False)
    examples = {name: f"{words} ({name})" for name, words in _examples().items()}

    def open_chosen(name: str | None) -> None:
        if name:
            session.open(open_example(name))

    form.choice(("example",), "Open an example", examples, None, open_chosen, placeholder="Choose one")
    with st.form(form.name("own study", str(session.uploads)), border=True):
        name = form.name("study upload", str(session.uploads))
        st.file_uploader(
            "Your own study: its .yaml file and the files that it names, loose or in one zip",
            accept_multiple_files=True,
            key=name,
        )

        def open_own() -> None:
            session.uploads += 1
            session.open(open_upload((file.name, file.getvalue()) for file in st.session_state[name] or ()))

        st.form_submit_button("Open these files", on_click=form.attempt, args=(("study",), open_own))
    form.refusals(("study",))
    form.fields((), Study, ["name"])


def _add_files(session: Session, uploads: list[tuple[str, bytes]]) -> None:
    draft = session.draft
    for name, content in uploads:
        draft = draft.with_file(name, content)
    session.change(draft)


def _remove_file(session: Session, name: str) -> None:
    session.change(Draft(session.draft.tree, {key: own for key, own in session.draft.files.items() if key != name}))


def text_page(form: Form) -> None:
    session, key = form.session, ("text",)
    st.caption("The study as it is downloaded. Every key can be written here. Ctrl+Enter applies a change.")

    def take(text: str) -> None:
        form.attempt(key, lambda: session.change(replace(session.draft, tree=study_tree(text))))

    # A text that is not YAML stays in the box, to be mended.
    shown = form.held(key) if key in session.refusals else None
    st.text_area("Study", height=460, **form.bound(key, shown or form.reading.draft.text, take))
    form.refusals(key)
    show.faults(session.faults)
    label = "Add files, for the study to name. A file replaces one of the same name."
    form.upload(("files",), label, partial(_add_files, session), accept_multiple_files=True)
    for name, content in form.reading.draft.files.items():
        left, right = st.columns([4, 1], vertical_alignment="center")
        with left:
            show.text(f"{name} ({len(content):,} bytes)")
        right.button("Remove", key=form.name("remove file", name), on_click=_remove_file, args=(session, name))
