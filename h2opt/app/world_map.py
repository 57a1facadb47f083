"""A map on which a click picks the site. It is drawn from the borders that come with h2opt, and loads nothing."""

from collections.abc import Callable, Sequence
from functools import cache
from html import escape
from pathlib import Path

import numpy as np
import shapely
import streamlit as st

from h2opt.inputs.keys.countries import country_name
from h2opt.inputs.places.borders import load_borders
from h2opt.inputs.places.locate import Point

_PER_DEGREE = 100  # the drawing's units, as world_map.js has them
_DETAIL_DEG = 0.03
_HERE = Path(__file__)


def _outline(country: shapely.Geometry) -> str:
    """An SVG path. Islands too small to survive the thinning stay as they are."""
    parts = shapely.get_parts(shapely.get_parts(country))
    rings = shapely.get_rings(parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON])
    moves = []
    for ring in shapely.simplify(rings, _DETAIL_DEG):
        points = np.rint(shapely.get_coordinates(ring)[:-1] * [_PER_DEGREE, -_PER_DEGREE]).astype(int)
        steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
        moves.append(f"M{points[0, 0]} {points[0, 1]}l{steps}z")
    return "".join(moves).replace(" -", "-")


@cache
def _parts() -> tuple[str, str, str]:
    borders = load_borders()
    countries = "".join(
        f'<path data-name="{escape(country_name(code))}" d="{_outline(shape)}"/>'
        for code, shape in zip(borders.codes, borders.shapes, strict=True)
    )
    markup = (
        f'<div class="frame"><svg role="img" aria-label="Map of the world"><g class="land">{countries}</g>'
        '<g class="marks"></g></svg><div class="zoom"><button aria-label="Zoom in">+</button>'
        '<button aria-label="Zoom out">−</button></div><output></output></div>'
    )
    return markup, *(_HERE.with_suffix(suffix).read_text(encoding="utf-8") for suffix in (".css", ".js"))  # type: ignore[return-value]


def world_map(name: str, site: Point | None, weather: Sequence[Point], take: Callable[[Point], object]) -> None:
    """`weather` holds the places of the weather files. Only numbers reach the map."""

    def picked() -> None:
        if point := st.session_state[name].get("picked"):
            take((round(float(point[0]), 3), round(float(point[1]), 3)))

    markup, style, script = _parts()
    draw = st.components.v2.component("world_map", html=markup, css=style, js=script)
    draw(key=name, data={"site": site, "weather": list(weather)}, on_picked_change=picked)
