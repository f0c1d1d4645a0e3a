"""Looks for ways in which the observed data are unlike a simulated data set, and that change the summaries."""

import copy
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._containers import fields_of, is_frame, is_series, like
from .._summaries import Array
from .shapes import as_array

Summariser = Callable[[Any], Array]

_TOLERANCE = 1e-5  # libraries add up in different orders, perhaps in single precision

GAPS_WARNING = (
    "The observed data have missing values where simulated data sets have none, so the simulations hold more "
    "information than the data, and the posterior may be wrong."
)


def form_warning(observed: Any, simulated: Any, summaries_of: Summariser) -> str | None:
    """Summarise the observed data as they are, and in a simulated data set's containers and order."""
    difference = next(_differences(observed, simulated), None)
    if difference is None or _agree(observed, _recast(observed, simulated), summaries_of):
        return None
    return (
        f"The observed data have {difference[0]}, but a simulated data set has {difference[1]}, and summarise gives "
        "other numbers for the data in that form. The posterior may be wrong"
    )


def gaps_matter(observed: Any, simulated: Any, summaries_of: Summariser) -> bool:
    """Report whether a simulated data set would have other summaries if it lacked the values that the data lack."""
    if not has_gaps(observed):
        return False
    with_gaps = _with_gaps(simulated, observed)
    usable = ~np.isnan(summaries_of(copy.deepcopy(with_gaps)))  # the command refuses the others, unless excluded
    return not _agree(simulated, with_gaps, lambda data: summaries_of(data)[usable])


def _agree(first: Any, second: Any, summaries_of: Summariser) -> bool:
    a, b = (summaries_of(copy.deepcopy(data)) for data in (first, second))  # summarise may change its argument
    return a.shape == b.shape and np.allclose(a, b, rtol=_TOLERANCE, atol=1e-12, equal_nan=True)


def _parts_of(data: Any) -> dict[Any, Any] | None:
    """Return a container's parts, by name or by place, or None if it is an array of single values."""
    fields = fields_of(data)
    if fields is None and type(data) in (list, tuple) and not all(np.isscalar(item) or item is None for item in data):
        return dict(enumerate(data))
    return fields


def _differences(observed: Any, simulated: Any) -> Iterator[tuple[str, str]]:
    if np.isscalar(observed) and np.isscalar(simulated):
        return
    if type(observed).__name__ != type(simulated).__name__:
        yield f"the type {type(observed).__name__}", f"the type {type(simulated).__name__}"
    ours, theirs = _parts_of(observed), _parts_of(simulated)
    if ours is None or theirs is None:
        return
    if fields_of(simulated) is not None and list(ours) != list(theirs):
        yield f"the columns {', '.join(map(str, ours))}", ", ".join(theirs)
    for name in (name for name in theirs if name in ours):
        yield from _differences(ours[name], theirs[name])


def _recast(observed: Any, simulated: Any) -> Any:
    """Return the observed values in the containers of a simulated data set."""
    ours, theirs = fields_of(observed), fields_of(simulated)
    if ours is not None and theirs is not None:
        if is_frame(observed) and is_frame(simulated):
            return observed[list(simulated.columns)]  # which keeps its index
        return like(simulated, {name: _recast(ours[name], theirs[name]) for name in theirs})
    if type(observed) in (list, tuple) and type(simulated) in (list, tuple) and len(observed) == len(simulated):
        return type(simulated)(map(_recast, observed, simulated))
    if type(observed) is type(simulated) or np.isscalar(observed):
        return observed
    values = np.asarray(observed)
    if is_frame(simulated):
        return type(simulated)(values, columns=simulated.columns)
    if is_series(simulated):
        return type(simulated)(values, index=simulated.index if len(simulated) == len(values) else None)
    if type(simulated) in (list, tuple):
        return type(simulated)(values.tolist())
    return values if isinstance(simulated, np.ndarray) else observed


def _gaps_in(data: Any) -> Any:
    """Return an array that is true where a value is missing."""
    if hasattr(data, "isna"):
        return np.asarray(data.isna())
    array = as_array(data)
    if array is None or array.dtype.kind not in "biufO":
        return np.zeros(np.shape(array), dtype=bool)
    gaps = np.equal(array, None) | (array != array)  # type: ignore[call-overload]
    return gaps | np.ma.getmaskarray(data) if np.ma.isMaskedArray(data) else gaps


def has_gaps(data: Any) -> bool:
    parts = _parts_of(data)
    return bool(_gaps_in(data).any()) if parts is None else any(map(has_gaps, parts.values()))


def _with_gaps(simulated: Any, observed: Any) -> Any:
    """Return a simulated data set that lacks the values which the observed one lacks."""
    if not has_gaps(observed):
        return simulated
    ours, theirs = fields_of(observed), fields_of(simulated)
    if ours is not None and theirs is not None:
        return like(simulated, {name: _with_gaps(part, ours.get(name, 0)) for name, part in theirs.items()})
    if type(simulated) in (list, tuple) and _parts_of(simulated) is not None:
        return type(simulated)(map(_with_gaps, simulated, observed))
    gaps = _gaps_in(observed)
    if gaps.size != np.size(simulated):
        return simulated  # the command warns of another shape
    gaps = gaps.reshape(np.shape(simulated))
    if hasattr(simulated, "isna"):
        return simulated.mask(gaps)
    if np.ma.isMaskedArray(observed):
        return np.ma.masked_where(gaps, simulated)
    values = np.asarray(simulated)
    values = np.where(gaps, np.nan, values if values.dtype.kind in "biuf" else values.astype(object))
    return values if isinstance(simulated, np.ndarray) else values.tolist()


def fills_gaps(simulated: Any, observed: Any) -> bool:
    """Report whether a simulated data set has no missing values in a part where the observed one has some."""
    ours, theirs = fields_of(observed), fields_of(simulated)
    if ours is None or theirs is None:
        return has_gaps(observed) and not has_gaps(simulated)
    return any(fills_gaps(part, ours[name]) for name, part in theirs.items() if name in ours)
