"""The calls that this machine has made to a service, shared by all its processes through the cache folder."""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

import locket

from h2opt.inputs.cache import cache_folder

Limits = Sequence[tuple[float, float]]
"""Pairs of a span in seconds and the calls that are allowed within it."""

_in_memory: dict[str, list[tuple[float, float]]] = {}  # stands in for a cache folder that cannot be written


class Ledger:
    """The time and the count of each recent request."""

    def __init__(self, entries: list[tuple[float, float]], limits: Limits) -> None:
        now, self._limits = time.time(), limits
        longest_s = max(span_s for span_s, _ in limits)
        # An entry in the future was made before the clock was set back.
        self.entries = sorted((min(when, now), calls) for when, calls in entries if when > now - longest_s)

    def wait(self, calls: float) -> tuple[float, float, float]:
        """The seconds until a request fits every limit, and the span and calls of the limit that holds it longest."""
        now, waits = time.time(), []
        for span_s, allowed in self._limits:
            total, free_at = calls, now
            for when, spent in reversed(self.entries):
                total += spent
                if total > allowed:
                    free_at = max(when + span_s, now)
                    break
            waits.append((free_at - now, span_s, allowed))
        return max(waits)

    def add(self, calls: float) -> None:
        self.entries.append((time.time(), calls))


@contextmanager
def ledger_of(name: str, limits: Limits) -> Iterator[Ledger]:
    """A service's ledger. No other process gets it meanwhile, so requests go one at a time."""
    path = cache_folder() / "calls" / f"{name}.json"
    with ExitStack() as stack:
        entries = _in_memory.get(str(path), [])
        with suppress(OSError, ValueError, TypeError):
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locket.lock_file(str(path.with_suffix(".lock"))))
            entries = entries or [(float(when), float(calls)) for when, calls in json.loads(path.read_bytes())]
        ledger = Ledger(entries, limits)
        try:
            yield ledger
        finally:
            _in_memory[str(path)] = ledger.entries
            with suppress(OSError):
                draft = path.with_suffix(".draft")
                draft.write_text(json.dumps(ledger.entries), encoding="utf-8")
                draft.replace(path)
                del _in_memory[str(path)]
