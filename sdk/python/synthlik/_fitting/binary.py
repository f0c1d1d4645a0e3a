"""Finds the synthlik command."""

import importlib.metadata
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from .errors import SynthlikError

_NAME = "synthlik.exe" if os.name == "nt" else "synthlik"
_PACKAGE = Path(__file__).parent.parent
_WHY_NOT_BUILT = _PACKAGE / "no-command.txt"  # hatch_build.py writes it


def find_command() -> str:
    """Return the path of the command that SYNTHLIK_BINARY names, or this package's own, or the one on PATH."""
    named = os.environ.get("SYNTHLIK_BINARY")
    if named:
        path = shutil.which(os.path.abspath(os.path.expanduser(named)))
        if path is None:
            raise SynthlikError(f"SYNTHLIK_BINARY: {named} is not a program; give the path of the synthlik command")
        return path
    for candidate in (*_installed_with_package(), _NAME):
        path = shutil.which(candidate)
        if path is not None:
            return os.path.abspath(path)
    why = _WHY_NOT_BUILT.read_text(encoding="utf-8") if _WHY_NOT_BUILT.exists() else ""
    raise SynthlikError(
        f"fit needs the synthlik command, which is neither in this package nor on PATH. {why}\n"
        "Install the wheel for your platform, or install Go and then this package again, with "
        "`pip install --force-reinstall --no-cache-dir`. If you have the command, give its path in SYNTHLIK_BINARY."
    )


def _installed_with_package() -> Iterator[str]:
    """Yield the places where pip puts it, which are not on PATH unless the environment has been activated."""
    for distribution in importlib.metadata.distributions(name="synthlik"):
        for file in distribution.files or ():
            if file.name == _NAME:
                yield os.path.normpath(str(file.locate()))
    yield str(_PACKAGE.parent / "bin" / _NAME)  # after pip install --target
