"""The shapes of data sets, so that the command can warn if the observed one differs from the simulated ones."""

import math
from typing import Any

import numpy as np

from .._containers import fields_of

Shape = tuple[int, int]


def as_array(data: Any) -> Any:
    """Return a data set that has no names as an array, or None if it is not one."""
    if fields_of(data) is not None:
        return None
    try:
        array = np.asarray(data)
    except Exception:  # it is ragged, or an object that refuses in its own way
        return None
    return None if array.dtype == object and array.ndim == 0 else array


def shape_of(data: Any) -> Shape | None:
    """Return a data set's rows and columns, or None if it has no shape.

    The later axes of an array count as columns. Fields of unequal sizes count as one long column.
    """
    fields = fields_of(data)
    if fields is None:
        array = as_array(data)
        if array is None:
            return None
        sizes = [size for size in array.shape if size != 1] or [1]
        return sizes[0], math.prod(sizes[1:])
    shapes = [shape for shape in map(shape_of, fields.values()) if shape is not None]
    if not shapes:
        return None
    if is_table(data):
        return shapes[0][0], len(fields)
    return sum(rows * columns for rows, columns in shapes), 1


def is_table(data: Any) -> bool:
    """Report whether a data set is named columns of one length."""
    shapes = {shape_of(field) for field in (fields_of(data) or {}).values()}
    return len(shapes) == 1 and all(shape is not None and shape[1] == 1 for shape in shapes)


def is_invalid(data: Any) -> bool:
    """Report whether a simulation is only NaN, which says nothing of a valid one's shape."""
    array = as_array(data)
    return array is not None and array.dtype.kind == "f" and array.size > 0 and bool(np.isnan(array).all())


def first_of(stack: Any) -> Any:
    """Return the data set in a stack of one, as far as its shape goes."""
    if _is_listed(stack):
        return stack[0]
    fields = fields_of(stack)
    if fields is not None:
        return {name: first_of(field) for name, field in fields.items()}
    array = as_array(stack)
    return array[0] if array is not None and array.shape[:1] == (1,) else stack


def _is_listed(stack: Any) -> bool:
    return type(stack) in (list, tuple) and len(stack) == 1
