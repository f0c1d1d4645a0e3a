"""Values that repeat, as docs/counts.md defines them under "Which observed values are atoms"."""

import numpy as np
from numpy.typing import NDArray
from reference import Array

Mask = NDArray[np.bool_]


def matches(sample: Array, s: float) -> Mask:
    """The inputs write every atom exactly, so the allowance for rounding is not needed."""
    return sample == s


def in_spike(sample: Array) -> Mask:
    values, counts = np.unique(sample, return_counts=True)
    if len(values) == 1:
        return np.full(len(sample), True)
    few_repeat = len(values) >= 12 and np.sum(counts > 1) <= 3
    spikes = []
    for i, count in enumerate(counts):
        neighbours = sorted([*counts[max(0, i - 3) : i], *counts[i + 1 : i + 4]])
        m = neighbours[(len(neighbours) - 1) // 2]
        if count >= (3 if m == 1 and few_repeat else 4 * m + 2):
            spikes.append(values[i])
    return np.isin(sample, spikes)


def commonest_count(sample: Array) -> int:
    return int(np.unique(sample, return_counts=True)[1].max())


def is_coarse(sample: Array) -> bool:
    return commonest_count(sample) >= max(3, 0.15 * len(sample))


def is_narrow(sample: Array) -> bool:
    """Report whether the rest, which is the sample without its spikes, is coarse."""
    rest = sample[~in_spike(sample)]
    return len(rest) > 0 and is_coarse(rest)


def is_atom(pilot: Array, s: float) -> bool:
    matched = matches(pilot, s)
    if matched.sum() < 3:
        return False
    return bool(
        matched.mean() >= 0.04
        or s in (pilot.min(), pilot.max())
        or in_spike(pilot)[matched].any()
        or (is_coarse(pilot) and len(np.unique(pilot)) <= 20)
    )
