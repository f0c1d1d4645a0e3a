"""Giving the observed data the form of a simulated data set."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import simulator_pb2 as wire
from ._containers import fields_of, is_series, like
from ._errors import InputError
from ._pandas import from_plain, is_pandas_table, to_plain
from ._summaries import PACKED


class Specimen:
    """One simulated data set. If stacked, it is as a vectorised or batched model returns it: a stack of one."""

    def __init__(self, data: Any, stacked: bool) -> None:
        # A stack may be a list of data sets, or one container whose fields have the extra axis.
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
            return wire.TryResponse(shape=[max(lengths)], columns=list(self._fields))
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
        """Return the observed columns, which the host has matched to the specimen's, in its container."""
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


def _with_type_of(simulated: Any, column: wire.Column) -> Any:
    """Return an observed column with the type of the simulated one, where that loses nothing."""
    if not is_series(simulated):
        return _values(np.asarray(simulated), column)
    series = type(simulated)
    if simulated.dtype.name != "category":
        return series(_values(np.asarray(simulated), column))
    known = simulated.cat.categories
    labels = series(_values(np.asarray(known), column))
    categories = [*known, *sorted(set(labels.dropna()) - set(known))]
    return labels.astype(type(simulated.dtype)(categories, simulated.cat.ordered))


def _values(simulated: Any, column: wire.Column) -> Any:
    example = simulated.flat[0] if simulated.size else None
    if not column.text:
        return _numbers(simulated.dtype, np.frombuffer(column.values, PACKED).copy(), isinstance(example, str))
    if simulated.dtype.kind == "M" or isinstance(example, datetime.date):
        dates = _dates(column)
        if simulated.dtype.kind == "M":
            return dates.astype(np.promote_types(dates.dtype, simulated.dtype))
        return dates.astype("M8[us]" if isinstance(example, datetime.datetime) else "M8[D]").astype(object)
    if simulated.dtype.kind == "U":
        return np.array(list(column.text))
    return np.array([cell or None for cell in column.text], dtype=object)


def _numbers(dtype: Any, values: Any, as_text: bool) -> Any:
    if as_text:
        return np.array([None if np.isnan(x) else np.format_float_positional(x, trim="-") for x in values])
    whole = np.isfinite(values).all() and (values == values.round()).all() and (abs(values) < 2**63).all()
    if dtype.kind == "b" and np.isin(values, (0, 1)).all():
        return values.astype(bool)
    return values.astype(np.int64) if dtype.kind in "iu" and whole else values


def _dates(column: wire.Column) -> Any:
    for cell in column.text:
        if cell and not re.match(r"\d{4}-\d\d(-\d\d|$)", cell):
            raise InputError(
                f"observed.data: column {column.name} has the date {cell!r}; "
                "write it as 2024-03-01, so that day and month cannot be confused"
            )
    return np.array(list(column.text), dtype="M8")
