"""Counts of a population with chaotic Ricker dynamics, after Wood (2010), Nature 466, 1102-1104."""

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


def simulate(thetas: Array, rng: np.random.Generator) -> Array:
    """Return a series of counts for each row of thetas.

    The population is N[t+1] = r N[t] exp(-N[t] + sigma e[t]), with e[t] standard normal. A count is Poisson(phi N[t]).
    """
    log_r, sigma, phi = thetas.T
    growth = log_r + sigma * rng.standard_normal((BURN_IN + STEPS, len(thetas)))
    log_size = np.zeros(len(thetas))
    log_sizes = []
    for step in growth:
        log_size = log_size + step - np.exp(log_size)
        log_sizes.append(log_size)
    counts = rng.poisson(phi * np.exp(log_sizes[BURN_IN:]))
    return np.asarray(counts.T, dtype=np.float64)


def summarise(counts: Array) -> Array:
    """Reduce each row to thirteen numbers that describe the dynamics, and ignore when each peak happens to fall."""
    mean = counts.mean(axis=1)
    zeros = (counts == 0).sum(axis=1)

    centred = counts - mean[:, None]
    autocovariances = [(centred[:, lag:] * centred[:, : STEPS - lag]).sum(axis=1) / STEPS for lag in LAGS]

    # The shape of the changes from step to step: a cubic through their sorted values, less its constant.
    cubic = np.sort(np.diff(counts)) @ CUBIC_FIT[1:].T

    # The shape of the map: y[t+1]^0.3 regressed on y[t]^0.3 and y[t]^0.6.
    powered = counts**0.3
    regressors = np.stack([powered[:, :-1], powered[:, :-1] ** 2], axis=2)
    autoregression = (np.linalg.pinv(regressors) @ powered[:, 1:, None])[:, :, 0]

    return np.column_stack([mean, zeros, *autocovariances, cubic, autoregression])


synthlik.serve(
    simulate,
    summarise,
    batched=True,
    parameters=["log_r", "sigma", "phi"],
    summaries=["mean", "zeros", *(f"cov{lag}" for lag in LAGS), "cubic1", "cubic2", "cubic3", "ar1", "ar2"],
)
