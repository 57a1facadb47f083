"""Ports and the sea routes between them, offline, from the package searoute (lanes after Eurostat's SeaRoute)."""

import json
import math
from dataclasses import dataclass
from functools import cache as once
from functools import lru_cache

import numpy as np

from h2opt.core.errors import InputError, suggest
from h2opt.core.spelling import letters_of
from h2opt.core.units import Array
from h2opt.inputs import cache
from h2opt.inputs.installed import package_file
from h2opt.inputs.places.land import is_coastal, lands_at, water_km
from h2opt.inputs.places.locate import EARTH_RADIUS_KM, Point, distance_km
from h2opt.inputs.text_files import file_version

_ALWAYS_CLOSED = ("northwest",)  # the Arctic
# searoute joins a port to the nearest lane however far that is, even from a lake, and leaves that way out.
_AT_LANE_KM, _RIVER_REACH_KM, _COAST_REACH_KM = 50, 100, 400
_SMALL_PORT_KM = 500  # a port that is no terminal is taken only if it is this much nearer
_SAME_PORT_KM = 100
# Large ports that the list has under a local, former or misspelt name.
PORT_CODES = {"antwerp": "BEANR", "busan": "KRPUS", "flushing": "NLVLI", "genoa": "ITGOA", "gothenburg": "SEGOT"}
PORT_CODES |= {"kolkata": "INCCU", "lisbon": "PTLIS", "zeebrugge": "BEZEE"}
_WITHIN_ONE = 1 - 1e-15  # on a cosine, which rounding may lift above 1
_WATER_WEIGHT = 4  # a port across a gulf is seldom the nearest by road


@dataclass(frozen=True)
class Port:
    number: int
    code: str  # UN/LOCODE
    name: str
    country: str
    point: Point
    is_terminal: bool

    def __hash__(self) -> int:
        return self.number

    @property
    def label(self) -> str:
        return f"{self.name} ({self.code})"


@once
def all_ports() -> tuple[Port, ...]:
    features = json.loads(package_file("searoute", "data/ports.geojson").read_bytes())["features"]
    rows = ((each["properties"], each["geometry"]["coordinates"]) for each in features)
    return tuple(
        Port(number, own["port"], own["name"], own["cty"].replace("_", " "), (north, east), bool(own["t"]))
        for number, (own, (east, north)) in enumerate(rows)
    )


@lru_cache(maxsize=64)
def find_port(name: str) -> Port:
    """By its code, its name, or its name and country."""
    ports, plain = all_ports(), letters_of(name)
    found = [each for each in ports if each.code == PORT_CODES.get(plain, name.replace(" ", ""))]
    found = found or [each for each in ports if plain in (own := letters_of(each.name), own + letters_of(each.country))]
    found = found or [each for each in ports if plain in (each.code.casefold(), letters_of(each.label))]
    if not found:
        hint = suggest(name, [each.name for each in ports])
        near = next((each for each in ports if hint == f'Did you mean "{each.name}"?'), None)
        hint = f'Did you mean "{near.name}" in {near.country}? ' if near else ""  # it may be half a world away
        raise InputError(f'there is no port "{name}". {hint}"h2opt list ports" searches them by name and country.')
    first, *found = [each for each in found if each.is_terminal] or found
    if any(distance_km(first.point, each.point) > _SAME_PORT_KM for each in found if each.code != first.code):
        listed = ", ".join(dict.fromkeys(f"{each.code} in {each.country}" for each in (first, *found)))
        raise InputError(f'several ports are called "{name}". Write the code of one: {listed}.')
    return first


def _approach_km(port: Port, lane: Point) -> float:
    """The way from a port to its lane, where that is long enough to count."""
    north, east = port.point
    is_caspian = 36 < north < 48 and 46 < east < 56  # its lane is a canal for river ships
    if is_caspian or (km := distance_km(port.point, lane)) > (
        _COAST_REACH_KM if is_coastal(port.point) else _RIVER_REACH_KM
    ):
        return math.inf
    return km if km > _AT_LANE_KM else 0.0


def _search_lanes(end: Port, closed: tuple[str, ...]) -> Array:
    import networkx as nx
    import searoute
    from scipy.spatial import KDTree

    lanes, ports = searoute.setup_M(), all_ports()
    nodes = list(lanes.nodes)
    joins = [nodes[number] for number in KDTree(nodes).query([each.point[::-1] for each in ports])[1]]
    approach_km = np.array([_approach_km(each, node[::-1]) for each, node in zip(ports, joins, strict=True)])
    lengths = nx.single_source_dijkstra_path_length(
        lanes, joins[end.number], weight=lambda _a, _b, lane: None if lane.get("passage") in closed else lane["weight"]
    )
    km = np.array([lengths.get(node, math.inf) for node in joins], dtype=float)
    km += approach_km + approach_km[end.number]
    km[end.number] = 0 if km[end.number] < math.inf else math.inf
    return km


@lru_cache(maxsize=32)
def sea_km_to(end: Port, closed: tuple[str, ...] = ()) -> Array:
    """From each port, by its number; infinite without a route. One search serves all ports and all later runs."""
    key = f"2 {end.number} {sorted(closed)} {file_version(package_file('searoute', 'data/ports.geojson'))}"
    if stored := cache.recall("sea-routes", key):
        return np.frombuffer(stored)
    km = _search_lanes(end, (*closed, *_ALWAYS_CLOSED))
    cache.keep("sea-routes", key, km.tobytes())
    return km


def _direction(point: Point) -> tuple[float, float, float]:
    north, east = map(math.radians, point)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


@once
def _ports_by_land() -> dict[int, list[Port]]:
    by_land: dict[int, list[Port]] = {}
    for port in (each for each in all_ports() if is_coastal(each.point)):
        for land in lands_at(port.point):
            by_land.setdefault(land, []).append(port)
    return by_land


@lru_cache(maxsize=256)
def _choice(lands: frozenset[int], end: Port, closed: tuple[str, ...]) -> tuple[list[Port], Array, Array]:
    """The ports on this land from which ships reach `end`, with their directions and handicaps."""
    km = sea_km_to(end, closed)
    ports = [each for land in sorted(lands) for each in _ports_by_land().get(land, ()) if km[each.number] < math.inf]
    handicaps_km = np.array([0 if each.is_terminal else _SMALL_PORT_KM for each in ports], dtype=float)
    return ports, np.array([_direction(each.point) for each in ports]).reshape(-1, 3), handicaps_km


def nearest_port(point: Point, end: Port, closed: tuple[str, ...] = ()) -> Port | None:
    """The nearest on the same land as the point, of those with a sea route to `end`."""
    ports, directions, handicaps_km = _choice(frozenset(lands_at(point)), end, closed)
    straight_km = handicaps_km + EARTH_RADIUS_KM * np.arccos(directions @ _direction(point) * _WITHIN_ONE)
    best, least = None, math.inf
    while ports and straight_km[number := straight_km.argmin()] < least:  # the first is nearly always the best
        if (km := straight_km[number] + _WATER_WEIGHT * water_km(point, ports[number].point)) < least:
            best, least = ports[number], float(km)
        straight_km[number] = math.inf
    return best
