"""`johnson`, as docs/method.md states it, with SciPy's optimiser and root finder."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from reference import Array, Map
from scipy import optimize, stats


def thin(sample: Array) -> tuple[Array, Array]:
    """Return the 48 points that stand for a sample, and their weights."""
    ordered = np.sort(sample)
    n = len(ordered)
    if n <= 48:
        return ordered, np.full(n, 1 / n)
    bins = []
    for half in (ordered[: n // 2], ordered[n // 2 :][::-1]):
        k = np.arange(1, 24)
        bins += np.split(half, k + np.floor((len(half) - 24) * (k / 24) ** 3 + 0.5).astype(int))
    bins.sort(key=np.median)
    return np.array([np.median(b) for b in bins]), np.array([len(b) / n for b in bins])


@dataclass
class Fit:
    """One family of maps, fitted to one sample."""

    member: Callable[[Array], Map]
    bounds: list[tuple[float, float]]
    stopping_gain: float  # Synthlik's Newton method stops when a step would gain less than this
    sample: Array

    def __post_init__(self) -> None:
        self.points, self.weights = thin(self.sample)
        # Nelder-Mead from a grid of starts, so that the result owes nothing to Synthlik's start.
        starts = itertools.product(*(np.linspace(lo, hi, 5)[1:-1] for lo, hi in self.bounds))
        options = {"xatol": 1e-9, "fatol": 1e-14, "maxfev": 2000}
        results = [
            optimize.minimize(
                lambda p: -self.log_lik(p), start, method="Nelder-Mead", bounds=self.bounds, options=options
            )
            for start in starts
        ]
        self.best: Array = min(results, key=lambda result: result.fun).x

    def log_lik(self, p: Array) -> float:
        y, log_slope = self.member(p)(self.points)
        variance = self.weights @ (y - self.weights @ y) ** 2
        return float(self.weights @ log_slope - np.log(variance) / 2)

    def acceptable(self) -> Iterator[Array]:
        """Yield parameters around the edge of the region in which Synthlik may stop.

        Newton's forecast of its gain is exact for a quadratic, and is half the gain that is left where the
        likelihood flattens out exponentially. So the region reaches down to twice the stopping gain.
        """
        level = self.log_lik(self.best) - 2 * self.stopping_gain
        lower, upper = np.array(self.bounds).T
        angles = np.linspace(0, 2 * np.pi, 180, endpoint=False)
        directions = [[-1], [1]] if len(self.bounds) == 1 else np.column_stack([np.cos(angles), np.sin(angles)])
        for direction in np.array(directions):

            def along(t: float, direction: Array = direction) -> Array:
                return np.clip(self.best + t * direction, lower, upper)

            def excess(t: float, along: Callable[[float], Array] = along) -> float:
                return self.log_lik(along(t)) - level

            far = float(np.linalg.norm(upper - lower))
            yield along(far if excess(far) >= 0 else optimize.brentq(excess, 0, far))


def spread(sample: Array) -> float:
    return float(stats.iqr(sample) / 1.349 or sample.std(ddof=1))


def fit_su(sample: Array) -> Fit:
    median, unit = np.median(sample), spread(sample)
    points = thin(sample)[0]
    spans = (points[2:] - points[:-2]) / unit
    least_b = min(1, spans[spans > 0].min()) / (20 if len(set(points)) == len(points) else 1)

    def member(p: Array) -> Map:
        c, b = median + unit * p[0], unit * np.exp(p[1])
        return lambda x: (np.arcsinh((x - c) / b), -np.log(np.hypot(b, x - c)))

    return Fit(member, [(-20, 20), (np.log(least_b), np.log(20))], 1e-5, sample)


def fit_bounded(sample: Array, observed: float, below: bool, above: bool) -> Fit:
    """Fit sl, which has an end on one side, or sb, which has both. A parameter is the log of an end's distance."""
    ordered, unit = np.sort(sample), spread(sample)
    lowest, highest = min(ordered[0], observed), max(ordered[-1], observed)
    bounds = []
    for has_end, inwards in ((below, ordered), (above, ordered[::-1])):
        if has_end:
            gaps = np.abs(inwards[2:] - inwards[0])
            bounds.append((np.log(gaps[gaps > 0][0] / 2 / unit), 6.0))

    def member(p: Array) -> Map:
        a, b = lowest - unit * np.exp(p[0]), highest + unit * np.exp(p[-1])
        if not above:
            return lambda x: (np.log(x - a), -np.log(x - a))
        if not below:
            return lambda x: (-np.log(b - x), -np.log(b - x))
        return lambda x: (np.log((x - a) / (b - x)), np.log((b - a) / ((x - a) * (b - x))))

    return Fit(member, bounds, 1e-7, sample)


def fit(sample: Array, observed: float, family: str) -> Fit:
    fits = []
    if family in ("su", "best"):
        fits.append(fit_su(sample))
    if family in ("sl", "best"):
        fits.append(fit_bounded(sample, observed, below=True, above=False))
        fits.append(fit_bounded(sample, observed, below=False, above=True))
    if family in ("sb", "best"):
        fits.append(fit_bounded(sample, observed, below=True, above=True))
    return max(fits, key=lambda each: each.log_lik(each.best))
