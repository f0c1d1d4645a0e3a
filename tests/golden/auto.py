"""The likelihood with the marginal `auto`, as docs/counts.md states it under "Method".

`without` names one step to leave out, so that generate.py can show that a case depends on it.
"""

import itertools

import atoms
import latent
import mixed
import numpy as np
from atoms import Mask
from reference import Array


def outcome(sample: Array, s: float, is_atom: bool) -> Mask:
    if is_atom:
        return atoms.matches(sample, s)
    return ~atoms.in_spike(sample) | atoms.is_narrow(sample)


def enough(d: int) -> int:
    return max(30, 2 * (d + 1))


def are_paired(first: Mask, second: Mask) -> bool:
    rarer, other = sorted([first, second], key=np.sum)
    chance = 1 - other.mean()
    lacking, expected = np.sum(rarer & ~other), rarer.sum() * chance
    return bool(lacking <= 0.05 * expected and expected - lacking >= 1 + 3 * np.sqrt(expected * (1 - chance)))


def rows_to_keep(outcomes: list[Mask], without: str) -> Mask:
    """Return the simulations that have the outcomes in the set A."""
    n, d = len(outcomes[0]), len(outcomes)
    kept = np.all(outcomes, axis=0)
    if kept.sum() >= max(n // 3, enough(d)) and without != "matching of all":
        return kept
    kept = np.full(n, True)
    if without == "pairs":
        return kept
    paired = [each for pair in itertools.combinations(outcomes, 2) if are_paired(*pair) for each in pair]
    for each in sorted(paired, key=np.sum, reverse=True):
        if np.sum(kept & each) >= min(enough(d), each.sum() / 2):
            kept &= each
    return kept


class Estimate:
    def __init__(self, simulated: Array, observed: Array, is_atom: list[bool], without: str = "") -> None:
        self.without = without
        outcomes = [outcome(*summary) for summary in zip(simulated.T, observed, is_atom, strict=True)]
        kept = rows_to_keep(outcomes, without)
        self.log_share = np.log(kept.mean())
        # An atom that every kept simulation matches has probability 1, and drops out.
        left = [j for j, atom in enumerate(is_atom) if not (atom and outcomes[j][kept].all())]
        walls = [np.unique(sample[atoms.in_spike(sample)]) for sample in simulated.T]
        self.marginals = [mixed.estimate(simulated[kept, j], walls[j], observed[j], is_atom[j], without) for j in left]
        self.correlation = latent.correlation(simulated[kept][:, left], without)
        d = len(observed)
        self.copula_weight = 1 if without == "scaling down" else np.interp(kept.sum(), [d + 1, enough(d)], [0, 1])

    def join(self, marginals: list[mixed.Marginal]) -> float:
        log_copula = latent.log_copula(marginals, self.correlation, self.without)
        return self.log_share + sum(m.log_value for m in marginals) + self.copula_weight * log_copula

    def log_lik(self) -> float:
        return self.join(self.marginals)

    def stopping_error(self) -> float:
        """Add up the most that stopping Johnson's fit early can change the result, cluster by cluster."""
        best, error = self.log_lik(), 0.0
        for j, marginal in enumerate(self.marginals):
            for others in marginal.stopped_early:
                logliks = [self.join([*self.marginals[:j], other, *self.marginals[j + 1 :]]) for other in others]
                error += max((abs(other - best) for other in logliks), default=0)
        return error
