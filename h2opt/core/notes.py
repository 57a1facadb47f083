"""The two kinds of remark on a result. A plain text is a warning: the result may be wrong."""

from collections.abc import Collection, Iterable


class Note(str):
    """Says what was assumed, chosen or repaired, where that is no reason to doubt the result.

    A note that loses its class, as in a file, counts as a warning, which is the safe side.
    """

    __slots__ = ()


def about(subject: str, remark: str) -> str:
    """The remark with its subject in front, and still of its kind."""
    return type(remark)(f"{subject}: {remark}")


def said_once(remarks: Iterable[str], subjects: Collection[str]) -> tuple[str, ...]:
    """What is said of several subjects alike becomes one remark on them all."""
    alike: dict[str, dict[str, None]] = {}
    for remark in remarks:
        subject, _, rest = remark.partition(": ")
        if subject in subjects:
            alike.setdefault(type(remark)(rest), {})[subject] = None
        else:
            alike.setdefault(remark, {})
    return tuple(about(", ".join(names), remark) if names else remark for remark, names in alike.items())
