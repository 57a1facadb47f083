"""The colours of figures."""

from collections import Counter
from collections.abc import Mapping

from matplotlib.colors import to_hex, to_rgb

from h2opt.core.colours import BLUE, GREEN, ORANGE, PINK, SKY, VERMILION, YELLOW
from h2opt.technologies import TECHNOLOGIES

INK, GREY, PALE = "#222222", "#777777", "#dddddd"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, YELLOW, GREY)
"""For things that are not components, such as scenarios."""
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
UNSERVED = VERMILION


def shade(colour: str, amount: float) -> str:
    """A colour moved towards white (up to 1) or black (down to -1)."""
    red, green, blue = (part + ((amount > 0) - part) * abs(amount) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def _nth(colour: str, number: int) -> str:
    # Lightness tells them apart, as it does for every kind of colour vision.
    step = (0, -0.45, 0.5, -0.7, 0.75, -0.22, 0.25)[number % 7]
    return shade(colour, -step if colour == SKY else step)  # the two blues move apart first


def colours_for(types: Mapping[str, str]) -> dict[str, str]:
    """By name, the colour of each component's type. Further components of a type get shades of it."""
    seen: Counter[str] = Counter()
    colours = {}
    for name, kind in types.items():
        colour = TECHNOLOGIES[kind].colour if kind in TECHNOLOGIES else GREY
        colours[name] = _nth(colour, seen[colour])
        seen[colour] += 1
    return colours


def nth_colour(number: int) -> str:
    """The palette's colours in turn, then shades of them."""
    return _nth(PALETTE[number % len(PALETTE)], number // len(PALETTE))
