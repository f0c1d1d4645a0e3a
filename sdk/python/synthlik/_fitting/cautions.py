"""The warnings that this package finds for itself, which the command does not know of.

A worker leaves them in the session's temporary folder. The session keeps them in the run's folder `model`.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from .failures import FOLDER_VARIABLE

_KEPT = "warnings.json"


def leave_warning(text: str) -> bool:
    """Report whether there is a call of fit to leave it for. There is none when the command resumes the run."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if folder is not None:
        with open(Path(folder) / f"{os.getpid()}.warnings", "a", encoding="utf-8") as file:
            print(text, file=file)
    return folder is not None


def warnings_left(folder: Path) -> list[str]:
    return sorted({text for path in folder.glob("*.warnings") for text in path.read_text("utf-8").splitlines()})


def keep_warnings(model: Path, texts: Iterable[str]) -> None:
    kept = list(dict.fromkeys([*kept_warnings(model), *texts]))
    if kept:
        spare = model / f"{_KEPT}.new"
        spare.write_text(json.dumps(kept, indent=1), encoding="utf-8")
        spare.replace(model / _KEPT)


def kept_warnings(model: Path) -> list[str]:
    path = model / _KEPT
    return list(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else []
