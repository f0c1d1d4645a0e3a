"""Counts of a population with chaotic Ricker dynamics, after Wood (2010), Nature 466, 1102-1104."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

import synthlik

Array = NDArray[np.float64]

BURN_IN = 50  # steps that are not observed, so that the first population does not matter
STEPS = 50
LAGS = range(6)

# Wood regresses a series' sorted differences on those of the observed series. Normal quantiles take
# their place here, so that a simulation's summaries do not depend on the data that they are compared with.
QUANTILES = np.array([NormalDist().inv_cdf(k / STEPS) for k in range(1, STEPS)])
CUBIC_FIT = np.linalg.pinv(np.vander(QUANTILES, 4, increasing=True))


def simulate(theta: Array, rng: np.random.Generator) -> Array:
    """N[t+1] = r N[t] exp(-N[t] + sigma e[t]), with e[t] standard normal, is seen as Poisson(phi N[t])."""
    log_r, sigma, phi = theta.tolist()
    log_size = 0.0
    log_sizes = []
    for noise in rng.normal(0, sigma, BURN_IN + STEPS).tolist():
        log_size += log_r - math.exp(log_size) + noise
        log_sizes.append(log_size)
    return np.asarray(rng.poisson(phi * np.exp(log_sizes[BURN_IN:])), dtype=np.float64)


def summarise(counts: Array) -> list[float]:
    """Thirteen numbers that describe the dynamics, and ignore when each peak happens to fall."""
    mean = counts.mean()
    zeros = np.count_nonzero(counts == 0)

    centred = counts - mean
    autocovariances = [centred[lag:] @ centred[: STEPS - lag] / STEPS for lag in LAGS]

    # The shape of the changes from step to step: a cubic through their sorted values, less its constant.
    cubic = (CUBIC_FIT @ np.sort(np.diff(counts)))[1:]

    # The shape of the map: y[t+1]^0.3 regressed on y[t]^0.3 and y[t]^0.6.
    powered = counts**0.3
    regressors = np.column_stack([powered[:-1], powered[:-1] ** 2])
    autoregression = np.linalg.lstsq(regressors, powered[1:], rcond=None)[0]

    return [float(x) for x in (mean, zeros, *autocovariances, *cubic, *autoregression)]


synthlik.serve(
    simulate,
    summarise,
    parameters=["log_r", "sigma", "phi"],
    summaries=["mean", "zeros", *(f"cov{lag}" for lag in LAGS), "cubic1", "cubic2", "cubic3", "ar1", "ar2"],
)
