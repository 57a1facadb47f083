"""What people call the things that a study names by keys."""

import re

_KEY = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_CAPITALS = {"pv", "co2", "h2", "ppa", "wacc", "dscr", "dc", "ac", "pem", "dac", "lpg", "lohc", "45v", "om"}


def in_words(key: str) -> str:
    """As it stands in a sentence. A name that is not written like a key stays as its author wrote it."""
    if not _KEY.fullmatch(key):
        return key
    return " ".join(word.upper() if word in _CAPITALS else word for word in key.split("_"))


def named(key: str) -> str:
    """As a label: "ammonia_tank" is "Ammonia tank", and "pv" is "PV"."""
    words = in_words(key)
    return words[0].upper() + words[1:] if _KEY.fullmatch(key) else key
