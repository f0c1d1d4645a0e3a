"""Cuts fit's data into data sets, and makes their files.

Each data set has two. data.pkl is the object itself, which the workers give to summarise. data.npy is what
the command reads: an array of the same shape, with the same numbers if the data set is a plain array.
"""

import csv
import io
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._containers import fields_of, is_frame
from .._errors import ShapeError
from .._summaries import Order
from .arguments import check_flags
from .errors import InputError
from .pack import pack_data
from .shapes import as_array, shape_of


@dataclass
class DataFiles:
    contents: dict[str, bytes] = field(default_factory=dict)  # by file name
    raw: list[str] = field(default_factory=list)  # the names for observed.data
    table: str = ""  # or else the name for observed.summaries, with a row for each data set


def data_sets(data: Any, observed: Mapping[str, Any]) -> list[Any]:
    """Return the independent data sets in data, which is one unless observed says otherwise."""
    for key in ("data", "summaries"):
        if key in observed:
            if data is not None:
                raise InputError(f"observed.{key}: names a file in place of data; give data=None, or remove it")
            return []
    if isinstance(data, os.PathLike) or isinstance(data, str) and os.path.isfile(data):
        raise InputError('data: is the name of a file; read it first, or give data=None and observed={"data": name}')
    if data is None or isinstance(data, Mapping) and not data:
        raise InputError("data: is empty; give the observed data, in the form that simulate returns")
    if "format" in observed:
        raise InputError("observed.format: is for a file, and data has been read already; remove it")
    independent = observed.get("independent", False)
    check_flags(**{"observed.independent": independent})
    sets = _split(data) if independent else [data]
    if not sets or all(0 in (shape_of(one) or ()) for one in sets):
        raise InputError("data: is empty; give the observed data, in the form that simulate returns")
    if "columns" in observed:
        return [_choose_columns(one, observed["columns"]) for one in sets]
    return sets


def _split(data: Any) -> list[Any]:
    if is_frame(data):
        rows = getattr(data, "iloc", data)
        return [rows[i : i + 1] for i in range(len(data))]
    try:
        return list(data.values() if isinstance(data, Mapping) else data)
    except TypeError:
        raise InputError("data: with independent, it must be a list of data sets, or have a row for each") from None


def _choose_columns(data: Any, columns: Sequence[str]) -> Any:
    if isinstance(columns, str):
        columns = [columns]
    for name in columns:
        if name not in (fields_of(data) or {}):
            raise InputError(f"observed.columns: data has no column called {name}; check its spelling")
    return {name: data[name] for name in columns} if isinstance(data, Mapping) else data[list(columns)]


def data_files(sets: list[Any], are_summaries: bool) -> DataFiles:
    if are_summaries and len(sets) > 1:
        return _table_of(sets)  # which spares the command from starting a worker for each
    files = DataFiles()
    for number, data in enumerate(sets, start=1):
        stem = "data" if len(sets) == 1 else f"data-{number}"
        files.contents[f"{stem}.pkl"] = pack_data(data)
        files.contents[f"{stem}.npy"] = _as_npy(_outline(data))
        files.raw.append(f"{stem}.npy")
    return files


def outline_shape(data: Any) -> tuple[int, int]:
    """Return the shape of a data set's .npy file, which cannot be empty."""
    shape = shape_of(data)
    return (1, 1) if shape is None or 0 in shape else shape


def _outline(data: Any) -> Any:
    array = as_array(data)
    if array is not None and array.dtype.kind in "biuf" and array.size > 0:
        return array.astype(float).reshape(outline_shape(data))
    return np.full(outline_shape(data), np.nan, dtype=np.float32)


def _as_npy(array: Any) -> bytes:
    file = io.BytesIO()
    np.save(file, np.ascontiguousarray(array))
    return file.getvalue()


def _table_of(sets: list[Any]) -> DataFiles:
    order = Order(())
    try:
        rows = np.stack([order.row(data) for data in sets])
    except (ShapeError, ValueError) as error:
        raise InputError(f"data: with no summarise, each data set must be the same summaries; {error}") from None
    if order.names is None:
        return DataFiles({"summaries.npy": _as_npy(rows)}, table="summaries.npy")
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows([order.names, *rows.tolist()])
    return DataFiles({"summaries.csv": text.getvalue().encode()}, table="summaries.csv")
