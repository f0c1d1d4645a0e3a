"""Writes a model's files into a run directory, so that the command needs nothing from the Python session.

They go in its folder `model`: worker.py, session.json, model.pkl, the data, and the config that the run began with.
"""

import contextlib
import itertools
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .command import WORKER_VARIABLE
from .config import Config, as_yaml
from .errors import InputError
from .fingerprint import Fingerprint
from .sets import DataFiles

RUNS_FOLDER = "synthlik-runs"

# A resume may not change the simulator's command. So this runs the worker that the session names, if one
# does, which lets it offer its own model or find a run that has been moved. Otherwise it runs its argument.
_LAUNCHER = f"import os, runpy, sys; runpy.run_path(os.getenv('{WORKER_VARIABLE}', sys.argv[1]), None, '__main__')"


def holds_run(out: Path) -> bool:
    return (out / "checkpoint.json").exists()


def is_finished(out: Path) -> bool:
    path = out / "summary.json"
    return holds_run(out) and path.exists() and bool(json.loads(path.read_text(encoding="utf-8"))["finished"])


def model_folder(out: Path) -> Path:
    return out / "model"


def holds_model(out: Path) -> bool:
    """Report whether fit wrote the folder `model`, which might otherwise be the user's own."""
    return all((model_folder(out) / name).exists() for name in ("worker.py", "session.json", "model.pkl"))


def session_of(out: Path) -> dict[str, Any]:
    """Return what a run recorded of the session that made it."""
    return dict(json.loads((model_folder(out) / "session.json").read_text(encoding="utf-8")))


class Sitting:
    """One call's files for the run in out. A resume's are temporary, so that one which is refused changes nothing."""

    def __init__(self, out: Path, folder: Path) -> None:
        self.out, self.folder = out, folder
        self.config = folder / "config.yaml"
        self.resumes = folder != model_folder(out)

    def write(self, model: bytes, fingerprint: Fingerprint, files: DataFiles, config: Config) -> None:
        session = {
            "path": [os.path.abspath(entry) for entry in sys.path],
            "prefix": sys.prefix,
            "python": list(sys.version_info[:2]),
            "command": self._command(),
            "directory": config["directory"],
            "data": files.raw,
            "fingerprint": fingerprint.digest,
            "modules": fingerprint.module_digests(),
            "resumed": str(model_folder(self.out)) if self.resumes else None,
        }
        simulator = {**config["simulator"], "command": session["command"]}
        text = as_yaml({**config, "simulator": simulator, "observed": self._observed(config["observed"], files)})
        contents = {
            "worker.py": Path(__file__).with_name("start.py").read_bytes(),
            "session.json": json.dumps(session, indent=1).encode(),
            "model.pkl": model,
            "config.yaml": text.encode(),
            **files.contents,
        }
        try:
            for name, content in contents.items():
                (self.folder / name).write_bytes(content)
        except OSError as error:
            raise InputError(f"out: cannot write to {self.folder}: {error.strerror}") from error

    def session(self) -> dict[str, Any]:
        return dict(json.loads((self.folder / "session.json").read_text(encoding="utf-8")))

    def _command(self) -> list[str]:
        if not self.resumes:
            return [sys.executable, "-c", _LAUNCHER, str(self.folder / "worker.py")]
        first = session_of(self.out)  # its interpreter may be ours under another name, such as python3
        if os.path.realpath(first["prefix"]) != os.path.realpath(sys.prefix):
            raise InputError(f"resume: the run in {self.out} was made by the Python in {first['prefix']}; use that one")
        return list(first["command"])

    def _observed(self, given: Config, files: DataFiles) -> Config:
        if not files.contents:
            return given
        rest = {key: value for key, value in given.items() if key not in ("independent", "columns")}
        if files.table:
            return {"summaries": self._path_of(files.table, files), "independent": True, **rest}
        paths = [self._path_of(name, files) for name in files.raw]
        return {"data": paths if len(paths) > 1 else paths[0], **rest}

    def _path_of(self, name: str, files: DataFiles) -> str:
        """Return a data file's path for the config. The run's own serves if it is the same, since it will last."""
        own = model_folder(self.out) / name
        return str(own) if own.exists() and own.read_bytes() == files.contents[name] else name

    def keep_model(self) -> None:
        """After a resume the run keeps the session's model, which may have been mended where it failed."""
        if not self.resumes:
            return
        contents = {
            "model.pkl": (self.folder / "model.pkl").read_bytes(),
            "session.json": json.dumps({**self.session(), "resumed": None}, indent=1).encode(),
        }
        for name, content in contents.items():
            spare = model_folder(self.out) / f"{name}.new"
            spare.write_bytes(content)
            spare.replace(spare.with_name(name))


@contextlib.contextmanager
def open_sitting(given: Any, resume: bool) -> Iterator[Sitting]:
    """Claim a run's folder. If no run begins there, whatever was made for it is removed."""
    if given is not None and not (isinstance(given, str | os.PathLike) and os.fspath(given)):
        raise InputError("out: must be the path of a folder")
    if resume and given is None:
        raise InputError("resume: needs out, the folder of the run to continue")
    out = Path(os.path.abspath(os.path.expanduser(given or RUNS_FOLDER)))

    if given is not None and holds_run(out):
        _check_resumable(out, resume)
        with tempfile.TemporaryDirectory(prefix="synthlik-model-", ignore_cleanup_errors=True) as folder:
            yield Sitting(out, Path(folder))
        return

    new_folders = [path for path in (out, *out.parents) if not os.path.exists(path)]
    if given is None:
        out = _new_run_folder(out)
        new_folders.insert(0, out)
    if resume and holds_model(out):
        shutil.rmtree(model_folder(out))  # Python was killed before the run began
    if not _claim(model_folder(out)):
        raise InputError(f"out: {out} already holds `model`, which a run would overwrite; choose another folder")
    try:
        yield Sitting(out, model_folder(out))
    finally:
        if not holds_run(out):
            shutil.rmtree(model_folder(out), ignore_errors=True)
            for path in new_folders:
                with contextlib.suppress(OSError):  # something else has been put in it
                    path.rmdir()


def _check_resumable(out: Path, resume: bool) -> None:
    if not resume:
        raise InputError(f"out: {out} already holds a run; add resume=True to continue it, or choose another folder")
    if not holds_model(out):
        raise InputError(f"out: Python's fit did not make the run in {out}; resume it with the command that did")


def _new_run_folder(parent: Path) -> Path:
    """Make a folder that is named for the time. Making it is the claim, so two sessions cannot get the same one."""
    first = time.strftime("%Y%m%d-%H%M%S")
    names = itertools.chain([first], (f"{first}-{number}" for number in itertools.count(2)))
    return next(parent / name for name in names if _claim(parent / name))


def _claim(path: Path) -> bool:
    """Make a folder, or report that it was there already."""
    try:
        path.mkdir(parents=True)
    except OSError as error:
        if os.path.lexists(path):
            return False
        raise InputError(f"out: cannot make the folder {path}: {error.strerror}; choose another") from error
    return True


def config_of(out: Path) -> Path:
    """The command writes its own config once it has made its choices."""
    own = out / "config.yaml"
    return own if own.exists() else model_folder(out) / "config.yaml"


def how_to_go_on(out: Path) -> str:
    if not holds_run(out):
        return "Interrupted before the run began, so there is nothing to keep."
    words = ["synthlik", "run", str(config_of(out)), "--out", str(out), "--resume"]
    line = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return (
        "Interrupted. The work so far is kept. To go on, repeat the call with\n"
        f"  out={str(out)!r}, resume=True\nor, in a shell:\n  {line}"
    )
