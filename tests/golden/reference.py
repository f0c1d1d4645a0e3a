"""A slow, plain NumPy statement of docs/method.md, kept as a test oracle.

Matrices hold one simulation per row. The defaults are in johnson.py and auto.py.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special, stats
from sklearn.covariance import graphical_lasso

Array = NDArray[np.float64]
Map = Callable[[Array], tuple[Array, Array]]  # x -> (G(x), log G'(x))
Transform = Callable[[Array, float], Map]  # (sample, observed) -> fitted map


def log_symmetric(sample: Array, observed: float) -> Map:
    return lambda x: (np.sign(x) * np.log1p(np.abs(x)), -np.log1p(np.abs(x)))


def log_right(sample: Array, observed: float) -> Map:
    origin = observed - 1 if observed < sample.min() else sample.min()
    return lambda x: (np.log1p(x - origin), -np.log1p(x - origin))


def log_left(sample: Array, observed: float) -> Map:
    origin = observed + 1 if observed > sample.max() else sample.max()
    return lambda x: (-np.log1p(origin - x), -np.log1p(origin - x))


def _hpt_side(a: Array, psi: float, lam: float) -> tuple[Array, Array]:
    t = psi * a
    e = np.exp(-2 * t)
    log_cosh = t + np.log((1 + e) / 2)
    value = np.tanh(t) * np.exp((1 - lam) * log_cosh) / psi
    return value, np.log(1 - lam + lam * 4 * e / (1 + e) ** 2) + (1 - lam) * log_cosh


def _fit_hpt_side(a: Array) -> tuple[float, float]:
    scale = np.sqrt(np.mean(a**2))

    def loss(p: Array) -> float:
        value, log_slope = _hpt_side(a / scale, np.exp(p[0]), p[1])
        return np.nan_to_num(np.log(np.mean(value**2)) / 2 - log_slope.mean(), nan=np.inf)

    with np.errstate(all="ignore"):
        fits = [
            optimize.minimize(
                loss, start, method="Nelder-Mead", bounds=[(-5, 5), (-1, 1)], options={"xatol": 1e-6, "fatol": 1e-10}
            )
            for start in ((0.1, 0.5), (-1.0, -0.5), (1.0, 0.9))
        ]
    best = min(fits, key=lambda fit: fit.fun).x
    return np.exp(best[0]) / scale, best[1]


def hpt(sample: Array, observed: float) -> Map:
    median = np.median(sample)
    centred = sample - median
    right, left = _fit_hpt_side(centred[centred > 0]), _fit_hpt_side(-centred[centred <= 0])

    def unscaled(x: Array) -> tuple[Array, Array]:
        c = x - median
        with np.errstate(all="ignore"):
            (up, up_slope), (down, down_slope) = _hpt_side(abs(c), *right), _hpt_side(abs(c), *left)
        return np.where(c > 0, up, -down), np.where(c > 0, up_slope, down_slope)

    nu = np.mean(unscaled(sample)[0] ** 2) ** -0.5
    return lambda x: (nu * unscaled(x)[0], np.log(nu) + unscaled(x)[1])


def silverman(sample: Array) -> float:
    sd = sample.std(ddof=1)
    return 0.9 * (min(sd, stats.iqr(sample) / 1.34) or sd) * len(sample) ** -0.2


def kde(sample: Array, point: float, h: float) -> tuple[float, float]:
    """Return the log density and the normal score of a point."""
    z, log_n = (point - sample) / h, np.log(len(sample))
    log_density = special.logsumexp(stats.norm.logpdf(z)) - log_n - np.log(h)
    lower, upper = (special.logsumexp(special.log_ndtr(v)) - log_n for v in (z, -z))
    return log_density, special.ndtri_exp(lower) if lower < upper else -special.ndtri_exp(upper)


def tkde(sample: Array, observed: float, transforms: tuple[Transform, ...]) -> tuple[float, float]:
    """Return the log density and the normal score of the observed value."""
    point, log_slope = np.array(observed), 0.0
    for transform in transforms:
        fitted = transform(sample, float(point))
        sample = fitted(sample)[0]
        point, step = fitted(point)
        log_slope += float(step)
    log_density, score = kde(sample, float(point), silverman(sample))
    return log_density + log_slope, score


def rank_correlation(simulated: Array) -> Array:
    scores = special.ndtri(stats.rankdata(simulated, axis=0) / (len(simulated) + 1))
    return np.corrcoef(scores, rowvar=False)


def whitening(cov: Array, kind: str) -> Array:
    if kind.endswith("-cor"):
        sd = np.sqrt(np.diag(cov))
        return whitening(cov / np.outer(sd, sd), kind[:-4]) / sd
    if kind == "cholesky":
        return np.linalg.cholesky(np.linalg.inv(cov)).T
    values, vectors = np.linalg.eigh(cov)
    pca = (vectors / np.sqrt(values)).T
    return {"pca": pca, "zca": vectors @ pca}[kind]


def _log_normal(residual: Array, cov: Array, gamma: float, w: Array | None, penalty: float) -> float:
    w = np.eye(len(cov)) if w is None else w
    cov = w @ cov @ w.T
    cov = gamma * cov + (1 - gamma) * np.diag(np.diag(cov))
    if penalty > 0:
        scale = np.sqrt(np.outer(np.diag(cov), np.diag(cov)))
        cov = scale * graphical_lasso(cov / scale, penalty, tol=1e-10, enet_tol=1e-12, max_iter=1000)[0]
    return stats.multivariate_normal.logpdf(w @ residual, cov=cov) + np.linalg.slogdet(w)[1]


def join(
    marginals: list[tuple[float, float]],
    correlation: Array,
    gamma: float = 1,
    w: Array | None = None,
    penalty: float = 0,
) -> float:
    """Join each summary's log density and normal score by a Gaussian copula."""
    log_density, eta = np.array(marginals).T
    copula = _log_normal(eta, correlation, gamma, w, penalty) - stats.norm.logpdf(eta).sum()
    return copula + log_density.sum()


def semiparametric(
    simulated: Array,
    observed: Array,
    transforms: tuple[Transform, ...] = (),
    gamma: float = 1,
    w: Array | None = None,
    penalty: float = 0,
) -> float:
    marginals = [tkde(x, y, transforms) for x, y in zip(simulated.T, observed, strict=True)]
    return join(marginals, rank_correlation(simulated), gamma, w, penalty)


def gaussian(simulated: Array, observed: Array, gamma: float = 1, w: Array | None = None, penalty: float = 0) -> float:
    return _log_normal(observed - simulated.mean(0), np.cov(simulated, rowvar=False), gamma, w, penalty)


def unbiased(simulated: Array, observed: Array) -> float:
    n, d = simulated.shape
    scatter, residual = (n - 1) * np.cov(simulated, rowvar=False), observed - simulated.mean(0)
    q = residual @ np.linalg.solve(scatter, residual) / (1 - 1 / n)
    if q >= 1:
        return -np.inf
    constant = special.multigammaln((n - 1) / 2, d) - special.multigammaln((n - 2) / 2, d)
    return (
        constant
        - d / 2 * np.log(np.pi * (1 - 1 / n))
        - np.linalg.slogdet(scatter)[1] / 2
        + (n - d - 3) / 2 * np.log1p(-q)
    )
