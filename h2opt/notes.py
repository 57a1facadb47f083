"""The two kinds of remark on a result. A plain text is a warning: the result may be wrong."""


class Note(str):
    """Says what was assumed, chosen or repaired, where that is no reason to doubt the result.

    A note that loses its class, as in a file, counts as a warning, which is the safe side.
    """

    __slots__ = ()


def about(subject: str, remark: str) -> str:
    """The remark with its subject in front, and still of its kind."""
    return type(remark)(f"{subject}: {remark}")
