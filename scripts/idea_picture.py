"""Draws docs/idea.png. It needs NumPy, SciPy and Matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy import stats

Array = NDArray[np.float64]

SIMULATED, FITTED, OBSERVED = "#9ab8cf", "#0072b2", "#d55e00"
CORRELATION = 0.7
OBSERVATION = np.array([4.0, 0.5])
THETA_RANGE = (0.0, 3.0)


def simulate(rng: np.random.Generator, n: int) -> Array:
    """Return two summaries, of which the first is skewed."""
    normals = rng.multivariate_normal([0, 0], [[1, CORRELATION], [CORRELATION, 1]], n)
    return np.column_stack([np.exp(0.5 + 0.7 * normals[:, 0]), normals[:, 1]])


def label(axes: Axes, title: str, x: str, y: str = "") -> None:
    axes.set_title(title, loc="left")
    axes.set(xlabel=x, ylabel=y, xticks=[], yticks=[])
    axes.spines[["top", "right"]].set_visible(False)


def draw_summaries(axes: Axes, summaries: Array) -> None:
    axes.scatter(*summaries.T, s=7, color=SIMULATED)
    axes.scatter(*OBSERVATION, s=140, marker="*", color=OBSERVED)
    axes.annotate("your data", OBSERVATION, (14, -22), textcoords="offset points", color=OBSERVED)
    label(axes, "1. Simulate and summarise, at one θ", "summary 1", "summary 2")


def draw_marginal(axes: Axes, values: Array, observed: float, fitted: tuple[Array, Array]) -> None:
    axes.hist(values, bins=30, density=True, color=SIMULATED)
    axes.plot(*fitted, color=FITTED)
    axes.axvline(observed, color=OBSERVED)


def draw_transform(before: Axes, after: Axes, values: Array) -> None:
    smooth = stats.gaussian_kde(np.log(values))
    grid = np.linspace(np.log(values.min()) - 0.4, np.log(values.max()), 200)
    draw_marginal(after, np.log(values), np.log(OBSERVATION[0]), (grid, smooth(grid)))
    draw_marginal(before, values, OBSERVATION[0], (np.exp(grid), smooth(grid) / np.exp(grid)))
    label(before, "2. Each summary needs a density…", "summary 1")
    label(after, "3. …which is easier after a transform", "summary 1, transformed")


def draw_copula(axes: Axes, summaries: Array) -> None:
    n = len(summaries)
    scores = stats.norm.ppf(stats.rankdata(summaries, axis=0) / (n + 1))
    grid = np.dstack(np.meshgrid(*[np.linspace(-3.2, 3.2, 100)] * 2))
    density = stats.multivariate_normal(cov=np.corrcoef(scores.T)).pdf(grid)
    axes.scatter(*scores.T, s=7, color=SIMULATED)
    axes.contour(grid[..., 0], grid[..., 1], density, density.max() * np.array([0.05, 0.2, 0.5]), colors=FITTED)
    axes.scatter(*stats.norm.ppf((summaries < OBSERVATION).mean(axis=0)), s=140, marker="*", color=OBSERVED)
    label(axes, "4. A copula joins the densities", "summary 1, made normal", "summary 2, made normal")


def mean_and_sd(theta: Array) -> tuple[Array, Array]:
    return 3 * np.tanh(theta - 1.2), 0.35 + 0.15 * theta


def draw_simulations(axes: Axes, theta: Array, rng: np.random.Generator) -> None:
    axes.scatter(theta, rng.normal(*mean_and_sd(theta)), s=7, color=SIMULATED)
    axes.axhline(OBSERVATION[1], color=OBSERVED)
    axes.set(xlim=THETA_RANGE, ylim=(-4, 5))


def draw_metropolis(axes: Axes, rng: np.random.Generator) -> None:
    places, heights = np.array([0.6, 1.1, 1.6, 2.2]), np.linspace(-3, 3, 50)
    draw_simulations(axes, np.repeat(places, 120), rng)
    for place, mean, sd in zip(places, *mean_and_sd(places), strict=True):
        axes.plot(place + 0.3 * stats.norm.pdf(heights) / sd, mean + sd * heights, color=FITTED)
    label(axes, "metropolis: a new fit at every θ", "θ", "summary")


def draw_emulator(axes: Axes, rng: np.random.Generator) -> None:
    draw_simulations(axes, rng.uniform(*THETA_RANGE, 120), rng)
    grid = np.linspace(*THETA_RANGE, 100)
    mean, sd = mean_and_sd(grid)
    axes.plot(grid, mean, color=FITTED)
    axes.fill_between(grid, mean - 2 * sd, mean + 2 * sd, color=FITTED, alpha=0.12, linewidth=0)
    label(axes, "emulator: one fit for all θ", "θ", "summary")


def main() -> None:
    rng = np.random.default_rng(1)
    summaries = simulate(rng, 400)
    figure, panels = plt.subplots(2, 3, figsize=(11.5, 6.4), layout="constrained")
    draw_summaries(panels[0, 0], summaries)
    draw_transform(panels[0, 1], panels[0, 2], summaries[:, 0])
    draw_copula(panels[1, 0], summaries)
    draw_metropolis(panels[1, 1], rng)
    draw_emulator(panels[1, 2], rng)
    figure.savefig(Path(__file__).parent.parent / "docs" / "idea.png", dpi=90)


if __name__ == "__main__":
    main()
