"""Adult blowflies in a cage, after Wood (2010), Nature 466, 1102-1104. The time from egg to adult is whole days."""

import numpy as np
from numpy.typing import NDArray

import synthlik

Array = NDArray[np.float64]

FIRST_COUNT = 500
BURN_IN = 100  # days that are not observed, so that the first count matters little
DAYS = 360
INTERVAL = 2  # days between counts
LAGS = (2, 4, 7, 10, 14, 18, 23)  # in counts
QUARTERS = (1, 2, 3, 4)


def simulate(thetas: Array, rng: np.random.Generator) -> Array:
    """Return a series of counts for each row of thetas.

    A day's new adults are Poisson(P N exp(-N / N0) e), where N is the count tau days before. An adult survives the day
    with probability exp(-delta d). The noises e and d are gamma, with mean 1 and SDs sigma_p and sigma_d.
    """
    fecundity, delta, capacity, sigma_p, sigma_d, tau = thetas.T
    rows = np.arange(len(thetas))
    lags = tau.astype(int)
    counts = np.full((BURN_IN + DAYS, len(thetas)), FIRST_COUNT)
    birth_noise = rng.gamma(sigma_p**-2, sigma_p**2, counts.shape)
    survival = np.exp(-delta * rng.gamma(sigma_d**-2, sigma_d**2, counts.shape))
    for day in range(1, len(counts)):
        parents = counts[np.maximum(day - 1 - lags, 0), rows]
        recruits = rng.poisson(fecundity * parents * np.exp(-parents / capacity) * birth_noise[day])
        counts[day] = recruits + rng.binomial(counts[day - 1], survival[day])
    return np.asarray(counts[BURN_IN::INTERVAL].T, dtype=np.float64)


def quarter_means(values: Array) -> list[Array]:
    """Return the means of each row's lowest quarter, second quarter, and so on."""
    return [part.mean(axis=1) for part in np.array_split(np.sort(values), len(QUARTERS), axis=1)]


def summarise(counts: Array) -> Array:
    """Reduce each row to the size, shape, period and roughness of its cycles, and ignore when each peak falls."""
    logs = np.log1p(counts)
    changes = np.diff(logs)

    centred = logs - logs.mean(axis=1, keepdims=True)
    variance = (centred**2).mean(axis=1)
    correlations = [(centred[:, lag:] * centred[:, :-lag]).mean(axis=1) / variance for lag in LAGS]

    # Deaths alone move the count while it falls, so the two noises show in different parts of a cycle.
    bends = np.abs(np.diff(changes))
    rising = changes[:, 1:] + changes[:, :-1] > 0
    roughness = [np.log((bends * part).sum(axis=1) / part.sum(axis=1)) for part in (rising, ~rising)]

    return np.column_stack([*quarter_means(logs), *quarter_means(changes), *correlations, *roughness])


synthlik.serve(
    simulate,
    summarise,
    batched=True,
    parameters=["P", "delta", "N0", "sigma_p", "sigma_d", "tau"],
    summaries=[
        *(f"level{k}" for k in QUARTERS),
        *(f"change{k}" for k in QUARTERS),
        *(f"cor{lag}" for lag in LAGS),
        "rough_rise",
        "rough_fall",
    ],
)
