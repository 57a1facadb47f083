"""The two errors that users meet, and helpers that word them."""

import difflib
import importlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any

OUT_OF_MEMORY = (
    "The memory ran out. Raise time.step_minutes, shorten the period, offer fewer components, or use a larger machine."
)


class InputError(ValueError):
    """A study or file is at fault. Each fault names the place, the value, the cause and the repair."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class SolveError(RuntimeError):
    """No design is feasible, or none was proven optimal."""


class Infeasible(SolveError):
    """It is proven that no design is feasible."""


class Faults:
    """Gathers the faults of independent steps, so that the user sees them all at once."""

    def __init__(self, *found: str) -> None:
        self.found = list(found)

    def gather(self, where: str = "") -> "_Gathering":
        return _Gathering(self, where)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


class _Gathering:
    def __init__(self, faults: Faults, where: str) -> None:
        self._faults, self._where = faults, where

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if isinstance(error, InputError):
            self._faults.found += [f"{self._where}: {fault}" if self._where else fault for fault in error.faults]
        return isinstance(error, InputError)


@contextmanager
def refusing(errors: type[Exception] | tuple[type[Exception], ...], fault: Callable[[Any], str]) -> Iterator[None]:
    """Turns a library's errors into a fault. An `InputError`, though it is a `ValueError`, keeps its own words."""
    try:
        yield
    except InputError:
        raise
    except errors as error:
        raise InputError(fault(error)) from error


def suggest(word: str, known: Iterable[str], most: int = 12) -> str:
    """A sentence with the known name nearest to `word`, or else with the choices."""
    names = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word.casefold(), names, n=1):
        return f'Did you mean "{names[near[0]]}"?'
    return choices(names.values(), most)


def some(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def choices(known: Iterable[str], most: int) -> str:
    return f"Choose from: {some(names, most)}." if (names := list(known)) else "There is none to choose from."


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or give the line that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(f'This needs the "{extra}" extra. Install it with: pip install "h2opt[{extra}]"') from error
