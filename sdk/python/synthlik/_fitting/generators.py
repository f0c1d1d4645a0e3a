"""Seeds the generators that a model keeps for itself, as in a global `rng = np.random.default_rng(0)`.

Left alone, every worker's copy would give the same numbers, and the simulations would not be independent.
"""

import gc
import hashlib
import pickle
import random
import sys
from typing import Any

import numpy as np

KINDS = (np.random.Generator, np.random.RandomState, random.Random)


def numpy_global() -> Any:
    """Return the generator behind np.random.normal and its like, which SciPy's distributions also hold."""
    return np.random.mtrand._rand


def python_global() -> Any:
    """Return the generator behind random.gauss and its like."""
    return random._inst


class Generators:
    """The generators in this process, other than the two global ones. Each gets its own stream from a block's seed."""

    def __init__(self, packed: list[Any]) -> None:
        # A label sets a generator's stream apart, and must be the same in every worker. One that came
        # with the model is known by its place, since the session may have drawn from it before a resume.
        self._labelled = [(generator, f"packed {place}") for place, generator in enumerate(packed)]
        self._modules_seen = 0

    def seed(self, seed: int) -> None:
        if len(sys.modules) != self._modules_seen:
            self._find_those_of_modules()
        for generator, label in self._labelled:
            digest = hashlib.blake2b(f"{label} {seed}".encode(), digest_size=8).digest()
            _reseed(generator, int.from_bytes(digest, "little"))

    def _find_those_of_modules(self) -> None:
        """Add the generators that imports have made. Each is known by the state in which it is found."""
        known = {id(numpy_global()), id(python_global()), *(id(generator) for generator, _ in self._labelled)}
        for value in gc.get_objects():
            if can_be_seeded(value) and id(value) not in known:
                self._labelled.append((value, hashlib.blake2b(pickle.dumps(_state_of(value))).hexdigest()))
        self._modules_seen = len(sys.modules)


def can_be_seeded(value: Any) -> bool:
    kind = type(value)  # isinstance would wake lazy proxies
    return issubclass(kind, KINDS) and not issubclass(kind, random.SystemRandom)


def _state_of(generator: Any) -> Any:
    if isinstance(generator, np.random.Generator):
        return generator.bit_generator.state
    if isinstance(generator, np.random.RandomState):
        return generator.get_state(legacy=False)
    return generator.getstate()


def _reseed(generator: Any, seed: int) -> None:
    if isinstance(generator, random.Random):
        generator.seed(seed)
    elif isinstance(generator, np.random.Generator):
        generator.bit_generator.state = type(generator.bit_generator)(seed).state
    elif isinstance(generator._bit_generator, np.random.MT19937):
        generator.seed(seed & 0xFFFFFFFF)
    else:
        generator.set_state(np.random.RandomState(type(generator._bit_generator)(seed)).get_state(legacy=False))
