"""A pandas data set as a plain table of named columns, and back again."""

from typing import Any

from ._containers import fields_of, is_frame, is_series, names_of


def is_pandas_table(data: Any) -> bool:
    """Report whether a data set is a data frame, or a Series that is one column rather than a value for each name."""
    return hasattr(data, "iloc") and (is_frame(data) or fields_of(data) is None)


def _columns(data: Any) -> tuple[Any, list[str]]:
    """Return the data as a frame, and its columns' names. The host takes V1, V2 and so on for no names."""
    frame = data.to_frame() if is_series(data) else data
    return frame, names_of(frame.columns) or [f"V{j + 1}" for j in range(frame.shape[1])]


def _index_names(data: Any, columns: list[str]) -> list[str]:
    return [name for name in data.index.names if isinstance(name, str) and name not in columns]


def to_plain(data: Any) -> Any:
    """Return a frame whose columns all have names. An index that has a name becomes a column."""
    frame, names = _columns(data)
    index = _index_names(frame, names)
    frame = frame.set_axis(names, axis=1)
    return frame.reset_index(index) if index else frame


def from_plain(preview: Any, plain: Any) -> Any:
    """Undo to_plain, for a frame that may lack some of the preview's columns."""
    frame, names = _columns(preview)
    index = [name for name in _index_names(frame, names) if name in plain.columns]
    if index:
        plain = plain.set_index(index)
    restored = plain.set_axis(frame.columns[[names.index(name) for name in plain.columns]], axis=1)
    if is_series(preview) and restored.shape[1] == 1:
        return restored.iloc[:, 0].rename(preview.name)
    return restored
