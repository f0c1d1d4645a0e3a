"""A normal sample of 30 values. Replace the two functions with your own."""

import numpy as np
from numpy.typing import NDArray

import synthlik

Array = NDArray[np.float64]


def simulate(theta: Array, rng: np.random.Generator) -> Array:
    """Return one data set like the observed one. Take all randomness from rng."""
    location, scale = theta  # in the config's order; theta["scale"] works too
    return rng.normal(location, scale, size=30)


def summarise(data: Array) -> dict[str, float]:
    """Reduce a data set, simulated or observed, to a few informative numbers, and name them."""
    return {"mean": float(data.mean()), "sd": float(data.std(ddof=1))}


if __name__ == "__main__":
    synthlik.serve(simulate, summarise)
