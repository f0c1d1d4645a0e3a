"""Finds a model that makes stacks and gives all the rows one draw of noise, as in theta + rng.normal(size=10)."""

import time
from collections.abc import Callable

import numpy as np

from ._summaries import Array

_STACKS = 12
_ROWS = 32
_MOST_SECONDS = 1.0
_SLOW_SECONDS = 0.15  # for one row

# With independent rows, the Kruskal-Wallis statistic is about chi-squared on _STACKS - 1 degrees of
# freedom, and passes this once in 10^10. Noise that is a fifth shared takes it there.
_LIMIT = 70.0


def rows_share_noise(make_stack: Callable[[int, int], Array], seconds_a_row: float) -> bool:
    """Report whether rows of one stack are more alike than those of different stacks, at one theta.

    make_stack(seed, n) returns n rows of summaries. A slow model gets fewer stacks, or is not tested.
    """
    if seconds_a_row > _SLOW_SECONDS:
        return False
    stacks: list[Array] = []
    deadline = time.monotonic() + _MOST_SECONDS
    while len(stacks) < _STACKS and time.monotonic() < deadline:
        stacks.append(make_stack(len(stacks), _ROWS))
    by_summary = np.moveaxis(np.stack(stacks), -1, 0)
    return any(_kruskal_wallis(values) > _LIMIT for values in by_summary)


def _kruskal_wallis(values: Array) -> float:
    """Return the statistic for values with a row for each group. Those that tie share a rank, as do NaNs."""
    _, places, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    if len(counts) == 1:
        return 0.0
    ranks = (np.cumsum(counts) - counts / 2)[places].reshape(values.shape)
    return float((ranks.size - 1) * ranks.mean(axis=1).var() / ranks.var())
