"""Parameters that can be reached by name."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Theta(np.ndarray[Any, np.dtype[np.float64]]):
    """An array whose last axis runs over the parameters, so that theta["rate"] is one of them.

    Arithmetic and indexing give plain arrays.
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
        return plain.T[self._place(key)] if isinstance(key, str) else plain[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self.view(np.ndarray)[(..., self._place(key)) if isinstance(key, str) else key] = value

    def _place(self, name: str) -> int:
        if name not in self._names:
            raise KeyError(f"there is no parameter {name!r}; the config has {', '.join(self._names)}")
        return self._names.index(name)

    def __iter__(self) -> Any:
        return iter(self.view(np.ndarray))

    def copy(self, order: Any = "C") -> "Theta":
        return Theta.of(np.asarray(self, order=order), self._names)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = array.view(np.ndarray)
        return plain[()] if plain.ndim == 0 else plain

    def __reduce__(self) -> Any:
        return Theta.of, (self.view(np.ndarray), self._names)  # so that other processes get the names too
