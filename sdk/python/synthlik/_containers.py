"""The containers in which models return named values. pandas is never imported: its objects are told by their parts."""

import dataclasses
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

Fields = dict[str, Any]


def is_frame(value: Any) -> bool:
    """Report whether a value is a data frame, such as those of pandas and Polars."""
    return hasattr(value, "columns") and hasattr(value, "to_numpy")


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and not is_frame(value)


def name_of(label: Any) -> str:
    """Return a key as text. One with several levels has them joined by dots."""
    return ".".join(map(str, label)) if isinstance(label, tuple) else str(label)


def names_of(labels: Any) -> list[str] | None:
    """Return the labels of an axis as names, or None if they only number it, or repeat."""
    if not any(isinstance(label, str | tuple) for label in labels):
        return None
    names = [name_of(label) for label in labels]
    return names if len(set(names)) == len(names) else None


def fields_of(value: Any) -> Fields | None:
    """Return a container's values by name, in its own order, or None if it has no names."""
    if type(value) in (list, tuple, float):
        return None
    if isinstance(value, np.ndarray | np.generic):
        return _fields_of_array(value)
    if isinstance(value, Mapping):
        return {name_of(key): item for key, item in value.items()}
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, SimpleNamespace):
        return dict(vars(value))
    if is_frame(value) and names_of(value.columns):
        return {name_of(label): value[label] for label in value.columns}
    if is_series(value) and names_of(value.index):
        return {name_of(label): item for label, item in value.items()}
    if hasattr(value, "to_series") and hasattr(value, "dims") and len(value.dims) == 1:  # an xarray DataArray
        return fields_of(value.to_series())
    return None


def _fields_of_array(array: Any) -> Fields | None:
    names = array.dtype.names
    return None if names is None else {name: array[name] for name in names}


def like(preview: Any, fields: Fields) -> Any:
    """Return the fields in a container of the preview's kind. One with fixed fields gets None for any that lack."""
    kind = type(preview)
    if isinstance(preview, np.ndarray | np.generic):
        return _structured(preview, fields)
    if hasattr(preview, "_fields"):
        return kind(*(fields.get(name) for name in preview._fields))
    if dataclasses.is_dataclass(preview):
        filled = object.__new__(kind)  # its __init__ need not take its fields
        for field in dataclasses.fields(preview):
            object.__setattr__(filled, field.name, fields.get(field.name))
        return filled
    if isinstance(preview, SimpleNamespace):
        return SimpleNamespace(**fields)
    keys = preview.columns if is_frame(preview) else preview.keys()
    by_key = {key: fields[name_of(key)] for key in keys if name_of(key) in fields}
    return by_key if isinstance(preview, dict) else kind(by_key)


def _structured(preview: Any, fields: Fields) -> Any:
    columns = {name: np.asarray(column) for name, column in fields.items()}
    # The axes that a column has beyond the array's own belong to its field.
    axes = preview.ndim
    shape = max(column.shape[:axes] for column in columns.values())
    filled = np.empty(shape, [(name, column.dtype, column.shape[axes:]) for name, column in columns.items()])
    for name, column in columns.items():
        filled[name] = column
    if isinstance(preview, np.recarray):
        return filled.view(np.recarray)
    return filled[()] if isinstance(preview, np.generic) else filled
