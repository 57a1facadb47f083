"""From the weather's irradiance to that on a module. The models and their limits are those of `pvlib.irradiance`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from h2opt.core.units import Array
from h2opt.inputs.generation.sun import Sun
from h2opt.inputs.weather.data import Weather

ALBEDO = 0.25  # as in pvlib.irradiance.get_total_irradiance
_LOWEST_BEAM = np.cos(np.radians(87))  # below this height of the sun, no beam is inferred
Normal = tuple[Array | float, Array | float, Array | float]
"""A plane's unit normal: east, north, up."""


@dataclass(frozen=True, eq=False)
class Sky:
    """Irradiance in W/m², in the parts of Hay and Davies's model (1980)."""

    sun: Sun
    beam: Array
    """Normal to the sun."""
    circumsolar: Array
    """Diffuse light that comes from the sun's direction, normal to it."""
    isotropic: Array
    """The rest of the diffuse light, on the horizontal."""
    reflected: Array
    """What the ground sends up."""

    def incidence(self, normal: Normal) -> Array:
        """The cosine of the beam's angle of incidence; 0 behind the plane."""
        return np.maximum(normal[0] * self.sun.east + normal[1] * self.sun.north + normal[2] * self.sun.up, 0)

    def on_plane(self, normal: Normal) -> Array:
        """The global irradiance on a plane."""
        around = (self.isotropic * (1 + normal[2]) + self.reflected * (1 - normal[2])) / 2
        return (self.beam + self.circumsolar) * self.incidence(normal) + around


def plane_normal(tilt_deg: Array | float, azimuth_deg: Array | float) -> Normal:
    """The normal of a plane that faces `azimuth_deg`, clockwise from north."""
    tilt, azimuth = np.radians(tilt_deg), np.radians(azimuth_deg)
    return np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), np.cos(tilt)


def tracker_normal(sun: Sun, max_rotation_deg: float, ground_coverage_ratio: float) -> Normal:
    """The normal of rows on level north-south axes, which turn back rather than shade each other."""
    ideal = np.arctan2(sun.east, sun.up)
    back = np.arccos(np.minimum(np.abs(np.cos(ideal)) / ground_coverage_ratio, 1))
    limit = np.radians(max_rotation_deg)
    rotation = np.where(sun.up > 0, np.clip(ideal - np.sign(ideal) * back, -limit, limit), 0)
    return np.sin(rotation), 0.0, np.cos(rotation)


def erbs_diffuse(ghi: Array, sun: Sun) -> Array:
    """The diffuse part of global irradiance (Erbs, Klein and Duffie 1982)."""
    clearness = np.minimum(ghi / (sun.extra_w_per_m2 * np.maximum(sun.up, 0.065)), 1)
    middle = 0.9511 + clearness * (-0.1604 + clearness * (4.388 + clearness * (-16.638 + clearness * 12.336)))
    share = np.where(clearness <= 0.22, 1 - 0.09 * clearness, np.where(clearness > 0.8, 0.165, middle))
    return ghi * np.where(sun.up < _LOWEST_BEAM, 1, share)


def _sky(sun: Sun, ghi: Array | None, dni: Array | None, dhi: Array | None, albedo: Array | float) -> Sky:
    up = np.maximum(sun.up, 0)
    if dni is None:
        assert ghi is not None
        dhi = erbs_diffuse(ghi, sun) if dhi is None else np.minimum(dhi, ghi)
        dni = np.where(up < _LOWEST_BEAM, 0, (ghi - dhi) / np.maximum(up, _LOWEST_BEAM))
        dhi = None
    dni = np.where(up > 0, np.minimum(dni, sun.extra_w_per_m2), 0)
    if dhi is None:  # whatever is not beam counts as diffuse, so a level plane gets the global irradiance
        assert ghi is not None
        dhi = np.maximum(ghi - dni * up, 0)
    anisotropy = dni / sun.extra_w_per_m2
    reflected = albedo * (dni * up + dhi if ghi is None else ghi)
    return Sky(sun, dni, dhi * anisotropy / np.maximum(up, 0.01745), dhi * (1 - anisotropy), reflected)


def sky_of(weather: Weather, sun: Sun, albedo: float | None = None) -> Sky:
    """The parts of the weather's irradiance. Those that it lacks are inferred."""
    ground = albedo if albedo is not None else ALBEDO if weather.albedo is None else weather.albedo
    ghi = weather.ghi_w_per_m2
    if weather.plane_w_per_m2 is not None and weather.plane_deg is not None:
        ghi = _ghi_behind(weather.plane_w_per_m2, plane_normal(*weather.plane_deg), sun, ground)
    return _sky(sun, ghi, weather.dni_w_per_m2, weather.dhi_w_per_m2, ground)


def _ghi_behind(plane: Array, normal: Normal, sun: Sun, albedo: Array | float) -> Array:
    """The least global irradiance that gives `plane` on a tilted plane, or else the one that comes nearest."""
    top = sun.extra_w_per_m2 * np.maximum(sun.up, 0.065)
    found, reached = np.zeros_like(plane), np.zeros_like(plane)
    for clearness in np.linspace(0.01, 0.85, 85):
        trial = _sky(sun, clearness * top, None, None, albedo).on_plane(normal)
        closer = (reached < plane) & (trial > reached)
        share = np.minimum((plane - reached) / np.where(closer, trial - reached, 1), 1)
        found = np.where(closer, found + share * (clearness * top - found), found)
        reached = np.where(closer, trial, reached)
    return found


def best_orientation(sky: Sky, tilts_deg: Sequence[float], azimuths_deg: Sequence[float]) -> tuple[float, float, float]:
    """The tilt and azimuth, of all pairs, that gather the most light; and its mean in W/m²."""
    tilts, azimuths = (grid.ravel() for grid in np.meshgrid(tilts_deg, azimuths_deg, indexing="ij"))
    normals = np.column_stack(plane_normal(tilts, azimuths))
    direct = sky.beam + sky.circumsolar
    lit = np.flatnonzero(direct)
    rays = np.stack([part[lit] * direct[lit] for part in (sky.sun.east, sky.sun.north, sky.sun.up)])
    sums = (sky.isotropic.sum() * (1 + normals[:, 2]) + sky.reflected.sum() * (1 - normals[:, 2])) / 2
    for first in range(0, len(lit), 1024):  # blocks that stay in the processor's cache
        block = normals @ rays[:, first : first + 1024]
        sums += np.maximum(block, 0, out=block).sum(axis=1)
    best = int(np.argmax(sums))
    return float(tilts[best]), float(azimuths[best]), float(sums[best] / len(direct))
