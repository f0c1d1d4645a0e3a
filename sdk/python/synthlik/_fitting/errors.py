"""The errors and warnings that fit raises."""

import re
import sys
import warnings
from collections.abc import Iterable

from .wording import Notice


class _Coded(Exception):
    """An error or a warning that has the attributes of its notice."""

    code = Notice.code

    def __init__(self, *args: object) -> None:
        message = args[0] if args else ""
        # A fault in an argument that this package finds, here or in a worker, begins with that argument.
        leading = re.match(r"(\w\S*): ", str(message))
        self.code = getattr(message, "code", self.code)
        self.key: str | None = getattr(message, "key", None) or (leading[1] if leading else None)
        self.remedy: str | None = getattr(message, "remedy", None)
        super().__init__(*(str(arg) if isinstance(arg, Notice) else arg for arg in args))


class SynthlikError(_Coded):
    """A run could not be made or finished. It has a code, the key at fault or None, and a remedy or None."""

    __module__ = "synthlik"


class InputError(SynthlikError, ValueError):
    """A fault in the arguments, the priors or the data."""

    __module__ = "synthlik"
    code = "invalid-value"


class ModelError(SynthlikError):
    """The model failed in a worker. The text has its traceback.

    Where the model's own exception can be rebuilt, that is raised, with this as its cause.
    """

    __module__ = "synthlik"


class SynthlikWarning(_Coded, UserWarning):
    """A reason to doubt a result. It has a code, a key and a remedy, as a SynthlikError has."""

    __module__ = "synthlik"


def warn_of(texts: Iterable[str]) -> None:
    """Give each warning once, as coming from the line that called this package."""
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    for text in dict.fromkeys(texts):
        # warnings.warn would hide it if that line had given it before, though for another fit.
        module = frame.f_globals.get("__name__", "")
        warnings.warn_explicit(SynthlikWarning(text), SynthlikWarning, frame.f_code.co_filename, frame.f_lineno, module)
