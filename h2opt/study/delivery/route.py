"""The legs from a site to its buyer."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from h2opt.core.errors import InputError, suggest
from h2opt.inputs.keys.delivery import Delivery
from h2opt.inputs.places.land import is_coastal, lands_at, water_km
from h2opt.inputs.places.locate import Point, distance_km
from h2opt.inputs.places.ports import Port, find_port, nearest_port, sea_km_to

_BRIDGED_KM = 25  # estuaries, and the coarseness of the map
_DOUBTFUL_WATER_KM = 100
_DOUBTFUL_COAST_KM = 150  # from a site by the sea to its port
_BY_SEA, _OVERLAND = ("to_port", "sea", "to_buyer"), "overland"
_OWN_LEGS = "Give the distances in place of to, as in legs: {sea: {by: ship, km: 5000}}."


class Way(NamedTuple):
    name: str
    by: str | None  # None: by truck or pipeline
    km: float


class Route(NamedTuple):
    legs: tuple[Way, ...]
    shown: Mapping[str, Any]
    warnings: tuple[str, ...] = ()


def route_faults(keys: Delivery) -> Iterator[str]:
    """Those that do not depend on the site, each starting with its key."""
    for key, name in (("to", keys.to), ("from_port", keys.from_port)):
        try:
            if isinstance(name, str):
                find_port(name)
        except InputError as error:
            yield f"{key}: {error}"
    if keys.to is None:
        return
    for name, leg in keys.legs.items():
        if name not in (*_BY_SEA, _OVERLAND):
            yield f'legs.{name}: with to, there is no leg "{name}". {suggest(name, (*_BY_SEA, _OVERLAND))}'
        elif leg.by and (leg.by == "ship") != (name == "sea"):
            yield f"legs.{name}.by: this leg cannot go by {leg.by}. Remove by, or give your own legs without to."
    if _OVERLAND in keys.legs and (len(keys.legs) > 1 or keys.from_port):
        yield "legs.overland: a way over land has no port and no other leg. Remove either."


def _amended(keys: Delivery, name: str, km: float) -> Way:
    leg = keys.legs.get(name)
    return Way(
        name, "ship" if name == "sea" else leg.by if leg else None, km if leg is None or leg.km is None else leg.km
    )


def _on_land(keys: Delivery, name: str, start: Point, end: Point, warnings: list[str]) -> Way:
    is_given = name in keys.legs and keys.legs[name].km is not None
    if not is_given and (km := water_km(start, end)) > _DOUBTFUL_WATER_KM:
        warnings.append(
            f"The straight line of the leg {name} crosses {round(km, -1):,.0f} km of sea, so the way over land may be "
            f"much longer, or not exist. Set delivery.legs.{name}.km."
        )
    return _amended(keys, name, keys.detour_factor * distance_km(start, end))


def _by_sea(keys: Delivery, site: Point | None, buyer: Point, end: Port | None, shown: dict[str, Any]) -> Route:
    closed, start = tuple(keys.closed), find_port(keys.from_port) if keys.from_port else None
    # The buyer's port is any that the oceans reach, for which Rotterdam stands.
    if (end := end or nearest_port(buyer, start or find_port("NLRTM"), closed)) is None:
        raise InputError(f"there is no route: no sea port is on the same land as the buyer. {_OWN_LEGS}")
    shut = f" with {' and '.join(closed)} closed" if closed else ""
    if not (sea_km := sea_km_to(end, closed))[end.number] == 0:
        raise InputError(f"there is no route: sea ships do not reach {end.label}. Give its coordinates as to.")
    if (start := start or (site and nearest_port(site, end, closed))) is None:
        assert site is not None
        if lands_at(site):
            cause = f"no port on the site's land has a sea route to {end.label}{shut}"
        else:
            cause = "the site is on the open sea"
        raise InputError(f"there is no route: {cause}. Check the site's coordinates, or set from_port.")
    if (sea := _amended(keys, "sea", float(sea_km[start.number]))).km == math.inf:
        raise InputError(f"there is no route by sea from {start.label} to {end.label}{shut}. Choose another port.")
    warnings: list[str] = []
    legs = (
        _on_land(keys, "to_port", site or start.point, start.point, warnings),
        sea,
        _on_land(keys, "to_buyer", end.point, buyer, warnings),
    )
    if not start.is_terminal and not keys.from_port:
        warnings.append(f"The port {start.label} is not listed as a terminal. Check that large ships can load there.")
    is_chosen = not keys.from_port and "to_port" not in keys.legs
    if is_chosen and site and distance_km(site, start.point) > _DOUBTFUL_COAST_KM and is_coastal(site):
        warnings.append(
            f"The site is near the sea, but the port that h2opt took is over {_DOUBTFUL_COAST_KM} km away. Its list "
            "lacks some ports. If there is a nearer one, give the way to it as delivery.legs.to_port.km."
        )
    shown = shown | {"from_port": start.label, "to_port": end.label}
    return Route(tuple(leg for leg in legs if leg.km or leg is sea), shown, tuple(warnings))


def routes(keys: Delivery, site: Point | None) -> list[Route]:
    """The study's own, or that by sea and, where the straight line stays on land, that one too."""
    if keys.to is None:
        return [Route(tuple(Way(name, leg.by, leg.km or 0.0) for name, leg in keys.legs.items()), {})]
    if isinstance(keys.to, str):
        port: Port | None = (named := find_port(keys.to))
        buyer, label = named.point, named.label
    else:
        port, buyer = None, (keys.to.latitude, keys.to.longitude)
        label = f"latitude {buyer[0]:g}, longitude {buyer[1]:g}"
    shown = {"to": label, "detour_factor": keys.detour_factor}
    if site is None:
        if not (keys.from_port and "to_port" in keys.legs and keys.legs["to_port"].km is not None):
            raise InputError(
                "the way to the buyer starts at the site, which has no coordinates. Set site.latitude and "
                "site.longitude, or from_port with legs.to_port.km."
            )
        return [_by_sea(keys, None, buyer, port, shown)]
    found, warnings = [], list[str]()
    is_free = not keys.from_port and "sea" not in keys.legs
    if _OVERLAND in keys.legs or (is_free and water_km(site, buyer) <= _BRIDGED_KM and lands_at(site)):
        found.append(Route((_on_land(keys, _OVERLAND, site, buyer, warnings),), shown, tuple(warnings)))
    if _OVERLAND in keys.legs:
        return found
    try:
        by_sea = _by_sea(keys, site, buyer, port, shown)
    except InputError:
        if found:
            return found
        raise
    if by_sea.shown["from_port"] == by_sea.shown["to_port"] and "sea" not in keys.legs:
        return found or [Route((_on_land(keys, _OVERLAND, site, buyer, warnings),), shown, tuple(warnings))]
    # Keys for the legs of the way by sea ask for that way.
    return [by_sea] if keys.legs else [*found, by_sea]
