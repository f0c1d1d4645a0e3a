"""The smooth density of docs/method.md, "The default marginal". auto.py explains `without`."""

from collections.abc import Iterator
from dataclasses import dataclass

import johnson
import numpy as np
import reference
from reference import Array, Map
from scipy import special, stats


def split(ordered: Array) -> list[Array]:
    """Split a sorted sample into its clusters."""
    w = max(8, len(ordered) // 25)
    starts = [i for i in range(0, len(ordered) - w, w) if ordered[i + w] > ordered[i]]
    widths = [ordered[i + w] - ordered[i] for i in starts]
    for end, width in enumerate(widths):
        valleys = [k for k in range(1, end) if widths[k] > 6 * max(min(widths[:k]), width)]
        if valleys:
            start = starts[max(valleys, key=lambda k: widths[k])]
            cut = start + np.diff(ordered[start : start + w + 1]).argmax() + 1
            return [ordered[:cut], *split(ordered[cut:])]
    return [ordered]


def narrowed(y: Array) -> float:
    """Return Silverman's bandwidth, or a narrower one if the values have modes or an edge."""
    n = len(y)
    sigma = min(y.std(ddof=1), stats.iqr(y) / 1.34)
    h0, g0 = 1.06 * sigma * n ** (-1 / 5), 1.24 * sigma * n ** (-1 / 7)

    def one_pass(h: float) -> float:
        g = g0 * (h / h0) ** (5 / 7)
        cells, counts = np.unique(np.floor((y - np.median(y)) / (g / 3)), return_counts=True)
        apart = np.abs(np.subtract.outer(cells, cells))
        z = apart / 3
        fourth_derivative = (z**4 - 6 * z**2 + 3) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        psi = counts @ np.where(apart < 16, fourth_derivative, 0) @ counts / n**2
        return float(g * (2 * np.sqrt(np.pi) * n * psi) ** (-1 / 5))

    h = one_pass(h0)
    if h >= 0.85 * reference.silverman(y):
        return reference.silverman(y)
    for _ in range(14):  # the first pass was one of the 15
        following = one_pass(h)
        if following > 0.97 * h:
            break
        h = following
    return h


def bandwidth(y: Array, without: str) -> float:
    n = len(y)
    if n < 15 and without != "tiny cluster":
        return y.std(ddof=1) * n**-0.2
    if n - len(np.unique(y)) > n / 4:
        return reference.silverman(y) * (1 if without == "widening" else max(1, n / 300) ** 0.2)
    h = reference.silverman(y) if without == "narrowing" else narrowed(y)
    return h * (1 if without == "undersmoothing" else min(1, n / 600) ** 0.2)


def identity(x: Array) -> tuple[Array, Array]:
    return x, np.zeros_like(x)


@dataclass
class Cluster:
    values: Array
    without: str

    def __post_init__(self) -> None:
        is_transformed = len(self.values) >= 15 and self.without != "transform"
        self.fit = johnson.fit_su(self.values) if is_transformed else None

    def at(self, s: float) -> Array:
        """Return the density and the distribution function at s, each times the cluster's size."""
        return self.after(self.fit.member(self.fit.best) if self.fit else identity, s)

    def stopped_early(self, s: float) -> Iterator[Array]:
        """Yield the same from the fits at which Synthlik may stop."""
        if self.fit:
            yield from (self.after(self.fit.member(p), s) for p in self.fit.acceptable())

    def after(self, transform: Map, s: float) -> Array:
        y = transform(self.values)[0]
        point, log_slope = transform(np.array(s))
        h = bandwidth(y, self.without)
        factor = 1 if self.without == "kept variance" else np.sqrt(1 + h**2 / y.var())
        centres, width = y.mean() + (y - y.mean()) / factor, h / factor
        z = (point - centres) / width
        return np.array([stats.norm.pdf(z).sum() / width * np.exp(log_slope), special.ndtr(z).sum()])


def clusters(sample: Array, without: str) -> list[Cluster]:
    ordered = np.sort(sample)
    return [Cluster(values, without) for values in ([ordered] if without == "clusters" else split(ordered))]
