"""Giving the observed data the form of a simulated data set."""

import datetime
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import simulator_pb2 as wire
from ._containers import fields_of, is_series, like
from ._dates import are_dates, dates_like
from ._pandas import from_plain, is_pandas_table, to_plain
from ._summaries import PACKED


class Preview:
    """One simulated data set, which shows the form that the observed data should take.

    If stacked, it is as a vectorised or batched model returns it: a stack of one.
    """

    def __init__(self, data: Any, stacked: bool) -> None:
        # A stack may be a list of data sets, or one container whose fields have the extra axis.
        self.whole = data
        self._listed = stacked and type(data) in (list, tuple) and len(data) == 1
        self._data = data[0] if self._listed else data
        self._extra_axes = int(stacked and not self._listed)
        self._pandas = None
        if is_pandas_table(self._data) and not self._extra_axes:
            self._pandas, self._data = self._data, to_plain(self._data)
        self._fields = fields_of(self._data)

    def describe(self) -> wire.TryResponse:
        if self._fields:
            lengths = [(self._shape(field) or (1,))[0] for field in self._fields.values()]
            kinds = [_kind_of(field) for field in self._fields.values()]
            return wire.TryResponse(shape=[max(lengths)], columns=list(self._fields), kinds=kinds)
        try:
            values = np.asarray(self._data, dtype=PACKED)
        except (TypeError, ValueError):  # it is no array of numbers
            return wire.TryResponse()
        if values.size > 0 and np.isnan(values).all():
            return wire.TryResponse()
        return wire.TryResponse(shape=self._shape(values) or (1,))

    def _shape(self, value: Any) -> tuple[int, ...]:
        try:
            return tuple(np.shape(value)[self._extra_axes :])
        except ValueError:  # it is ragged
            return ()

    def from_frame(self, frame: Sequence[wire.Column]) -> Any:
        """Return the observed columns, which the host has matched to the preview's, in its container."""
        assert self._fields is not None
        columns = {}
        for column in frame:
            simulated = self._fields[column.name]
            values = _with_type_of(simulated, column)
            if not self._shape(simulated) and len(values) == 1:
                values = values if self._extra_axes else values[0]  # the field is one value
            elif self._extra_axes:
                values = values[None]
            columns[column.name] = values
        data = like(self._data, columns)
        if self._pandas is not None:
            data = from_plain(self._pandas, data)
        return [data] if self._listed else data


def _example_of(values: Any) -> Any:
    """Return an array's first value that is not missing, or None."""
    for value in values.flat:
        is_nan = isinstance(value, float | np.floating) and np.isnan(value)
        if value is not None and not is_nan and type(value).__name__ not in ("NAType", "NaTType"):
            return value
    return None


def _kind_of(field: Any) -> str:
    """Return what a simulated column holds, in the protocol's words, or "" if that cannot be told."""
    try:
        example = _example_of(np.asarray(field))
    except (TypeError, ValueError):  # it is ragged
        return ""
    if isinstance(example, str | datetime.date | np.datetime64):
        return "text"
    if isinstance(example, bool | np.bool_):
        return "logical"
    return "number" if isinstance(example, numbers.Real) and not isinstance(example, np.timedelta64) else ""


def _with_type_of(simulated: Any, column: wire.Column) -> Any:
    """Return an observed column with the type of the simulated one, where that loses nothing."""
    if not is_series(simulated):
        return _values(np.asarray(simulated), column)
    series = type(simulated)
    if simulated.dtype.name == "boolean" and not column.text:  # which, unlike NumPy's, has room for missing values
        values = np.frombuffer(column.values, PACKED).copy()
        return series(values, dtype="boolean" if np.isin(values[~np.isnan(values)], (0, 1)).all() else None)
    if simulated.dtype.name != "category":
        return series(_values(np.asarray(simulated), column))
    known = simulated.cat.categories
    labels = series(_values(np.asarray(known), column))
    categories = [*known, *sorted(set(labels.dropna()) - set(known))]
    return labels.astype(type(simulated.dtype)(categories, simulated.cat.ordered))


def _values(simulated: Any, column: wire.Column) -> Any:
    example = _example_of(simulated)
    if not column.text:
        return _numbers(simulated.dtype, np.frombuffer(column.values, PACKED).copy(), example)
    if are_dates(simulated, example):
        return dates_like(simulated, example, column)
    if simulated.dtype.kind == "U":
        return np.array(list(column.text))
    return np.array([cell or None for cell in column.text], dtype=object)


def _numbers(dtype: Any, values: Any, example: Any) -> Any:
    if isinstance(example, str):  # from an array, which has no text
        return np.array([None if np.isnan(x) else np.format_float_positional(x, trim="-") for x in values])
    whole = np.isfinite(values).all() and (values == values.round()).all() and (abs(values) < 2**63).all()
    if isinstance(example, bool | np.bool_) and np.isin(values, (0, 1)).all():
        return values.astype(bool)
    return values.astype(np.int64) if dtype.kind in "iu" and whole else values
