"""The golden cases' inputs: one set of MA(2) series, bent into each shape that a marginal must handle."""

from pathlib import Path

import numpy as np
from reference import Array
from scipy import special

FOLDER = Path(__file__).parent.parent / "testdata" / "golden"
SIMULATIONS, PILOT = 300, 1500


def read(name: str) -> Array:
    return np.loadtxt(FOLDER / name, delimiter=",")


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
    for name, table in tables.items():
        np.savetxt(FOLDER / f"{name}.csv", table, fmt="%.9g", delimiter=",")
