"""Fits a model whose posterior is known. scripts/check-install.sh runs this, and in_jupyter.py makes it a cell."""

import numpy as np

import synthlik

data = np.array([0.21, 0.73, 0.05, 1.42, 0.38, 0.16, 0.92, 0.47, 0.29, 0.61])


def simulate(theta, rng):
    return rng.exponential(1 / theta["rate"], size=len(data))


fit = synthlik.fit(simulate, data, {"rate": "gamma(2, 1)"}, summarise=np.mean, simulations=4000)

# The mean is sufficient, so the posterior is gamma(2 + n, 1 + sum). If 1,000 simulations fall
# within it, the error is about 0.03 SDs in its mean, and 2% in its SD. These limits are five times that.
shape, rate = 2 + len(data), 1 + data.sum()
mean, sd = shape / rate, shape**0.5 / rate
draws = fit.draws["rate"]
print(f"mean {draws.mean():.3f} and SD {draws.std():.3f}, where the exact ones are {mean:.3f} and {sd:.3f}")
assert abs(draws.mean() - mean) < 0.15 * sd
assert abs(draws.std() / sd - 1) < 0.1
assert fit.warnings == []
