"""One browser tab's study, its earlier states and its results."""

import copy
import itertools
import secrets
import threading
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import streamlit as st

from h2opt.app.draft import Draft, Key
from h2opt.app.place import Homes
from h2opt.app.reading import AT_ONCE_S, Download, Reading, read_draft, size_at_once
from h2opt.app.scratch import Job, Scratch
from h2opt.app.uploads import open_example
from h2opt.core.errors import Infeasible
from h2opt.core.notes import Note
from h2opt.core.standing import parted
from h2opt.outputs.reports.document import Document
from h2opt.outputs.reports.formats import document_of
from h2opt.results.saved import load_result
from h2opt.runs.sizing import has_worth_to_find
from h2opt.study.study import Tree

FIRST_EXAMPLE = "hydrogen-plant"
_KEPT_DRAFTS = 100
_KEPT_OUTCOMES = 12
_KEPT_SESSIONS = 20
_MARK = "study"  # in the page's address


@dataclass(eq=False)
class Outcome:
    """What a run gave: a result, or the reasons why there is none."""

    action: str
    result: Any = None
    faults: tuple[str, ...] = ()
    images: dict[str, Any] = field(default_factory=dict)
    """The figures that have been drawn of it."""
    report_warnings: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By format, what a downloaded report could not show as it is."""

    @cached_property
    def document(self) -> Document:
        return document_of(self.result)


@dataclass(frozen=True, eq=False)
class Design:
    """A result that was kept, with its study."""

    draft: Draft
    merged: Tree
    outcome: Outcome


class Session:
    """Streamlit may start a run of the page before the last has stopped, so changes to the folder take a lock."""

    def __init__(self, scratch: Scratch) -> None:
        self.scratch = scratch
        self.draft = open_example(FIRST_EXAMPLE)
        self.opened = 0
        """How many studies were opened. Widgets carry it in their keys, so that none outlives its study."""
        self.uploads = 0
        self.action = "size"
        """The kind of run that is shown."""
        self.page = "Start"
        self.sizes_itself = True
        self.designs: dict[str, Design] = {}
        self.doubts: dict[Key, tuple[Any, str]] = {}
        """By key, a value and how it was read."""
        self.drawings: dict[str, Any] = {}
        self.mark = ""
        """What the page's address calls it."""
        self.was_lost = False
        """Whether that address named a session which the app no longer has."""
        self.refusals: dict[Key, tuple[str, ...]] = {}
        """By widget, why its last input was not taken."""
        self.earlier: list[Draft] = []
        self._downloads: set[Download] = set()
        self._outcomes: dict[tuple[str, str], Outcome] = {}
        self._asked: tuple[str, dict[str, Any]] | None = None
        self._running: tuple[str, dict[str, Any]] | None = None
        self._homes: Homes = {}
        self._slow: object = None
        self._reading: Reading | None = None
        self._lock = threading.RLock()

    def change(self, draft: Draft) -> None:
        self.refusals = {}
        if draft.fingerprint() != self.draft.fingerprint():
            self.earlier = [*self.earlier, self.draft][-_KEPT_DRAFTS:]
            self.draft = draft

    def set(self, values: Mapping[Key, Any]) -> None:
        self.change(self.draft.with_values(values))

    def open(self, draft: Draft) -> None:
        self.change(draft)
        self.opened += 1
        self.action, self.was_lost = "size", False

    def keep_design(self) -> None:
        if (outcome := self.outcome()) and outcome.result:
            name = outcome.result.summary["name"]
            names = itertools.chain([name], (f"{name} {number}" for number in itertools.count(2)))
            name = next(each for each in names if each not in self.designs)
            self.designs[name] = Design(self.draft, self.reading.merged, outcome)

    def open_design(self, name: str) -> None:
        design = self.designs[name]
        self.open(design.draft)
        self.action = design.outcome.action
        self._keep((_fingerprint(design.draft, self.action), self.action), design.outcome)

    def settle_here(self, contents: Iterable[int]) -> None:
        """Take files that name no place to be for the present site."""
        with self._lock:
            for content in contents:
                self._homes.pop(content, None)
            self._reading = None

    def size_by_itself(self, is_on: bool) -> None:
        with self._lock:
            self.sizes_itself, self._reading = is_on, None

    def copy_in(self, scratch: Scratch) -> "Session":
        """The same work, for a page that was loaded again."""
        twin = copy.copy(self)
        vars(twin).update({name: own.copy() for name, own in vars(self).items() if isinstance(own, dict | list | set)})
        twin._lock = threading.RLock()
        twin.move_to(scratch)
        return twin

    def undo(self) -> None:
        if self.earlier:
            self.draft, self.refusals = self.earlier.pop(), {}

    def move_to(self, scratch: Scratch) -> None:
        """Go on in a new folder, after the browser was away. A run that ended with the old one starts again."""
        with self._lock:
            self._asked, self._running = self._asked or self._running, None
            self.scratch, self._reading = scratch, None

    def allow_download(self) -> None:
        with self._lock:
            if download := self.reading.download:
                self._downloads.add(download)
                self._reading = None

    @property
    def reading(self) -> Reading:
        """The present draft, read. It is sized on the way, or its sizing is started."""
        with self._lock:
            if self._reading is None or self._reading.draft is not self.draft:
                draft = self.draft
                self._collect(draft)
                self._reading = reading = read_draft(draft, self.scratch, self._downloads, self._homes)
                if self.sizes_itself:
                    self._size(reading)
            return self._reading

    def _size(self, reading: Reading) -> None:
        key = (_fingerprint(reading.draft, "size"), "size")
        if reading.system is None or key in self._outcomes or self.job:
            return
        # A kind of system that once took too long is not waited for again.
        kind = [part.name for part in reading.system.components], reading.merged.get("limits"), self.opened
        started = time.monotonic()
        try:
            result = size_at_once(reading.system, by_barrier=kind != self._slow)
        except Infeasible as error:
            self._keep(key, Outcome("size", faults=(self.scratch.without_paths(str(error)),)))
            return
        if result:
            self._keep(key, Outcome("size", result))
        else:
            self._slow = kind if time.monotonic() - started > AT_ONCE_S else self._slow
            self._start("size", {})

    def _start(self, action: str, options: dict[str, Any]) -> None:
        self._running = action, options
        self.scratch.start(action, _fingerprint(self.reading.draft, action), options)

    def outcome(self, action: str | None = None) -> Outcome | None:
        """What a run gave for the study as it now stands, never for an earlier one. By default the kind last asked for,
        or else the sizing."""
        with self._lock:
            draft = self.reading.draft
            self._collect(draft)
            keys = [(_fingerprint(draft, each), each) for each in ([action] if action else [self.action, "size"])]
            return next((self._outcomes[key] for key in keys if key in self._outcomes), None)

    @property
    def faults(self) -> tuple[str, ...]:
        """Of the study, and of the runs that were tried with it."""
        outcomes = (self.outcome(), self.outcome("sensitivity"))
        return tuple(dict.fromkeys([*self.reading.faults, *(fault for own in outcomes if own for fault in own.faults)]))

    @property
    def warnings(self) -> list[str]:
        """Of the study's inputs, and of its result."""
        system, outcome = self.reading.system, self.outcome()
        if outcome and outcome.result:
            return list(parted(outcome.result.summary)[0])
        return [words for words in (system.warnings if system else ()) if not isinstance(words, Note)]

    @property
    def job(self) -> Job | None:
        return self.scratch.job

    def ask(self, action: str, **options: Any) -> None:
        """Note a button's wish. The click may also have applied an input, so the run waits for `start_asked`."""
        self._asked = action, options

    def start_asked(self) -> None:
        with self._lock:
            if self._asked is None:
                return
            (action, options), self._asked = self._asked, None
            self.action = self.action if action == "sensitivity" else action
            system, known = self.reading.system, self.outcome(action)
            # What offtake saves, or matching costs, takes a second sizing, which the one made at once leaves out.
            lacks_worth = action == "size" and system and has_worth_to_find(system)
            is_under_way = self.job and self.job.action == action
            if system and not is_under_way and not (known and known.result and not lacks_worth):
                key = (_fingerprint(self.reading.draft, action), action)
                if known and known.faults:
                    del self._outcomes[key]
                self._start(action, options)

    def stop(self) -> None:
        with self._lock:
            self._running = None
            self.scratch.stop()

    def _collect(self, draft: Draft) -> None:
        """Take a finished run's result, and stop a run of a study that has since changed."""
        if (job := self.scratch.job) is None:
            return
        if job.ended.is_set():
            faults = tuple(map(self.scratch.without_paths, job.faults))
            outcome = Outcome(job.action, None if faults else load_result(job.out), faults)
            self._keep((job.fingerprint, job.action), outcome)
            self.stop()
        elif job.fingerprint != _fingerprint(draft, job.action):
            self.stop()

    def _keep(self, key: tuple[str, str], outcome: Outcome) -> None:
        self._outcomes = dict([*self._outcomes.items(), (key, outcome)][-_KEPT_OUTCOMES:])


def _fingerprint(draft: Draft, action: str) -> str:
    return draft.fingerprint(without=() if action == "sensitivity" else ("sensitivity", "uncertainty"))


@st.cache_resource(scope="session", on_release=lambda scratch: scratch.close(), show_spinner=False)
def _scratch() -> Scratch:
    return Scratch()


_sessions: dict[str, Session] = {}
"""By the mark in a page's address, its work, which a reload finds here. The last used is last."""
_sessions_lock = threading.Lock()


def current_session() -> Session:
    """The session of the tab that is being drawn. Its folder goes when the tab closes or loses its connection."""
    scratch = _scratch()
    with _sessions_lock:
        if "session" not in st.session_state:
            mark = st.query_params.get(_MARK, "")
            if earlier := _sessions.get(mark):
                _sessions[mark] = st.session_state["session"] = earlier.copy_in(scratch)
            else:
                st.session_state["session"] = Session(scratch)
                st.session_state["session"].was_lost = bool(mark)
        session: Session = st.session_state["session"]
        if _sessions.get(session.mark) is not session:  # it is new, or another tab has opened its address
            session.mark = secrets.token_urlsafe(12)
        _sessions.pop(session.mark, None)
        _sessions[session.mark] = session
        for mark in list(_sessions)[:-_KEPT_SESSIONS]:
            del _sessions[mark]
    if st.query_params.get(_MARK) != session.mark:
        st.query_params[_MARK] = session.mark
    if session.scratch is not scratch:
        session.move_to(scratch)
    return session
