"""Observed dates and times, in the type and time zone of the simulated ones."""

import datetime
import re
from typing import Any

import numpy as np

from . import simulator_pb2 as wire
from ._errors import InputError

_MOMENT = re.compile(
    r"(?P<day>\d{4}-\d\d(-\d\d)?)"
    r"([T ](?P<time>\d\d?:\d\d(:\d\d(\.\d+)?)?)"
    r" ?(?P<zone>Z|UTC|GMT|(?P<sign>[-+])(?P<hours>\d\d)(:?(?P<minutes>\d\d))?)?)?"
)


def are_dates(simulated: Any, example: Any) -> bool:
    return simulated.dtype.kind == "M" or isinstance(example, datetime.date)


def dates_like(simulated: Any, example: Any, column: wire.Column) -> Any:
    """Return a column of text as the simulated array's kind of dates. example is one of those."""
    has_time = isinstance(example, datetime.datetime) or simulated.dtype.kind == "M" and _has_time(simulated.dtype)
    read = [_read(cell, column.name) for cell in column.text]
    zone = getattr(example, "tzinfo", None)
    if zone is not None:
        return np.array([_in_zone(clock, offset, zone) for clock, offset in read], dtype=object)
    # With no zone to go to, a time with an offset goes to UTC. A day stays as it was written.
    dates = np.array([clock - offset if offset and has_time else clock for clock, offset in read], dtype="M8")
    if simulated.dtype.kind == "M":
        return dates.astype(np.promote_types(dates.dtype, simulated.dtype))
    return dates.astype("M8[us]" if has_time else "M8[D]").astype(object)


def _has_time(dtype: Any) -> bool:
    return np.datetime_data(dtype)[0] not in ("Y", "M", "W", "D")


def _read(cell: str, name: str) -> tuple[Any, Any]:
    """Return the date and time that a cell shows, and its offset from UTC, or None if it gives none."""
    if not cell:
        return np.datetime64("NaT"), None
    refusal = InputError(
        f"observed.data: column {name} has the date {cell!r}; write it as 2024-03-01, 2024-03-01 14:30 "
        "or 2024-03-01T14:30:00+01:00, so that day and month cannot be confused"
    )
    parts = _MOMENT.fullmatch(cell)
    if parts is None:
        raise refusal
    text = parts["day"]
    if parts["time"]:
        hour, rest = parts["time"].split(":", 1)
        text += f"T{hour.zfill(2)}:{rest}"
    try:
        clock = np.datetime64(text)
    except ValueError:
        raise refusal from None
    if not parts["zone"]:
        return clock, None
    minutes = 60 * int(parts["hours"] or 0) + int(parts["minutes"] or 0)
    return clock, np.timedelta64(-minutes if parts["sign"] == "-" else minutes, "m")


def _in_zone(clock: Any, offset: Any, zone: Any) -> Any:
    """Return a datetime in a zone. One with no offset is taken to be in it already."""
    if np.isnat(clock):
        return None
    if offset is not None:
        return (clock - offset).astype("M8[us]").item().replace(tzinfo=datetime.timezone.utc).astimezone(zone)
    local = clock.astype("M8[us]").item()
    return zone.localize(local) if hasattr(zone, "localize") else local.replace(tzinfo=zone)  # pytz needs the first
