"""Turning what summarise returns into rows of numbers, with their names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._containers import fields_of, is_frame, names_of
from ._errors import ShapeError

Array = NDArray[np.float64]
Names = list[str] | None
PACKED = np.dtype("<f8")


def _numbers(value: Any) -> Array:
    if value is None:
        raise ShapeError("simulate or summarise returned None; return the numbers")
    try:
        return np.array(value, dtype=PACKED, ndmin=1)
    except (TypeError, ValueError) as error:
        raise ShapeError(f"the summaries are ragged, or not numbers: {error}") from None


def _names_within(name: str, inner: Names, width: int) -> list[str]:
    """Name the values in one field: q.low and q.high if they have names of their own, or else q1 and q2."""
    if inner is not None:
        return [f"{name}.{part}" for part in inner]
    return [name] if width == 1 else [f"{name}{k + 1}" for k in range(width)]


def as_row(value: Any) -> tuple[Array, Names]:
    """Return one simulation's summaries, and their names if they have any."""
    fields = fields_of(value)
    if fields is None:
        return _numbers(value).ravel(), None
    if is_frame(value):
        return _numbers(value).ravel(), _cell_names(value, list(fields))
    if all(isinstance(item, float | int) for item in fields.values()):  # the usual case, and much the quickest
        return _numbers(list(fields.values())), list(fields)
    parts, names = [], []
    for name, item in fields.items():
        values, inner = as_row(item)
        parts.append(values)
        names += _names_within(name, inner, len(values))
    return np.concatenate(parts), names


def _cell_names(frame: Any, columns: list[str]) -> list[str]:
    """Name a data frame's cells, row by row."""
    rows = names_of(getattr(frame, "index", ()))
    if len(frame) == 1:
        return columns
    if rows is not None and len(columns) == 1:
        return rows
    by_column = [_names_within(column, rows, len(frame)) for column in columns]
    return [name for row in zip(*by_column, strict=True) for name in row]


class Order:
    """The summaries' names. Values that come with names are put in the order of these."""

    def __init__(self, declared: Sequence[str]) -> None:
        self.names: Names = list(declared) or None
        self._declared = bool(declared)

    def row(self, value: Any) -> Array:
        """Return one simulation's summaries."""
        return self._arrange(*as_row(value))

    def stack(self, value: Any, n: int, form: str) -> Array:
        """Return the summaries of n simulations, which run along the first axis of the value or of its fields."""
        if type(value) in (list, tuple) and any(fields_of(item) is not None for item in value):
            value = [self.row(item) for item in value]
        return self._arrange(*_as_stack(value, n, form))

    def _arrange(self, values: Array, names: Names) -> Array:
        if names is None or names == self.names:
            return values
        if self.names is None:
            self.names = names
            return values
        if len(names) != len(self.names):
            return values  # its width is the plainer fault
        places = {name: j for j, name in enumerate(names)}
        if places.keys() == set(self.names):
            return values[..., [places[name] for name in self.names]]
        moved = any(places.get(name, j) != j for j, name in enumerate(self.names))
        if self._declared and not moved:
            return values  # summaries=[...] renames them
        expected = "serve was given" if self._declared else "earlier"
        raise ShapeError(
            f"the simulator returned the summaries {', '.join(names)}, and {expected} {', '.join(self.names)}; "
            "return the same names each time, or none"
        )


def _as_stack(value: Any, n: int, form: str) -> tuple[Array, Names]:
    fields = fields_of(value)
    if not fields:
        return _rows(_numbers(value), n, form), None
    parts, names = [], []
    for name, item in fields.items():
        values, inner = _as_stack(item, n, form)
        parts.append(values)
        names += _names_within(name, inner, values.shape[1])
    return np.hstack(parts), names


def _rows(summaries: Array, n: int, form: str) -> Array:
    if len(summaries) != n:
        amount = "few" if len(summaries) < n else "many"
        raise ShapeError(
            f"the {form} simulator returned too {amount} rows: shape {summaries.shape} for n = {n}; "
            "the first axis must run over the simulations"
        )
    return summaries.reshape(n, -1)
