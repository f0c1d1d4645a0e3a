"""The golden cases' inputs: one set of MA(2) series, bent into each shape that a marginal must handle."""

from pathlib import Path

import numpy as np
from reference import Array
from scipy import special

FOLDER = Path(__file__).parent.parent / "testdata" / "golden"
SIMULATIONS, PILOT = 300, 1500


def read(name: str) -> Array:
    return np.loadtxt(FOLDER / name, delimiter=",")


def small_sets(x: Array) -> dict[str, tuple[Array, list[float]]]:
    """Return simulations and an observation for each branch of `auto`. Neighbouring columns of x are correlated."""
    a, b, c, d, e, f = x[:SIMULATIONS].T
    many = x[:700]  # over 300 and 600, where the factors on the bandwidth change
    lowest = a <= np.sort(a)[13]
    alive = a > 0
    rarely_alive = a >= np.sort(a)[-14]
    # sinh gives Johnson's fit a clear maximum. For a normal sample its likelihood may have a long shoulder, on which
    # Newton's method stops farther from the maximum than the tolerance allows for.
    sets = {
        "tiny": ([a - 30 * lowest, np.sinh(b)], [-32.5, -0.4]),
        "edge": ([np.where(a > 0, a, a / 8), b], [-0.2, -0.9]),
        "wide": ([np.round(20 * many[:, 0]), many[:, 1]], [31, 0.7]),
        "coarse": ([np.round(a) / 2, np.round(b) * 3, c], [0.6, -1, 0.3]),
        "spike": ([np.maximum(a, 0), np.where(e > -0.3, 0, f), b], [0.9, 0.6, 0.4]),
        "counted": ([a > 0.5, np.round(1.5 * b), c > 0, d], [1, -1, 1, -0.5]),
        "matched": ([a > -0.7, np.maximum(b, -1), c], [1, 0.4, -0.2]),
        "paired": ([alive * np.exp(b), alive * np.exp(c), np.round(d), np.sinh(e)], [0, 0, 1, 0.5]),
        "few": ([rarely_alive * np.exp(b), rarely_alive * np.exp(c), d], [2.5, 1.5, 0.3]),
    }
    return {name: (np.column_stack(columns), observed) for name, (columns, observed) in sets.items()}


def write_all() -> None:
    noise = np.random.default_rng(20261219).standard_normal((SIMULATIONS + 1 + PILOT, 8))
    x = noise[:, 2:] + 0.6 * noise[:, 1:-1] + 0.2 * noise[:, :-2]

    def sinh_arcsinh(epsilon: float, delta: float) -> Array:
        return np.sinh((np.arcsinh(x) + epsilon) / delta)

    mild = sinh_arcsinh(0.3, 0.9)
    shapes = {
        "mild": mild,
        "skewed": sinh_arcsinh(1.3, 0.6),
        "right": sinh_arcsinh(5, 0.4),
        "left": sinh_arcsinh(-5, 0.4),
        "heavy": sinh_arcsinh(0, 0.2),
        "ties": np.round(2 * mild),
        "bounded": special.expit(1.5 * x[:, :3]),
        # Two modes, by a gap of a different width in each summary.
        "modes": x[:, :3] + np.sign(x[:, 3:]) * [2.5, 4, 8],
        # Atoms at 0 amid continuous values. The first is observed at its atom, and the third in a sparse tail.
        "atoms": np.column_stack([np.maximum(x[:, 0], 0), np.maximum(x[:, 3] + 1, 0), np.maximum(x[:, 1], 0) ** 10]),
    }
    tables = {"far-observed": mild[[SIMULATIONS]] + [40, 0, -35, 0, 0, 0]}
    for name, rows in shapes.items():
        tables[f"{name}-simulated"] = rows[:SIMULATIONS]
        tables[f"{name}-observed"] = rows[[SIMULATIONS]]
        if name in ("mild", "modes", "atoms"):
            tables[f"{name}-pilot"] = rows[SIMULATIONS + 1 :]
    for name, (simulated, observed) in small_sets(x).items():
        tables[f"{name}-simulated"] = simulated
        tables[f"{name}-observed"] = np.array([observed])
    for name, table in tables.items():
        np.savetxt(FOLDER / f"{name}.csv", table, fmt="%.9g", delimiter=",")
