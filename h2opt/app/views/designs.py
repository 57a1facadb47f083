"""Designs that were kept, side by side."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT, Key
from h2opt.app.form import Form
from h2opt.app.guidance import whereabouts
from h2opt.app.session import Design, Session
from h2opt.app.typed import as_text
from h2opt.core.errors import InputError
from h2opt.results.plots.tables import Cell, Table
from h2opt.results.result import Result


def keep_button(form: Form) -> None:
    session = form.session
    outcome = session.outcome()
    if outcome and isinstance(outcome.result, Result):
        is_kept = any(design.outcome is outcome for design in session.designs.values())
        words = "To compare it with others, under Designs."
        label = "Kept" if is_kept else "Keep this design"
        st.button(label, icon=":material/bookmark:", help=words, disabled=is_kept, on_click=session.keep_design)


def _values(tree: object, key: Key = ()) -> dict[Key, str]:
    if not isinstance(tree, dict):
        return {key: as_text(tree)}
    own = {key: "yes"} if len(key) == 2 and key[0] == "components" else {}
    return own | {inner: text for name, value in tree.items() for inner, text in _values(value, (*key, name)).items()}


def _differences(designs: Mapping[str, Design]) -> Table:
    """The inputs in which they differ. One that a design leaves to its catalog shows the catalog's value."""
    typed = dict.fromkeys(key for design in designs.values() for key in _values(design.draft.tree) if key != ("name",))
    applied = [_values(design.merged) for design in designs.values()]
    rows: list[list[Cell]] = [
        [whereabouts(key), *(own.get(key, "–") for own in applied)]
        for key in typed
        if len({own.get(key, ABSENT) for own in applied}) > 1
    ]
    files = [design.draft.files for design in designs.values()]
    for name in dict.fromkeys(name for own in files for name in own):
        if len(versions := list(dict.fromkeys(own[name] for own in files if name in own))) > 1:
            rows.append([name, *(f"version {versions.index(own[name]) + 1}" if name in own else "–" for own in files)])
    return Table("What differs", ["Input", *designs], rows)


def _rename(session: Session, old: str, typed: str) -> None:
    if (new := typed.strip() or old) != old and new in session.designs:
        raise InputError(f'There is a design "{new}" already. Choose another name.')
    session.designs = {new if name == old else name: design for name, design in session.designs.items()}


def _remove(session: Session, name: str) -> None:
    session.designs.pop(name, None)


def designs_page(form: Form) -> None:
    session, key = form.session, ("design",)
    st.caption("Keep a design, change the study, and keep the next. They stay until the app ends.")
    keep_button(form)
    for number, name in enumerate(session.designs):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            rename = partial(lambda old, typed: form.attempt(key, partial(_rename, session, old, typed)), name)
            bound = form.bound((*key, str(number)), name, rename)
            st.text_input("Name", label_visibility="collapsed", width=400, **bound)
            st.button("Open", key=f"open-design-{number}", on_click=session.open_design, args=(name,))
            st.button("Remove", key=f"remove-design-{number}", on_click=_remove, args=(session, name))
    form.refusals(key)
    if len(session.designs) > 1:
        show.table(_differences(session.designs))
