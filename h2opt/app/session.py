"""One browser tab's study, its earlier states and its results."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import streamlit as st

from h2opt.app.draft import Draft, Key
from h2opt.app.reading import Download, Reading, read_draft, size_at_once
from h2opt.app.scratch import Job, Scratch
from h2opt.app.uploads import open_example
from h2opt.outputs.reports.document import Document
from h2opt.outputs.reports.formats import document_of
from h2opt.results.saved import load_result
from h2opt.runs.sizing import has_worth_to_find

FIRST_EXAMPLE = "hydrogen-plant"
_KEPT_DRAFTS = 100
_KEPT_OUTCOMES = 12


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
        self.component: str | None = None
        """The one that is being edited."""
        self.refusals: dict[Key, tuple[str, ...]] = {}
        """By widget, why its last input was not taken."""
        self.earlier: list[Draft] = []
        self._downloads: set[Download] = set()
        self._outcomes: dict[tuple[str, str], Outcome] = {}
        self._asked: tuple[str, dict[str, Any]] | None = None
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
        self.action = "size"

    def undo(self) -> None:
        if self.earlier:
            self.draft, self.refusals = self.earlier.pop(), {}

    def move_to(self, scratch: Scratch) -> None:
        """Go on in a new folder, after the browser was away."""
        with self._lock:
            self.scratch, self._reading = scratch, None

    def allow_download(self) -> None:
        with self._lock:
            if download := self.reading.download:
                self._downloads.add(download)
                self._reading = None

    @property
    def reading(self) -> Reading:
        """The present draft, read. A hydrogen plant is sized on the way."""
        with self._lock:
            if self._reading is None or self._reading.draft is not self.draft:
                draft = self.draft
                self._collect(draft)
                reading = read_draft(draft, self.scratch, self._downloads)
                key = (_fingerprint(draft, "size"), "size")
                if reading.system and key not in self._outcomes and (result := size_at_once(reading.system)):
                    self._keep(key, Outcome("size", result))
                self._reading = reading
            return self._reading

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
            if system and not (known and known.result and not lacks_worth):
                key = (_fingerprint(self.reading.draft, action), action)
                if known and known.faults:
                    del self._outcomes[key]
                self.scratch.start(action, key[0], options)

    def stop(self) -> None:
        with self._lock:
            self.scratch.stop()

    def _collect(self, draft: Draft) -> None:
        """Take a finished run's result, and stop a run of a study that has since changed."""
        if (job := self.scratch.job) is None:
            return
        if job.ended.is_set():
            faults = tuple(map(self.scratch.without_paths, job.faults))
            outcome = Outcome(job.action, None if faults else load_result(job.out), faults)
            self._keep((job.fingerprint, job.action), outcome)
            self.scratch.stop()
        elif job.fingerprint != _fingerprint(draft, job.action):
            self.scratch.stop()

    def _keep(self, key: tuple[str, str], outcome: Outcome) -> None:
        self._outcomes = dict([*self._outcomes.items(), (key, outcome)][-_KEPT_OUTCOMES:])


def _fingerprint(draft: Draft, action: str) -> str:
    return draft.fingerprint(without=() if action == "sensitivity" else ("sensitivity", "uncertainty"))


@st.cache_resource(scope="session", on_release=lambda scratch: scratch.close(), show_spinner=False)
def _scratch() -> Scratch:
    return Scratch()


def current_session() -> Session:
    """The session of the tab that is being drawn. Its folder goes when the tab closes or loses its connection."""
    scratch = _scratch()
    if "session" not in st.session_state:
        st.session_state["session"] = Session(scratch)
    session: Session = st.session_state["session"]
    if session.scratch is not scratch:
        session.move_to(scratch)
    return session
