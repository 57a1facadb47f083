"""A report, whatever its format."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Literal, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from h2opt.outputs.reports.cover import Cover
from h2opt.results.plots.tables import Cell, Table, in_larger_unit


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
    """A list of sentences. Each of the `answers` starts with its question and a colon."""

    title: str
    items: Sequence[str]
    tone: Literal["plain", "warning", "quiet", "answers"] = "plain"


@dataclass(frozen=True)
class Highlights:
    """The few figures that a reader looks for first: each a name, a value and a unit. The workbook leaves them out."""

    items: Sequence[tuple[str, Cell, str]]

    def __post_init__(self) -> None:
        scaled = ((name, *in_larger_unit([value], unit)) for name, value, unit in self.items)
        object.__setattr__(self, "items", [(name, value, unit) for name, (value,), unit in scaled])


class Entry(NamedTuple):
    """A cell of a model. With a formula, its value is what that gives, for programs that do not calculate."""

    value: float | str
    formula: str = ""
    shown: str = "General"
    style: Literal["plain", "title", "note", "heading", "input"] = "plain"


class Model(NamedTuple):
    rows: Sequence[Sequence[Entry]]
    names: Mapping[str, str]  # the cells that formulas call by name


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table too long for a page, or a model with formulas, which only the workbook holds."""

    title: str
    table: pd.DataFrame | Model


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
    cover: Cover | None = None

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
