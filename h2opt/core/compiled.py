"""Hot loops, compiled once and cached on disk."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba


@cache
def _checksum(folder: Path) -> int:
    return zlib.crc32(b"".join(map(Path.read_bytes, sorted([*folder.glob("*.py"), *folder.parent.glob("lanes.py")]))))


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    # numba notices a change only in a function's own file, so what it may call is part of the name in the cache.
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename).parent):08x}"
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


# Without counting references, which would cost more than a short function's work. Such code can make no array.
_LEAN: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _LEAN | {"error_model": "numpy", "no_cpython_wrapper": True}


def compiled_lean(function: Callable[..., Any]) -> Any:
    """For what only a `compiled_whole` calls. It is cached as a part of that."""
    return numba.njit(**_INNER)(function)


def compiled_inline(function: Callable[..., Any]) -> Any:
    """As `compiled_lean`, and copied into each caller once it is compiled."""
    return numba.njit(forceinline=True, **_INNER)(function)


def compiled_whole(function: Callable[..., Any]) -> Any:
    return _compile(function, **_LEAN)
