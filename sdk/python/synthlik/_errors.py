"""The faults that the host tells apart."""

import traceback


class InputError(Exception):
    """A fault in the config or the data."""


class ShapeError(Exception):
    """A model that returns the wrong thing, which no retry can mend."""


def users_traceback(error: BaseException) -> str:
    """Format an exception from the first frame that is not this package's."""
    frames = error.__traceback__
    while frames is not None and _is_ours(frames.tb_frame.f_globals.get("__name__", "")):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def _is_ours(module: str) -> bool:
    return module.startswith(f"{__package__}.")
