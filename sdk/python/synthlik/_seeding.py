"""Notices a model that seeds a generator with the same number each time.

Its simulations then share some of their noise, and the posterior is too narrow. The host sees this for itself
only if they share all of it.
"""

import contextlib
import functools
import random
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_BLOCKS_WATCHED = 16
_TOLERATED = 3  # a few repeats may be chance, as when a model draws its seed from rng
_SEEDS_NOTED = 4  # in each block. Among thousands that are drawn from rng, some would repeat.

_MAKERS = ((np.random, "default_rng"), (np.random, "RandomState"), (random, "Random"))

SEED_REMEDY = "Draw from rng instead, and make anything that must stay fixed outside the function."


class SeedWatcher:
    """Counts how many of a process's first blocks use each stream of random numbers."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._seeds: set[int] = set()
        self._counts: Counter[tuple[str, int]] = Counter()
        self._made: list[tuple[str, int]] | None = None  # the latest block's generators, if it is being watched
        self._calls = 0  # only a block's first simulation is watched, since that slows a quick model

    def begin_block(self, seed: int) -> None:
        is_watched = len(self._seeds) < _BLOCKS_WATCHED and seed not in self._seeds
        self._made = [] if is_watched else None
        self._calls = 0
        if is_watched:
            self._seeds.add(seed)

    def call(self, simulate: Callable[..., Any], *arguments: Any) -> Any:
        """Call simulate, and note the generators that it makes. Those of summarise may rightly be fixed."""
        if self._made is None or self._calls > 0:
            return simulate(*arguments)
        self._calls += 1
        with _noting_makers(_globals_of(simulate), self._note):
            return simulate(*arguments)

    def end_block(self) -> None:
        if self._made is None:
            return
        for stream in {*self._made, *_global_streams()}:
            self._counts[stream] += 1
            if self._counts[stream] == _TOLERATED + 1:
                self._warn(
                    f"The model calls {stream[0]} with the same seed each time, so simulations share their noise and "
                    "the posterior may be wrong."
                )
        self._made = None

    def _note(self, maker: str, seed: Any) -> None:
        if self._made is not None and len(self._made) < _SEEDS_NOTED and isinstance(seed, int | np.integer):
            self._made.append((maker, int(seed)))


def _global_streams() -> list[tuple[str, int]]:
    """The last word of a Mersenne Twister's state changes once in 624 draws, so it marks a stream, not a place."""
    streams = [("random.seed", int(random.getstate()[1][-2]))]
    state: Any = np.random.get_state(legacy=False)
    if state["bit_generator"] == "MT19937":
        streams.append(("np.random.seed", int(state["state"]["key"][-1])))
    return streams


def _globals_of(function: Any) -> dict[str, Any]:
    while isinstance(function, functools.partial):
        function = function.func
    return getattr(function, "__globals__", {})


@contextlib.contextmanager
def _noting_makers(variables: dict[str, Any], note: Callable[[str, Any], None]) -> Iterator[None]:
    """Put stand-ins for the makers of generators in their modules, and among variables that were imported from them."""
    replaced = []
    for module, name in _MAKERS:
        maker = getattr(module, name)
        stand_in = _stand_in_for(maker, functools.partial(note, name))
        places = [(variables, alias) for alias, value in variables.items() if value is maker]
        for scope, alias in [(vars(module), name), *places]:
            replaced.append((scope, alias, maker))
            scope[alias] = stand_in
    try:
        yield
    finally:
        for scope, alias, maker in replaced:
            scope[alias] = maker


def _stand_in_for(maker: Any, note: Callable[[Any], None]) -> Any:
    def make(*arguments: Any, **keywords: Any) -> Any:
        note(arguments[0] if arguments else keywords.get("seed"))
        return maker(*arguments, **keywords)

    if not isinstance(maker, type):
        return make

    class StandIn(type):
        """A class's stand-in must also serve in isinstance, and as the base of a library's own class."""

        def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
            return make(*arguments, **keywords) if cls is stand_in else super().__call__(*arguments, **keywords)

        def __instancecheck__(cls, value: Any) -> bool:
            return isinstance(value, maker) if cls is stand_in else super().__instancecheck__(value)

        def __subclasscheck__(cls, kind: type) -> bool:
            return issubclass(kind, maker) if cls is stand_in else super().__subclasscheck__(kind)

    stand_in = StandIn(maker.__name__, (maker,), {"__module__": maker.__module__})
    return stand_in
