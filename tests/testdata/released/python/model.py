"""A normal sample of 30 values. Replace the two functions with your own."""

import numpy as np
from numpy.typing import NDArray

import synthlik

Array = NDArray[np.float64]


def simulate(theta: Array, rng: np.random.Generator) -> Array:
    """Return one data set like the observed one. Take all randomness from rng."""
    location, scale = theta
    return rng.normal(location, scale, size=30)


def summarise(data: Array) -> list[float]:
    """Reduce a data set, simulated or observed, to a few informative numbers."""
    return [float(data.mean()), float(data.std(ddof=1))]


synthlik.serve(simulate, summarise, summaries=["mean", "sd"])
