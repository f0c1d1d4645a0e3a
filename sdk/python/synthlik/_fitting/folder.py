"""Writes a model's files into a temporary folder, so that the command needs nothing from the Python session.

They are worker.py, session.json, model.pkl, the data and the config. The command copies them into the run's folder.
"""

import json
import os
import sys
from pathlib import Path

from .config import Config, as_yaml
from .errors import SynthlikError
from .fingerprint import Fingerprint
from .sets import DataFiles


def write_model(folder: Path, model: bytes, fingerprint: Fingerprint, files: DataFiles, config: Config) -> None:
    session = {
        "path": [os.path.abspath(entry) for entry in sys.path],
        "python": list(sys.version_info[:2]),
        "data": files.raw,
        # The command reads the rest.
        "prefix": sys.prefix,
        "directory": config["directory"],
        "fingerprint": fingerprint.digest,
        "modules": fingerprint.module_digests(),
        "files": [os.path.abspath(module.__file__) for module in fingerprint.modules.values()],
    }
    simulator = {**config["simulator"], "command": [sys.executable, str(folder / "worker.py")]}
    text = as_yaml({**config, "simulator": simulator, "observed": _observed(config["observed"], files)})
    contents = {
        "worker.py": Path(__file__).with_name("start.py").read_bytes(),
        "session.json": json.dumps(session, indent=1).encode(),
        "model.pkl": model,
        "config.yaml": text.encode(),
        **files.contents,
    }
    try:
        for name, content in contents.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise SynthlikError(f"cannot write to {folder}: {error.strerror}; set TMPDIR to another folder") from error


def _observed(given: Config, files: DataFiles) -> Config:
    if not files.contents:
        return given
    rest = {key: value for key, value in given.items() if key not in ("independent", "columns")}
    if files.table:
        return {"summaries": files.table, "independent": True, **rest}
    return {"data": files.raw if len(files.raw) > 1 else files.raw[0], **rest}


def read_receipt(folder: Path) -> dict[str, str]:
    """Return what the command has left: the run's folder, out, and the line to resume it. It is empty with no run."""
    path = folder / "receipt.json"
    return dict(json.loads(path.read_text(encoding="utf-8"))) if path.exists() else {}


def how_to_go_on(folder: Path) -> str:
    receipt = read_receipt(folder)
    if not receipt:
        return "Interrupted before the run began, so there is nothing to keep."
    return (
        "Interrupted. The work so far is kept. To go on, repeat the call with\n"
        f"  out={receipt['out']!r}, resume=True\nor, in a shell:\n  {receipt['resume']}"
    )
