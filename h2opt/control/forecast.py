"""A forecast that is made of the past alone."""

import numpy as np

from h2opt.core.units import Array

DAYS = 7  # a whole week, so that every weekday counts alike
HALF_LIFE_H = 6.0  # between that of a passing cloud and that of a front


def forecast(seen: Array, steps: int, step_h: float) -> Array:
    """The present step and those after it, from a row of values for each series that ends with the present.

    Each step gets the mean of the same time of day over the past week, and a fading share of how far the present lies
    from its own mean. It stays within what that time of day has had. On the first day, the present lasts.
    """
    per_day, now = max(round(24 / step_h), 1), seen[:, -1:]
    days = min(seen.shape[1] // per_day, DAYS)
    if not days:
        return np.repeat(now, steps, axis=1)
    past, ahead = seen[:, -days * per_day :].reshape(len(seen), days, per_day), np.arange(steps)
    mean, slots = past.sum(axis=1) / days, (ahead - 1) % per_day
    values = mean[:, slots] + (now - mean[:, -1:]) * 0.5 ** (ahead * step_h / HALF_LIFE_H)
    return np.asarray(np.minimum(np.maximum(values, past.min(axis=1)[:, slots]), past.max(axis=1)[:, slots]))
