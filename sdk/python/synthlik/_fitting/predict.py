"""Runs the command's predict, which also compares a model with the one that a run was made with."""

import json
import os
from pathlib import Path

from .command import run_command
from .errors import InputError
from .folder import holds_model, model_folder, session_of
from .outcome import Outcome, check_outcome

# How the command says that the simulator has changed: as an error, or after a --set as a warning.
_SIGNS_OF_CHANGE = ("has changed since the run", "this is not the model that the posterior was fitted with")

SIMULATOR_CHANGED = (
    "the simulator has changed: the same parameters and seed give other summaries. "
    "Undo that, or start a new run in another folder"
)


def run_predict(directory: Path, flags: list[str], progress: bool, model: Path, key: str = "predict") -> Outcome:
    """Predict from a run, with the model that is saved in a folder. key begins the error if that has changed."""
    outcome = run_command(["predict", str(directory), *flags, *settings_after_move(directory)], progress, model)
    if any(sign in text for sign in _SIGNS_OF_CHANGE for text in (outcome.error, *outcome.warnings)):
        raise InputError(f"{key}: {SIMULATOR_CHANGED}")
    check_outcome(outcome)
    return outcome


def check_same_simulator(directory: Path, model: Path) -> None:
    """A run with nothing left to simulate does not look at the model, and would pass for an edited one's."""
    run_predict(directory, ["-n", "1", "--workers", "1"], progress=False, model=model, key="resume")


def settings_after_move(directory: Path) -> list[str]:
    """A run's config gives the working directory from the run's own folder, so a move would change it."""
    if not holds_model(directory):
        return []
    session = session_of(directory)
    if Path(session["command"][-1]).parent == model_folder(directory):
        return []
    workplace = session["directory"] if os.path.isdir(session["directory"]) else os.getcwd()
    return ["--set", f"directory={json.dumps(workplace, ensure_ascii=False)}"]
