"""Single inputs. Each shows the draft's value of one key and, beneath it, its faults."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from h2opt.app import show
from h2opt.app.draft import ABSENT, Draft, Key, value_at
from h2opt.app.guidance import led, path_words, reworded
from h2opt.app.schema import Shape
from h2opt.app.session import Session
from h2opt.app.typed import as_text, from_text
from h2opt.core.errors import InputError
from h2opt.core.section import Range


class Inputs:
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

    def _version(self, key: Key) -> tuple[int, Any]:
        """How often a widget has been replaced, and what it showed last."""
        version: tuple[int, Any] = st.session_state.setdefault("versions", {}).get(self.name(*key), (0, ABSENT))
        return version

    def _widget(self, key: Key) -> str:
        number = self._version(key)[0]
        return f"{number}v" * bool(number) + self.name(*key)

    def held(self, key: Key) -> Any:
        """What a bound widget holds, which may have been refused."""
        return st.session_state.get(self._widget(key), self._version(key)[1])

    def bound(self, key: Key, shown: Any, take: Callable[[Any], object], start: str | None = "value") -> dict[str, Any]:
        """The arguments that make a widget show a value, and hand a new one to `take`. `start` names its first value.

        A widget that holds another value is replaced. A value that is only sent to it is lost if the next click cuts
        the run short, and the browser then hands back the old one as if the user had entered it.
        """
        number, last = self._version(key)
        is_stale = last is not ABSENT and (self.held(key) != shown or (start is None and last != shown))
        st.session_state["versions"][self.name(*key)] = number + is_stale, shown
        name = self._widget(key)
        if start is None:  # a choice that can be cleared takes no first value, so it is sent in every run
            st.session_state[name] = shown
        return {"key": name, "on_change": lambda: take(st.session_state[name]), **({start: shown} if start else {})}

    def go(self, page: str) -> None:
        """For a button to call."""
        st.session_state["page"] = page

    def put(self, key: Key, value: Any) -> None:
        self.session.change(self._spelt_out(key).with_values({key: value}))

    def faults(self, key: Key, *, within: bool = True, also: tuple[str, ...] = (), called: str = "") -> None:
        """Show the faults of a key, and of the keys `within` it, that no other input has shown."""
        dotted = ".".join(key)
        starts = (f"{dotted}: ", *[f"{dotted}."] * within, *also)
        found = [fault for fault in self._faults if fault.startswith(starts)]
        self._faults = [fault for fault in self._faults if fault not in found]

        def shortened(fault: str) -> str:
            if fault.startswith(f"{dotted}."):
                path, _, words = fault.removeprefix(f"{dotted}.").partition(": ")
                return f"{' › '.join(path_words(tuple(path.split('.'))))}: {reworded(words)}"
            return reworded(fault.removeprefix(f"{dotted}: "))

        show.faults(f"{called}: " * bool(called) + shortened(fault) for fault in found)

    def other_faults(self) -> None:
        """Show those that no input has shown."""
        show.faults(led(fault, self.reading.draft.tree)[0] for fault in self._faults)

    def _has_fault(self, key: Key) -> bool:
        return any(fault.startswith((f"{'.'.join(key)}:", f"{'.'.join(key)}.")) for fault in self._faults)

    def choice(
        self, key: Key, label: str, options: Mapping[Any, str], chosen: Any, take: Callable[[Any], object], **more: Any
    ) -> None:
        """One of some options, each with its words."""
        options = dict(options) if chosen is None or chosen in options else {chosen: str(chosen), **options}
        may_be_empty = chosen is None or "placeholder" in more
        bound = self.bound(key, chosen, take, None if may_be_empty else "index")
        bound["index"] = None if may_be_empty else list(options).index(chosen)
        st.selectbox(label, list(options), format_func=lambda each: options.get(each, str(each)), **bound, **more)

    def understood(self, key: Key, text: str, shape: Shape) -> Any:
        """What was typed for a key. If it could have meant something else, `doubt` says how it was read."""
        value, doubt = from_text(text, shape)
        self.session.doubts.pop(key, None)
        if doubt:
            self.session.doubts[key] = value, doubt
        return value

    def doubt(self, key: Key) -> None:
        """It stays for as long as the value does."""
        place, (value, words) = st.empty(), self.session.doubts.get(key, (None, ""))
        if words and value == self.own(key):
            with place:
                show.text(words, "warning")

    def text(
        self,
        key: Key,
        shape: Shape,
        *,
        put: Callable[[Any], object] | None = None,
        name: Key | None = None,
        doubt: bool = True,
        **more: Any,
    ) -> None:
        """A value that is typed. While it is empty, it shows in grey what applies instead."""
        take = put or partial(self.put, key)
        shown = as_text(self.own(key), shape)
        bound = self.bound(name or key, shown, lambda typed: take(self.understood(key, typed, shape)))
        st.text_input(shape.label, **{"help": shape.help, "placeholder": self._instead(key, shape), **more}, **bound)
        if doubt:
            self.doubt(key)

    def _instead(self, key: Key, shape: Shape) -> str:
        if self.own(key) is ABSENT and (inherited := self.value(key)) is not None:
            is_long = isinstance(inherited, float) and not shape.is_fraction  # as after a conversion
            return f"{as_text(float(f'{inherited:.6g}') if is_long else inherited, shape)} (catalog)"
        if Range in shape.sections:
            return "h2opt chooses"
        if shape.is_required or shape.default not in (None, {}):
            return "needed" if shape.is_required else as_text(shape.default, shape)
        if shape.kinds <= {list, tuple} and shape.item:
            pairs = "18-23" if shape.key == "between" else "a, b; c, d"
            return f"as {pairs}" if shape.holds_pairs else "with commas between"
        return ""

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

    def title(self, name: str, key: Key, remove: Callable[[], object], aside: str = "") -> None:
        """The head of a card: the user's own name for a thing, and a button that removes it."""
        with st.container(horizontal=True, vertical_alignment="center"):
            show.title(name, aside)
            button: dict[str, Any] = {"on_click": remove, "type": "tertiary", "icon": ":material/delete:"}
            st.button("Remove", key=self.name(*key, "remove"), **button)
