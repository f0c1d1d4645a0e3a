"""Keeps a resume from passing off one model's simulations as another's. The command compares only one of them."""

import json
import time
from pathlib import Path

import numpy as np

from .command import flag, run_command
from .errors import InputError
from .folder import Sitting, config_of, is_finished, model_folder, session_of
from .outcome import Outcome, check_outcome
from .predict import SIMULATOR_CHANGED, check_same_simulator, settings_after_move

# A few simulations show the model's pace. Then there are as many as take about this long.
_FIRST_COUNT = 8
_MOST_SECONDS = 30
_MOST_COUNT = 1000

_ADVICE = "If the edit changes what the model returns, the posterior is wrong: start a new run in another folder."


def check_edits(sitting: Sitting, workers: int | None) -> list[str]:
    """Refuse a model that is seen to differ from the run's. Return warnings of edits that could not be seen to."""
    before, now = session_of(sitting.out), sitting.session()
    warnings = [
        f"The module {name} has been edited since the run began, and its old code is not kept to compare. {_ADVICE}"
        for name, digest in before.get("modules", {}).items()
        if now["modules"].get(name, digest) != digest
    ]
    if is_finished(sitting.out):
        check_same_simulator(sitting.out, sitting.folder)
    if before.get("fingerprint") == now["fingerprint"]:
        return warnings

    agreed = _count_agreeing(sitting, workers)
    if "fingerprint" not in before:  # an older run, whose model may well be the same
        return warnings
    finding = f"agree on {agreed} simulations, but may differ on others" if agreed else "could not be compared"
    edit = "The model's code, or a value that it uses, has changed since the run began."
    return [*warnings, f"{edit} The old and new models {finding}. {_ADVICE}"]


def keep_warnings(model: Path, texts: list[str]) -> None:
    path = model / "warnings.json"
    if texts:
        path.write_text(json.dumps(texts + (json.loads(path.read_text("utf-8")) if path.exists() else [])), "utf-8")


def _count_agreeing(sitting: Sitting, workers: int | None) -> int:
    """Return on how many simulations the two models were compared, or refuse the new one."""
    started = time.monotonic()
    if not _compare(sitting, _FIRST_COUNT, workers):
        return 0
    count = min(int(_FIRST_COUNT * _MOST_SECONDS / (time.monotonic() - started)), _MOST_COUNT)
    if count > _FIRST_COUNT and _compare(sitting, count, workers):
        return count
    return _FIRST_COUNT


def _compare(sitting: Sitting, count: int, workers: int | None) -> bool:
    """Report whether the models could be compared. The old one may fail, or may not follow its seed."""
    flags = [*flag("-n", count), *flag("--workers", workers)]
    old = _simulate(sitting.out, model_folder(sitting.out), flags)
    if old.status != 0:
        return False
    new = _simulate(sitting.out, sitting.folder, flags)
    check_outcome(new)
    if _same_numbers(old.output, new.output):
        return True
    if _same_numbers(old.output, _simulate(sitting.out, model_folder(sitting.out), flags).output):
        raise InputError(f"resume: {SIMULATOR_CHANGED}")
    return False


def _simulate(out: Path, model: Path, flags: list[str]) -> Outcome:
    """Simulate from the posterior, or from the prior if there is none yet."""
    words = ["predict", str(out)] if is_finished(out) else ["simulate", str(config_of(out)), "--prior"]
    outcome = run_command([*words, *flags, *settings_after_move(out)], progress=False, model_folder=model)
    if outcome.interrupted:
        check_outcome(outcome)
    return outcome


def _same_numbers(first: str, second: str) -> bool:
    """Compare two tables in CSV, allowing for rounding."""
    a, b = (np.array([row.split(",") for row in text.splitlines()[1:]]) for text in (first, second))
    if a.shape != b.shape:
        return False
    return np.allclose(a[a != b].astype(float), b[a != b].astype(float), rtol=1e-9, atol=0)
