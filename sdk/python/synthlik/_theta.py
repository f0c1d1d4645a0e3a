"""Parameters that can be reached by name."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def elements_of(vector: str, names: Sequence[str]) -> list[int]:
    """Return the places of vector[1], vector[2] and so on among the names."""
    places: list[int] = []
    while (element := f"{vector}[{len(places) + 1}]") in names:
        places.append(names.index(element))
    return places


def spell_out(declared: Sequence[str], configured: Sequence[str]) -> list[str]:
    """Put its elements in place of each vector among the parameters that a model declares."""
    spelt: list[str] = []
    for name in declared:
        places = [] if name in configured else elements_of(name, configured)
        spelt.extend([configured[i] for i in places] or [name])
    return spelt


class Theta(np.ndarray[Any, np.dtype[np.float64]]):
    """An array whose last axis runs over the parameters, so that theta["rate"] is one of them.

    A vector's name gives its elements, along the last axis. Arithmetic and indexing give plain arrays.
    """

    _names: Sequence[str] = ()

    @classmethod
    def of(cls, values: NDArray[np.float64], names: Sequence[str]) -> "Theta":
        """Return a copy of the values, which the model may change."""
        theta = values.copy().view(cls)
        theta._names = names
        return theta

    def __getitem__(self, key: Any) -> Any:
        plain = self.view(np.ndarray)
        if not isinstance(key, str):
            return plain[key]
        return plain.T[self._place(key)].T

    def __setitem__(self, key: Any, value: Any) -> None:
        self.view(np.ndarray)[(..., self._place(key)) if isinstance(key, str) else key] = value

    def _place(self, name: str) -> int | list[int]:
        if name in self._names:
            return self._names.index(name)
        places = elements_of(name, self._names)
        if not places:
            raise KeyError(f"there is no parameter {name!r}; the config has {', '.join(self._names)}")
        return places

    def __iter__(self) -> Any:
        return iter(self.view(np.ndarray))

    def copy(self, order: Any = "C") -> "Theta":
        return Theta.of(np.asarray(self, order=order), self._names)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = array.view(np.ndarray)
        return plain[()] if plain.ndim == 0 else plain

    def __reduce__(self) -> Any:
        return Theta.of, (self.view(np.ndarray), self._names)  # so that other processes get the names too
