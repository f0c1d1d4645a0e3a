"""The density beside a floor or a cap, as docs/counts.md states it."""

import numpy as np
from reference import Array
from scipy import optimize


def log_density(rest: Array, walls: Array, s: float) -> float | None:
    """Return the log density of the rest at s, or None if s is beside none of the walls."""
    m = len(rest)
    if m < 15 or len(np.unique(rest)) < 0.75 * m:
        return None
    k = int(m**0.7)
    for wall in walls:
        if np.any(np.sign(rest - wall) != np.sign(s - wall)):
            continue
        distances = np.sort(np.abs(rest - wall))
        width, position = distances[k - 1], abs(s - wall) / distances[k - 1]
        if position <= 0.5:
            slope = fit_slope(distances[: k - 1] / width)
            return float(np.log((k - 1) / m / width) + log_truncated(slope, np.array(position)))
    return None


def log_truncated(slope: float, positions: Array) -> Array:
    """The log density of an exponential that is truncated to the unit interval."""
    return np.log(slope / np.expm1(slope)) + slope * positions


def fit_slope(positions: Array) -> float:
    return float(optimize.minimize_scalar(lambda slope: -log_truncated(slope, positions).sum(), (1, 2)).x)
