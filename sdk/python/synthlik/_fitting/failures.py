"""Carries a model's exception from a worker to the session. The command itself passes on only its text."""

import contextlib
import functools
import os
import pickle
import sys
from pathlib import Path
from typing import Any

from .._errors import users_traceback

FOLDER_VARIABLE = "SYNTHLIK_PYTHON_FAILURES"

_TELLING_END = 1000  # so many characters from the end of a traceback are sure to be in the command's message


class _Saver(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        """Save a class of the user's script or notebook by its name, since only the session has it under that."""
        return value.__qualname__ if isinstance(value, type) and value.__module__ == "__main__" else None


class _Loader(pickle.Unpickler):
    def persistent_load(self, name: Any) -> Any:
        return functools.reduce(getattr, name.split("."), sys.modules["__main__"])


def save_failure(error: BaseException) -> None:
    """Keep this worker's latest exception, if a session is there to ask for it."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if folder is None or not isinstance(error, Exception):  # the model's sys.exit must not end the session
        return
    # Whatever goes wrong here, the session still gets the traceback.
    with contextlib.suppress(Exception), open(Path(folder) / f"{os.getpid()}.failure", "wb") as file:
        _Saver(file).dump((users_traceback(error), error))


def find_failure(folder: Path, message: str) -> Exception | None:
    """Return the exception that the command's message tells of, if it was saved and can be rebuilt."""
    for path in folder.glob("*.failure"):
        with contextlib.suppress(Exception), open(path, "rb") as file:
            text, error = _Loader(file).load()
            if isinstance(error, Exception) and text.strip()[-_TELLING_END:] in message:
                return error
    return None
