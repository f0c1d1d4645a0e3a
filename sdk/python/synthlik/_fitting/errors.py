"""The errors and warnings that fit raises."""

import sys
import warnings
from collections.abc import Iterable


class SynthlikError(Exception):
    """A run could not be made or finished."""

    __module__ = "synthlik"


class InputError(SynthlikError, ValueError):
    """A fault in the arguments, the priors or the data."""

    __module__ = "synthlik"


class ModelError(SynthlikError):
    """The model failed in a worker. The text has its traceback.

    Where the model's own exception can be rebuilt, that is raised, with this as its cause.
    """

    __module__ = "synthlik"


class SynthlikWarning(UserWarning):
    """A reason to doubt a result."""

    __module__ = "synthlik"


def warn_of(texts: Iterable[str]) -> None:
    """Give each warning once, as coming from the line that called this package."""
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    for text in dict.fromkeys(texts):
        # warnings.warn would hide it if that line had given it before, though for another fit.
        module = frame.f_globals.get("__name__", "")
        warnings.warn_explicit(text, SynthlikWarning, frame.f_code.co_filename, frame.f_lineno, module)
