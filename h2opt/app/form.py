"""Forms for a study's sections, made from its schema."""

import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT, Key, value_at
from h2opt.app.guidance import asks_for
from h2opt.app.inputs import Inputs
from h2opt.app.schema import Shape, label_of, shapes_of
from h2opt.app.session import Session
from h2opt.core.carriers import CARRIERS
from h2opt.core.section import Range, Section
from h2opt.inputs.keys.delivery import Place
from h2opt.inputs.keys.finance import Capital
from h2opt.inputs.keys.physics import PowerCurve, PowerRange
from h2opt.inputs.keys.series import SeriesFile

# For a key that takes a section in place of a value: what the choice is called, and what the section starts with.
_SECTIONS: dict[type[Section], tuple[str, dict[str, Any]]] = {
    Range: ("a range", {}),
    SeriesFile: ("a file", {}),
    Place: ("coordinates", {}),
    Capital: ("its parts", {}),
    PowerRange: ("a range of power", {"min_kw": 0}),
    PowerCurve: ("a power curve", {}),
}


class Form(Inputs):
    """Sections, lists and sets of keys."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.per_row = 2
        self._messages = [*session.faults, *session.warnings]

    def _either(self, key: Key, shape: Shape) -> None:
        """A key that takes a value or a section."""
        value, chosen = self.value(key), None
        if isinstance(value, dict):
            chosen = max(reversed(shape.sections), key=lambda section: len(value.keys() & shapes_of(section).keys()))
        plain = "a name" if str in shape.kinds else "a number"
        kinds = {_SECTIONS.get(section, ("keys", {}))[0]: section for section in shape.sections}

        def take(words: str) -> None:
            self.put(key, ABSENT if words == plain else _SECTIONS.get(kinds[words], ("", {}))[1])

        left, right = st.columns(2)
        with right if chosen is None else left:
            words = next((words for words, section in kinds.items() if section is chosen), plain)
            label = "Given as" if chosen is None else f"{shape.label}, given as"
            self.choice((*key, "as"), label, {each: each for each in (plain, *kinds)}, words, take, help=shape.help)
        if chosen is None:
            with left:
                self._plain(key, shape)
        else:
            with st.container(border=True):
                self.section(key, chosen, main=("file", "column", "unit") if chosen is SeriesFile else None)

    def _plain(self, key: Key, shape: Shape) -> None:
        if shape.kinds == {bool}:
            is_on = (shape.default if self.value(key) is None else self.value(key)) is True
            st.checkbox(shape.label, help=shape.help, **self.bound(key, is_on, partial(self.put, key)))
        elif shape.words and not shape.kinds:
            self.pick(key, shape, {word: word.replace("_", " ") for word in shape.words})
        elif shape.kinds == {list} and shape.item and shape.item.words:
            chosen = [str(word) for word in own] if isinstance(own := self.value(key), list) else []
            bound = self.bound(key, chosen, lambda words: self.put(key, words or ABSENT), "default")
            st.multiselect(shape.label, list(dict.fromkeys([*shape.item.words, *chosen])), help=shape.help, **bound)
        elif key[-1] == "turbine":
            self.pick(key, shape, _turbines(), accept_new_options=True)
        else:
            self.text(key, shape)
        self.faults(key)

    def _remove(self, key: Key) -> None:
        is_last = len(own) == 1 if isinstance(own := self.own(key[:-1]), dict | list) else False
        self.put(key[:-1] if is_last else key, ABSENT)
        if not isinstance(own, list) and value_at(self.session.reading.merged, key) is not ABSENT:
            self.put(key, None)  # it would come back from the catalog

    def _adder(self, key: Key, label: str, hint: str, start: Any, named: Callable[[str], str] = str) -> None:
        def add(typed: str) -> None:
            if typed.strip() and self.value(own := (*key, named(typed.strip()))) is None:
                self.put(own, start)

        st.text_input(label, placeholder=f"{hint}, and press Enter", **self.bound((*key, "new"), "", add))

    def _named(self, key: Key, shape: Shape, item: Shape) -> None:
        """A set of names, each with a value or a section: a card for each, and an input that adds one."""
        sets = [each for each in (self.merged(key), self.own(key)) if isinstance(each, dict)]
        for name in dict.fromkeys(itertools.chain(*sets)):
            if self.value(own := (*key, name)) is None:
                continue
            if item.sections:
                with st.container(border=True):
                    self.title(name, own, partial(self._remove, own))
                    self._either(own, item) if item.kinds else self.section(own, item.sections[0])
                continue
            first, second, last = st.columns([4, 4, 1], vertical_alignment="center")
            with first:
                show.text(name)
            with second:
                self.text(own, item, label_visibility="collapsed")
            button: dict[str, Any] = {"on_click": self._remove, "args": (own,), "type": "tertiary", "help": "Remove it"}
            last.button("", icon=":material/delete:", key=self.name(*own, "remove"), **button)
            self.faults(own)
        if shape.key in ("takes_per_kg", "gives_per_kg"):
            amount = lambda name: name if name.endswith(("_kg", "_kwh")) else CARRIERS[name].amount_key  # noqa: E731
            self._adder(key, "Add a carrier", "Type its name, such as hydrogen", 0, amount)
        else:
            self._adder(key, "Add one", "Type its name", 0 if item.takes_numbers else {} if item.sections else "")

    def _numbered(self, key: Key, section: type[Section]) -> None:
        """A list of sections."""
        items = own if isinstance(own := self.own(key), list) else []
        for number in range(len(items)):
            with st.container(border=True):
                self.title(f"No. {number + 1}", (*key, str(number)), partial(self._remove, (*key, str(number))))
                self.section((*key, str(number)), section)
        st.button("Add one", key=self.name(*key, "new"), on_click=self.put, args=(key, [*items, {}]))

    def _collection(self, key: Key, shape: Shape, item: Shape) -> None:
        with st.container(border=True):
            st.caption(shape.label, help=shape.help)
            if list in shape.kinds:
                self._numbered(key, item.sections[0])
            elif shape.names:
                for name, cell in zip(shape.names, itertools.cycle(st.columns(2))):
                    with cell:
                        self._plain((*key, name), replace(item, label=label_of(name)))
            else:
                self._named(key, shape, item)
            self.faults(key)

    def fields(self, key: Key, section: type[Section], names: Sequence[str]) -> None:
        """These keys of a section. Plain ones stand side by side."""
        cells: list[Any] = []
        for name in names:
            shape, own = shapes_of(section)[name], (*key, name)
            if shape.item and (shape.kinds == {dict} or (shape.kinds == {list} and shape.item.sections)):
                cells = []
                self._collection(own, shape, shape.item)
                continue
            if not shape.is_file and not shape.sections:
                cells = cells or list(st.columns(self.per_row))
                with cells.pop(0):
                    self._plain(own, shape)
                continue
            cells = []
            if shape.is_file:
                self.file(own, shape)
            elif shape.kinds or shape.words:
                self._either(own, shape)
            elif self.switch(own, shape.label, {}, shape.help):
                with st.container(border=True):
                    self.section(own, shape.sections[0])
            self.faults(own)

    def _is_in_use(self, key: Key) -> bool:
        """A whole section that only the catalog gives would bury the main inputs."""
        is_set = self.value(key) is not None and not (self.own(key) is ABSENT and isinstance(self.value(key), dict))
        return is_set or self._has_fault(key) or any(asks_for(message, key) for message in self._messages)

    def section(
        self, key: Key, section: type[Section], main: Sequence[str] | None = None, skip: Collection[str] = ()
    ) -> None:
        """A section's keys. Beyond `main`, they show only on request, or where they are set or a message names them."""
        shapes = {name: shape for name, shape in shapes_of(section).items() if name not in skip}
        first = [name for name in shapes if main is None] or [name for name in main or () if name in shapes]
        rest = sorted((name for name in shapes if name not in first), key=lambda name: bool(shapes[name].sections))
        shows_all = st.session_state.get(toggle := self.name(*key, "all keys"), False)
        in_use = [name for name in rest if self._is_in_use((*key, name))]
        self.fields(key, section, first + (rest if shows_all else in_use))
        self.faults(key)
        if len(in_use) < len(rest) or shows_all:
            st.toggle("Show all inputs", key=toggle)


@st.cache_resource(show_spinner=False)
def _turbines() -> dict[str, str]:
    from h2opt.study.listing import search

    return {name: name for name in search("turbines").iloc[:, 0]}
