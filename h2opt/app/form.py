"""Inputs for a study's keys, made from its schema. Each shows the draft's value and, beneath it, its faults."""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st
import yaml

from h2opt.app import show
from h2opt.app.draft import ABSENT, Draft, Key, value_at
from h2opt.app.schema import Shape, shapes_of
from h2opt.app.session import Session
from h2opt.core.carriers import CARRIERS
from h2opt.core.errors import InputError
from h2opt.core.section import Range, Section
from h2opt.inputs.keys.delivery import Place
from h2opt.inputs.keys.finance import Capital
from h2opt.inputs.keys.physics import PowerCurve, PowerRange
from h2opt.inputs.keys.series import SeriesFile
from h2opt.study.yaml_text import parse_yaml

_CLEARED = "none"
# For a key that takes a section in place of a value: what the choice is called, and what the section starts with.
_SECTIONS: dict[type[Section], tuple[str, dict[str, Any]]] = {
    Range: ("a range", {}),
    SeriesFile: ("a file", {}),
    Place: ("coordinates", {}),
    Capital: ("its parts", {}),
    PowerRange: ("a range of power", {"min_kw": 0}),
    PowerCurve: ("a power curve", {}),
}


def as_text(value: Any) -> str:
    if value is ABSENT or value is None:
        return "" if value is ABSENT else _CLEARED
    if isinstance(value, dict | list | tuple):
        return str(yaml.safe_dump(value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**9))[
            :-1
        ]
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def from_text(text: str, is_text: bool = False) -> Any:
    """What was typed, as the same words in a study would be read. The schema finds the faults."""
    if not (text := text.strip()):
        return ABSENT
    if not is_text:
        with suppress(InputError):
            value, faults = (None, []) if text.lower() == _CLEARED else parse_yaml(text, "")
            if not faults and "#" not in text and (value is not None or text.lower() in (_CLEARED, "null")):
                return value
    return text


class Form:
    """The inputs of one run of the page."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.reading = session.reading
        self._faults = list(session.faults)
        self._short: dict[Key, Any] = {}

    def own(self, key: Key) -> Any:
        if key[:-1] in self._short:
            return value_at(self._short[key[:-1]], key[-1:])
        return self.reading.draft.value(key)

    def merged(self, key: Key) -> Any:
        return value_at(self.reading.merged, key)

    def spell_out(self, key: Key, name: str) -> None:
        """Treat a text at this key as short for a section that holds it under `name`."""
        if isinstance(text := self.own(key), str):
            self._short[key] = {name: text}

    def _spelt_out(self, key: Key) -> Draft:
        draft, parent = self.session.draft, key[:-1]
        is_short = parent in self._short and isinstance(draft.value(parent), str)
        return draft.with_values({parent: self._short[parent]}) if is_short else draft

    def value(self, key: Key) -> Any:
        """The draft's value, or else the catalog's, or else None."""
        return next((each for each in (self.own(key), self.merged(key)) if each is not ABSENT), None)

    def name(self, *parts: str) -> str:
        """A widget's key."""
        return f"{self.session.opened}-{'.'.join(parts)}"

    def bound(self, key: Key, shown: Any, take: Callable[[Any], object]) -> dict[str, Any]:
        """The arguments that make a widget show a value, and hand a new one to `take`."""
        name = self.name(*key)
        # Setting it on every run would wipe out what is being typed.
        if st.session_state.get(name, ABSENT) != shown:
            st.session_state[name] = shown
        return {"key": name, "on_change": lambda: take(st.session_state[name])}

    def put(self, key: Key, value: Any) -> None:
        self.session.change(self._spelt_out(key).with_values({key: value}))

    def faults(self, key: Key, *, within: bool = True, also: tuple[str, ...] = (), called: str = "") -> None:
        """Show the faults of a key, and of the keys `within` it, that no other input has shown."""
        dotted = ".".join(key)
        starts = (f"{dotted}: ", *[f"{dotted}."] * within, *also)
        found = [fault for fault in self._faults if fault.startswith(starts)]
        self._faults = [fault for fault in self._faults if fault not in found]
        shortened = (fault.removeprefix(f"{dotted}: ").removeprefix(f"{dotted}.") for fault in found)
        show.faults(
            f"{called}: " * bool(called) + words.replace("this key is missing. Add it.", "a value is needed.")
            for words in shortened
        )

    def other_faults(self) -> None:
        """Show those that no input has shown."""
        show.faults(self._faults)

    def _has_fault(self, key: Key) -> bool:
        return any(fault.startswith((f"{'.'.join(key)}:", f"{'.'.join(key)}.")) for fault in self._faults)

    def choice(
        self, key: Key, label: str, options: Mapping[Any, str], chosen: Any, take: Callable[[Any], object], **more: Any
    ) -> None:
        """One of some options, each with its words."""
        options = dict(options) if chosen is None or chosen in options else {chosen: str(chosen), **options}
        bound = self.bound(key, chosen, take)
        index = None if chosen is None or "placeholder" in more else 0
        st.selectbox(label, list(options), index, lambda each: options.get(each, str(each)), **bound, **more)

    def text(self, key: Key, shape: Shape, **more: Any) -> None:
        """A value that is typed. While it is empty, it shows in grey what applies instead."""
        is_text = shape.kinds == {str}
        bound = self.bound(key, as_text(self.own(key)), lambda typed: self.put(key, from_text(typed, is_text)))
        st.text_input(shape.label, help=shape.help, placeholder=self._instead(key, shape), **bound, **more)

    def _instead(self, key: Key, shape: Shape) -> str:
        if self.own(key) is ABSENT and (inherited := self.value(key)) is not None:
            return f"{as_text(inherited)} (catalog)"
        if Range in shape.sections:
            return "free"
        return "needed" if shape.is_required else "" if shape.default in (None, {}) else as_text(shape.default)

    def pick(self, key: Key, shape: Shape, options: Mapping[str, str], **more: Any) -> None:
        """A word from a list, which may be cleared."""
        own = self.own(key)
        chosen = None if own is ABSENT or own is None else as_text(own)
        more |= {"help": shape.help, "placeholder": self._instead(key, shape) or "not set"}
        self.choice(key, shape.label, options, chosen, lambda word: self.put(key, word or ABSENT), **more)

    def attempt(self, key: Key, act: Callable[[], object]) -> None:
        """Do what a widget asks for. If that is refused, `refusals` shows why."""
        try:
            act()
        except InputError as error:
            self.session.refusals = {key: error.faults}

    def refusals(self, key: Key) -> None:
        show.faults(self.session.refusals.get(key, ()))

    def upload(self, key: Key, label: str, take: Callable[[list[tuple[str, bytes]]], object], **more: Any) -> None:
        """Hands over the name and the content of each file. It then starts empty again, under a new key."""
        name = self.name(*key, "upload", str(self.session.uploads))

        def hand_over() -> None:
            given = st.session_state[name] or []
            if uploads := [(file.name, file.getvalue()) for file in (given if isinstance(given, list) else [given])]:
                self.session.uploads += 1
                self.attempt(key, partial(take, uploads))

        st.file_uploader(label, key=name, on_change=hand_over, **more)
        self.refusals(key)

    def file(self, key: Key, shape: Shape) -> None:
        """One of the study's files, or a new one."""
        chosen = self.value(key)

        def take(uploads: list[tuple[str, bytes]]) -> None:
            self.session.change(self._spelt_out(key).with_file(*uploads[0], key))

        self.upload(key, f"Upload the {shape.label.lower()}", take, help=shape.help)
        if chosen or self.reading.draft.files:
            self.pick(key, shape, {file: file for file in self.reading.draft.files})
        # What is wrong in a file is a fault of the section that names it.
        self.faults(key, also=(f"{chosen}, ", f"{chosen}: ") if chosen else ())
        if key[-1] == "file":
            self.faults(key[:-1], within=False)

    def switch(self, key: Key, label: str, start: Any, help: str | None = None, rival: Key | None = None) -> bool:
        """Whether an optional section is there."""

        def take(is_on: bool) -> None:
            self.session.set({key: start, **({rival: ABSENT} if rival else {})} if is_on else {key: ABSENT})
            if not is_on and value_at(self.session.reading.merged, key) is not ABSENT:
                self.put(key, None)  # it would come back from the catalog

        return bool(st.toggle(label, help=help, **self.bound(key, self.value(key) is not None, take)))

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
            is_on = self.value(key) is True
            st.checkbox(shape.label, help=shape.help, **self.bound(key, is_on, partial(self.put, key)))
        elif shape.words and not shape.kinds:
            self.pick(key, shape, {word: word for word in shape.words})
        elif key[-1] == "turbine":
            self.pick(key, shape, _turbines(), accept_new_options=True)
        else:
            self.text(key, shape)
        self.faults(key)

    def _amounts(self, key: Key, shape: Shape) -> None:
        """A set of keys such as `hydrogen_kg`, each with a number: a row for each, and an input that adds one."""
        amounts = [each for each in (self.merged(key), self.own(key)) if isinstance(each, dict)]
        names = [name for name in dict.fromkeys(itertools.chain(*amounts)) if self.value((*key, name)) is not None]
        number = replace(shape, default=None, kinds=frozenset({float}))

        def add(typed: str) -> None:
            if name := typed.strip():
                name = name if name.endswith(("_kg", "_kwh")) else CARRIERS[name].amount_key
                self.put((*key, name), self.value((*key, name)) or 0)

        def remove(name: str) -> None:
            self.put((*key, name), ABSENT)
            if value_at(self.session.reading.merged, (*key, name)) is not ABSENT:
                self.put((*key, name), None)  # it would come back from the catalog

        with st.container(border=True):
            st.caption(shape.label, help=shape.help)
            for name in names:
                first, second, last = st.columns([4, 4, 1], vertical_alignment="center")
                with first:
                    show.text(name)
                with second:
                    self.text((*key, name), number, label_visibility="collapsed")
                button: dict[str, Any] = {"on_click": remove, "args": (name,), "type": "tertiary", "help": "Remove it"}
                last.button("", icon=":material/delete:", key=self.name(*key, name, "remove"), **button)
                self.faults((*key, name))
            hint = "Type its name, such as hydrogen, and press Enter"
            st.text_input("Add a carrier", placeholder=hint, **self.bound((*key, "new"), "", add))
            self.faults(key)

    def fields(self, key: Key, section: type[Section], names: Sequence[str]) -> None:
        """These keys of a section. Plain ones stand two in a row."""
        cells: list[Any] = []
        for name in names:
            shape, own = shapes_of(section)[name], (*key, name)
            if shape.kinds == {dict} and name.endswith("_per_kg"):
                cells = []
                self._amounts(own, shape)
                continue
            if not shape.is_file and not shape.sections:
                cells = cells or list(st.columns(2))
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

    def section(
        self, key: Key, section: type[Section], main: Sequence[str] | None = None, skip: Collection[str] = ()
    ) -> None:
        """A section's keys. With `main`, the others show only on request, or where they are set or at fault."""
        shapes = {name: shape for name, shape in shapes_of(section).items() if name not in skip}
        first = [name for name in shapes if main is None] or [name for name in main or () if name in shapes]
        rest = sorted((name for name in shapes if name not in first), key=lambda name: bool(shapes[name].sections))
        shows_all = st.session_state.get(toggle := self.name(*key, "all keys"), False)
        in_use = [name for name in rest if self.value((*key, name)) is not None or self._has_fault((*key, name))]
        self.fields(key, section, first + (rest if shows_all else in_use))
        self.faults(key)
        if len(in_use) < len(rest) or shows_all:
            st.toggle("Show all keys", key=toggle)


@st.cache_resource(show_spinner=False)
def _turbines() -> dict[str, str]:
    from h2opt.study.listing import search

    return {name: name for name in search("turbines").iloc[:, 0]}
