"""The marginal `mixed` of docs/counts.md. auto.py explains `without`."""

from dataclasses import dataclass, field

import atoms
import numpy as np
import smooth
import wall
from reference import Array
from scipy import special


@dataclass
class Marginal:
    """A marginal's estimate at the observed value."""

    log_value: float
    score: float
    interval: tuple[float, float] | None = None  # of the latent normal, if the observed value is an atom
    # For each cluster, the estimates from the fits at which Synthlik may stop.
    stopped_early: list[list["Marginal"]] = field(default_factory=list)


def share(sample: Array, value: float) -> Marginal:
    n, below, equal = len(sample), np.sum(sample < value), np.sum(sample == value)
    if equal == 0:
        raise ValueError("the docs give a share of zero only roughly, so this input cannot be a golden case")
    return Marginal(
        log_value=np.log(equal / n),
        score=special.ndtri((below + (equal + 1) / 2) / (n + 1)),
        interval=(special.ndtri(below / n), special.ndtri((below + equal) / n)),
    )


def cell(sample: Array, s: float) -> Marginal:
    """Spread the share of the value nearest to s over the spacing of the values."""
    values, counts = np.unique(sample, return_counts=True)
    gaps = np.diff(values, prepend=-np.inf, append=np.inf)
    to_neighbour = np.minimum(gaps[:-1], gaps[1:])
    i = np.abs(values - s).argmin()
    spacing = min(to_neighbour[i], to_neighbour[counts.argmax()])
    nearest = share(sample, values[i] if abs(values[i] - s) <= spacing / 2 else s)
    below = np.sum(sample < values[i]) + counts[i] * (0.5 + (s - values[i]) / spacing)
    return Marginal(log_value=nearest.log_value - np.log(spacing), score=special.ndtri(below / len(sample)))


def density(rest: Array, spikes: Array, walls: Array, s: float, without: str) -> Marginal:
    n = len(rest) + len(spikes)
    beside_wall = wall.log_density(rest, walls, s)

    def from_sums(sums: Array) -> Marginal:
        log_value = np.log(sums[0] / n) if beside_wall is None else beside_wall + np.log(len(rest) / n)
        return Marginal(log_value=log_value, score=special.ndtri((sums[1] + np.sum(spikes < s)) / n))

    clusters = smooth.clusters(rest, without)
    total = np.sum([cluster.at(s) for cluster in clusters], axis=0)
    marginal = from_sums(total)
    if not without:  # a mistake needs no tolerance
        for cluster in clusters:
            others = total - cluster.at(s)
            marginal.stopped_early.append([from_sums(others + sums) for sums in cluster.stopped_early(s)])
    return marginal


def estimate(sample: Array, walls: Array, s: float, is_atom: bool, without: str) -> Marginal:
    """The walls are the spikes of all the simulations, of which the sample may be a part."""
    if is_atom:
        return share(sample, s)
    if atoms.is_narrow(sample) and without != "cells":
        return cell(sample, s)
    spiked = atoms.in_spike(sample) & (without != "spikes")
    if atoms.matches(sample[spiked], s).any():
        return share(sample, s)
    return density(sample[~spiked], sample[spiked], walls, s, without)
