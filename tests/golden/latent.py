"""The Gaussian copula with ties, of docs/counts.md, "Dependence". auto.py explains `without`."""

import itertools

import atoms
import numpy as np
import reference
from mixed import Marginal
from reference import Array
from scipy import optimize, special, stats

TERMS = 32


def is_tied(sample: Array) -> bool:
    return atoms.commonest_count(sample) > max(1, 0.05 * len(sample))


def hermite_coefficients(sample: Array) -> Array:
    """Expand a summary's standardised rank score, as a function of its latent normal, in Heₖ/√k! from k = 1."""
    if not is_tied(sample):
        return np.eye(TERMS)[0]
    n = len(sample)
    counts = np.unique(sample, return_counts=True)[1]
    up_to = np.cumsum(counts)
    scores = special.ndtri((up_to - (counts - 1) / 2) / (n + 1))
    cuts = special.ndtri(up_to[:-1] / n)
    # A unit step at t has E[step(Z) Heₖ(Z)] = φ(t) Heₖ₋₁(t).
    moments = (np.diff(scores) * stats.norm.pdf(cuts)) @ np.polynomial.hermite_e.hermevander(cuts, TERMS - 1)
    return moments / np.sqrt(special.factorial(np.arange(1, TERMS + 1))) / np.repeat(scores, counts).std()


def solve_pair(r: float, products: Array, n: int) -> float:
    """Return the latent correlation of a pair, from its rank correlation and the terms of Mehler's series."""
    expected = np.polynomial.Polynomial([0, *products])

    def loss(rho: float) -> float:
        return n * (r - expected(rho)) ** 2 / (1 - r**2) ** 2 + 4 * (rho - r) ** 2

    return optimize.minimize_scalar(loss, bounds=(-1, 1), method="bounded", options={"xatol": 1e-10}).x


def correlation(simulated: Array, without: str) -> Array:
    n, d = simulated.shape
    result = reference.rank_correlation(simulated).reshape(d, d)
    if without == "latent correlation":
        return result
    coefficients = [hermite_coefficients(sample) for sample in simulated.T]
    shared = np.ones(d)  # the part of its variance that a summary does not keep to itself
    for j, sample in enumerate(simulated.T):
        if is_tied(sample) and without != "own variance":
            shared[j] -= 0.004 + 1 / (n - atoms.commonest_count(sample) + 1)
    for i, j in itertools.combinations(range(d), 2):
        rho = solve_pair(result[i, j], coefficients[i] * coefficients[j], n)
        result[i, j] = result[j, i] = rho * np.sqrt(shared[i] * shared[j])
    if np.linalg.eigvalsh(result).min() <= 0:
        raise ValueError("the docs do not say how much correction is then used, so this cannot be a golden case")
    return result


def mendell_elston(intervals: Array, mean: Array, cov: Array, without: str) -> float:
    """Return the log probability that a normal vector is in the intervals, which are the rows of a matrix."""
    chances = np.diff(special.ndtr(intervals)).ravel()
    log_probability = 0.0
    for j in np.argsort(-chances if without == "ordering" else chances):
        limits = (intervals[j] - mean[j]) / np.sqrt(cov[j, j])
        a, b = np.clip(limits, -40, 40)  # φ is 0 out there, and ∞ × 0 would be NaN
        chance = special.ndtr(b) - special.ndtr(a)
        log_probability += np.log(chance)
        # The others are taken to stay normal, with the moments that they have when this one is in its interval.
        at_a, at_b = stats.norm.pdf([a, b]) / chance
        shift = at_a - at_b
        variance = 1 + a * at_a - b * at_b - shift**2
        slope = cov[j] / np.sqrt(cov[j, j])
        mean, cov = mean + slope * shift, cov - np.outer(slope, slope) * (1 - variance)
    return log_probability


def log_copula(marginals: list[Marginal], corr: Array, without: str) -> float:
    boxed = np.array([m.interval is not None and without != "intervals" for m in marginals])
    points = ~boxed
    eta = np.array([m.score for m in marginals])[points]
    among_points, across = corr[np.ix_(points, points)], corr[np.ix_(points, boxed)]
    log_c = (eta @ eta - eta @ np.linalg.solve(among_points, eta) - np.linalg.slogdet(among_points)[1]) / 2
    if not boxed.any():
        return log_c
    intervals = np.array([m.interval for m in marginals if m.interval])
    slopes = np.linalg.solve(among_points, across)
    given = mendell_elston(intervals, eta @ slopes, corr[np.ix_(boxed, boxed)] - across.T @ slopes, without)
    return log_c + given - np.log(np.diff(special.ndtr(intervals))).sum()
