"""Finds fonts for the letters of users' text.

matplotlib ships DejaVu Sans, which has Latin, Greek, Cyrillic, Arabic and Hebrew. Other scripts need a font of the
machine's.
"""

import unicodedata
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

FAMILY = "DejaVu Sans"
BUNDLED = Path(mpl.get_data_path()) / "fonts" / "ttf"


@cache
def _machine_fonts() -> tuple[str, ...]:
    """Plain sans-serif faces first. matplotlib's own list would miss fonts installed since it was made."""

    def rank(path: str) -> tuple[bool, bool, bool, str]:
        name = Path(path).name.lower()
        styled = any(word in name for word in ("bold", "italic", "oblique", "light", "thin", "black", "mono"))
        return styled, "sans" not in name, "regular" not in name, name

    return tuple(sorted(font_manager.findSystemFonts(), key=rank))


@cache
def _face(path: str) -> tuple[str, frozenset[int]]:
    """A font's family and its letters; none where it is damaged or cannot be scaled."""
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return "", frozenset()
    usable = font.scalable and "lastresort" not in font.family_name.lower().replace(" ", "")
    return font.family_name, frozenset(font.get_charmap() if usable else ())


@cache
def font_of(letter: str) -> Path | None:
    """The first font that has a letter."""
    own = str(BUNDLED / "DejaVuSans.ttf")
    if letter.isspace() or unicodedata.category(letter) in ("Cc", "Cf") or ord(letter) in _face(own)[1]:
        return Path(own)
    return next((Path(path) for path in _machine_fonts() if ord(letter) in _face(path)[1]), None)


@cache
def _family(path: Path) -> str:
    if not any(entry.fname == str(path) for entry in font_manager.fontManager.ttflist):
        font_manager.fontManager.addfont(path)
    return _face(str(path))[0]


def families_for(text: str) -> list[str]:
    """The font families that draw a text, in the order in which they are tried."""
    paths = dict.fromkeys(font_of(letter) for letter in text if not letter.isascii())
    return list(dict.fromkeys([FAMILY, *(_family(path) for path in paths if path)]))


def missing_note(text: str) -> str | None:
    """A sentence on the letters that no font on this machine has, if there are any."""
    missing = [f"U+{ord(letter):04X}" for letter in dict.fromkeys(text) if font_of(letter) is None]
    if not missing:
        return None
    listed = ", ".join(missing[:4]) + (f" and {len(missing) - 4} more" if len(missing) > 4 else "")
    return f"Boxes stand for letters that no font on this machine has ({listed}). Install one that does, such as Noto."
