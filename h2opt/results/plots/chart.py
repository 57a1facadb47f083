"""Figures that need no pyplot, leave matplotlib's settings alone and keep users' text as text."""

import io
import re
import threading
import warnings

import matplotlib as mpl
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from h2opt.core.colours import VERMILION
from h2opt.results.plots.fonts import FAMILY, families_for, missing_note

_SAVING = threading.RLock()  # matplotlib is not thread-safe, and the app draws from several threads
_CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")  # XML cannot hold them


class Chart(Figure):
    """A matplotlib figure whose text is never read as mathematics, and which shows itself in Jupyter."""

    def texts_shown(self) -> list[Text]:
        return [text for text in self.findobj(Text) if isinstance(text, Text) and text.get_text()]

    def settle_text(self) -> None:
        """Make every text plain, in fonts that have its letters. Drawing does so; call it before measuring a text."""
        powers = set()  # matplotlib's own ticks on a log scale
        for axes in self.axes:
            for axis in (axes.xaxis, axes.yaxis):
                labels = axis.get_ticklabels(which="both")  # this gives the ticks their text
                powers |= set(labels) if axis.get_scale() != "linear" else set()
        for text in self.texts_shown():
            content = _CONTROLS.sub(" ", text.get_text())
            families = families_for(content)
            text.set(text=content, usetex=False, parse_math=text in powers, fontfamily=[*families, "sans-serif"])
            if len(families) > 1:
                text.set_fontweight("normal")  # only their regular faces are looked up

    def draw(self, renderer: RendererBase) -> None:
        self.settle_text()
        note = missing_note("".join(text.get_text() for text in self.texts_shown()))
        if note is None:
            super().draw(renderer)
            return
        # An SVG holds text, which its viewer draws in its own fonts.
        in_svg = isinstance(getattr(renderer, "_renderer", renderer), RendererSVG)
        in_svg &= mpl.rcParams["svg.fonttype"] == "none"
        footnote = self.text(0, 0, "" if in_svg else note, size=6, color=VERMILION, va="bottom", family=FAMILY)
        if isinstance(engine := self.get_layout_engine(), ConstrainedLayoutEngine) and not in_svg:
            room = 0.13 / self.get_figheight()
            engine.set(rect=(0, room, 1, 1 - room))
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
                super().draw(renderer)
        finally:
            footnote.remove()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png_bytes(self), {"width": round(self.get_figwidth() * 100)}


def png_bytes(figure: Figure, dpi: float = 150) -> bytes:
    buffer = io.BytesIO()
    with _SAVING:
        figure.savefig(buffer, format="png", dpi=dpi, facecolor="white", metadata={"Software": None})
    return buffer.getvalue()


def svg_bytes(figure: Figure) -> bytes:
    """An SVG whose text is text. The same figure gives the same bytes."""
    buffer = io.BytesIO()
    metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    # savefig has no arguments for these, so they hold while it runs.
    with _SAVING, mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "h2opt", "svg.image_inline": True}):
        figure.savefig(buffer, format="svg", dpi=200, facecolor="white", metadata=metadata)
    return buffer.getvalue()
