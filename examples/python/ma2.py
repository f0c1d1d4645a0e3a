"""MA(2), vectorised. It needs the SDK: pip install ./sdk/python"""

import numpy as np
from numpy.typing import NDArray

import synthlik


def simulate(theta: NDArray[np.float64], rng: np.random.Generator, n: int) -> NDArray[np.float64]:
    w = rng.standard_normal((n, 52))
    return np.asarray(w[:, 2:] + theta[0] * w[:, 1:-1] + theta[1] * w[:, :-2])


synthlik.serve(simulate, vectorised=True, parameters=["theta1", "theta2"])
