"""What the daily course of the temperature shows of a file's clock."""

import numpy as np

from h2opt.core.units import Array
from h2opt.inputs.weather.record import DAY_S, HOUR_S, Seconds

_WARMEST_SOLAR_HOUR = 15


def warmth_late_h(stamps_s: Seconds, temperature_c: Array, longitude: float) -> float | None:
    """How long after mid-afternoon the days are warmest, if the stamps are UTC. None if they are evenly warm."""
    cycle = np.mean((temperature_c - temperature_c.mean()) * np.exp(2j * np.pi * (stamps_s % DAY_S) / DAY_S))
    if abs(cycle) <= 0.5:
        return None
    return within_half_a_day_h(float(np.angle(cycle)) * 12 / np.pi + longitude / 15 - _WARMEST_SOLAR_HOUR)


def within_half_a_day_h(hours: float) -> float:
    return (hours + 12) % 24 - 12


def zone_text(offset_s: float) -> str:
    """An offset as the key `timezone` takes it."""
    hours, minutes = divmod(round(abs(offset_s) / 60), HOUR_S // 60)
    return f"UTC{'-' if offset_s < 0 else '+'}{hours}{f':{minutes:02d}' * bool(minutes)}" if offset_s else "UTC"
