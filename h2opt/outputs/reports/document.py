"""A report, whatever its format."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Literal, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from h2opt.results.plots.tables import Cell, Table


@dataclass(frozen=True)
class Picture:
    """A figure, which is drawn only for the formats that show it."""

    draw: Callable[[], Figure]
    caption: str


@dataclass(frozen=True)
class Pictures:
    """Figures of which it is known only on drawing them which there are, each with its caption."""

    draw: Callable[[], Iterable[tuple[Figure, str]]]


@dataclass(frozen=True)
class Points:
    """A list of sentences."""

    title: str
    items: Sequence[str]
    tone: Literal["plain", "warning", "quiet"] = "plain"


@dataclass(frozen=True)
class Highlights:
    """The few figures that a reader looks for first: each a name, a value and a unit. The workbook leaves them out."""

    items: Sequence[tuple[str, Cell, str]]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table too long for a page, which only the workbook holds."""

    title: str
    table: pd.DataFrame


Block = str | Table | Picture | Pictures | Points | Highlights | Sheet
"""A string is a paragraph."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: Sequence[Section]

    def without(self, *kinds: type) -> Iterator[Section]:
        """The sections with neither these kinds of block nor empty ones, as far as anything is left of them."""
        for section in self.sections:
            kept = (block for block in section.blocks if not isinstance(block, kinds) and not _is_empty(block))
            if blocks := [each for block in kept for each in _one_by_one(block)]:
                yield Section(section.title, blocks)


class Report(NamedTuple):
    content: bytes
    warnings: tuple[str, ...] = ()
    """What could not be shown as it is."""


def _one_by_one(block: Block) -> list[Block]:
    def drawn(figure: Figure, caption: str) -> Picture:
        return Picture(lambda: figure, caption)

    return [drawn(*each) for each in block.draw()] if isinstance(block, Pictures) else [block]


def _is_empty(block: Block) -> bool:
    if isinstance(block, Table):
        return not block.rows
    return not block.items if isinstance(block, Points | Highlights) else block == ""


def imprint() -> str:
    return f"Made with h2opt {version('h2opt')}"
