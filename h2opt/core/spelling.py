"""What an unknown key may have meant. A key that only looks alike is not offered, as the user would take it."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher

from h2opt.core.errors import choices

_UNIT = re.compile(
    r"per|[kmg]?w[hp]?|[km]?va|k?g|t|tonnes?|lb|l|gal|[km]?m[23]?|nm3|ha|ft|s|h|hours?|days?|months?|years?|yr"
    r"|minutes|deg|rad|bar|mpa|psi|share|percent|pct"
)
_LOOKALIKES = {"altitude"}  # real words that are one slip away from a word of a key


def _words(key: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", key).casefold())


def _is_slip(word: str, right: str) -> bool:
    """One letter is wrong, lost, added or swapped with the next; or, in a long word, a few."""
    if min(len(word), len(right)) < 2 or abs(len(word) - len(right)) > 1:
        return False
    common = sum(block.size for block in SequenceMatcher(None, word, right).get_matching_blocks())
    return max(len(word), len(right)) - common <= max(len(right) // 5, 1)


def _without_unit(words: list[str]) -> list[str]:
    while words and _UNIT.fullmatch(words[-1]):
        words = words[:-1]
    return words


def suggest_key(key: str, known: Collection[str]) -> str:
    """A sentence with the known key that says the same as `key`, or else with all the choices."""
    words, options = _words(key), {name: _words(name) for name in known}
    meaningful = _LOOKALIKES.union(*options.values())

    def says(ours: Sequence[str], theirs: Sequence[str]) -> bool:
        return len(ours) == len(theirs) and all(
            word == right or (word not in meaningful and not _UNIT.fullmatch(word) and _is_slip(word, right))
            for word, right in zip(ours, theirs, strict=True)
        )

    for name, theirs in options.items():
        if "".join(words) == "".join(theirs) or says(words, theirs):
            return f'Did you mean "{name}"?'
    stem = _without_unit(words)
    if alike := [f'"{name}"' for name, theirs in options.items() if stem and says(stem, _without_unit(theirs))]:
        return f"Did you mean {' or '.join(alike)}? Give the value in the unit of that key."
    return choices(known, most=len(known))


def letters_of(name: str) -> str:
    """What two spellings of one name have in common."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))
