"""Hot loops, compiled once and cached on disk."""

from collections.abc import Callable
from typing import Any

import numba


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no folder can be written, so each process compiles for itself
        return numba.njit(nogil=True, error_model="numpy", **options)(function)


def compiled(function: Callable[..., Any]) -> Any:
    return _compile(function)


def inlined(function: Callable[..., Any]) -> Any:
    """For a part of a hot loop, which is written out wherever it is called."""
    return numba.njit(inline="always", error_model="numpy")(function)


def compiled_finite(function: Callable[..., Any]) -> Any:
    """For loops over finite numbers, which lets their minima use vector instructions.

    Sums keep their order: reordered ones differ in their last bits between freshly compiled and cached code.
    """
    return _compile(function, fastmath={"nnan", "nsz"})


def compiled_lean(function: Callable[..., Any]) -> Any:
    """For code that makes no array. It counts no references, which would cost more than a short function's work."""
    return _compile(function, _nrt=False)


def compiled_inline(function: Callable[..., Any]) -> Any:
    """As `compiled_lean`, and copied into each caller."""
    return _compile(function, _nrt=False, forceinline=True)
