"""The country and the time zone of a point, offline."""

import math

EARTH_RADIUS_KM = 6371.0
Point = tuple[float, float]
"""Latitude and longitude."""


def distance_km(first: tuple[float, float], second: tuple[float, float]) -> float:
    """The great-circle distance between two pairs of latitude and longitude."""
    lat1, lon1, lat2, lon2 = map(math.radians, (*first, *second))
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1))


def zone_at(latitude: float, longitude: float) -> str:
    """The IANA name of a point's time zone; on the high seas, that of its band of longitude."""
    import tzfpy

    return tzfpy.get_tz(longitude, latitude) or f"Etc/GMT{-round(longitude / 15):+d}"


def country_at(latitude: float, longitude: float, borders_file: str | None = None) -> tuple[str, float] | None:
    """The alpha-3 code of the country at or near a point, and its distance in km; None on the high seas."""
    from h2opt.inputs.places.borders import load_borders

    return load_borders(borders_file).country_at(latitude, longitude)
