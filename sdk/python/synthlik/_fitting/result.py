"""The result of a run."""

import csv
import html
import json
import math
import os
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runs import load, variables_in
from .arguments import check_flags, whole_number
from .command import flag, run_command
from .errors import InputError, warn_of
from .outcome import Outcome, check_outcome
from .wording import word_notice

Columns = dict[str, NDArray[Any]]

_LARGEST_EXACT = 2**53  # above this, every float is whole


class Fit:
    """A finished run, from fit or read_fit. Printing it gives the posterior table, and a notebook shows its report.

    Attributes:
        draws: An array for each free parameter, with a row for each draw, chain after chain.
            A vector has a column for each element, and an integer is an array of integers.
        summary: For each parameter, or element of a vector, a dict of its mean, SD, quantiles and diagnostics.
        warnings: The reasons to doubt the result.
        notes: What else the run had to say.
        log_evidence: The log marginal likelihood of the summaries, or NaN.
        log_evidence_se: Its standard error, or NaN.
        simulations: How many were made.
        directory: The run's folder. It holds report.html.
    """

    __module__ = "synthlik"

    def __init__(self, directory: Path, outcome: Outcome) -> None:
        details = json.loads((directory / "summary.json").read_text(encoding="utf-8"))
        self.directory = directory
        self.draws = _read_draws(directory / "draws.csv")
        self.summary = {parameter["name"]: _summary_row(parameter) for parameter in details["parameters"]}
        notices = {given["message"]: word_notice(given) for given in details.get("notices", ())}
        warnings = [*(notices.get(text, text) for text in details["warnings"] or ()), *outcome.warnings]
        self.warnings: list[str] = [str(text) for text in dict.fromkeys(warnings)]
        self.notes: list[str] = [str(notices.get(text, text)) for text in details.get("notes") or ()]
        self.log_evidence = _or_nan(details.get("log_evidence"))
        self.log_evidence_se = _or_nan(details.get("log_evidence_se"))
        self.simulations: int = details["simulations"]
        self._printed = outcome.output.rstrip()
        for text, notice in notices.items():
            self._printed = self._printed.replace(text, notice)
        warn_of(warnings)

    def __repr__(self) -> str:
        warnings = [textwrap.fill(f"Warning: {text}", width=100, subsequent_indent="  ") for text in self.warnings]
        return "\n".join([self._printed, *warnings])

    def _repr_html_(self) -> str | None:
        """Return the report in a frame, so that its styles and the notebook's stay apart."""
        path = self.directory / "report.html"
        if not path.exists():
            return None  # so the notebook shows the text
        page = html.escape(path.read_text(encoding="utf-8"))
        style = "width: 100%; height: 720px; border: 0"
        return f'<iframe title="Synthlik report" style="{style}" srcdoc="{page}"></iframe>'

    def predict(
        self, n: int = 1000, *, seed: int | None = None, workers: int | None = None, progress: bool = False
    ) -> Columns:
        """Return n posterior draws, each with summaries simulated from it: an array for each parameter and summary."""
        check_flags(progress=progress)
        flags = flag("-n", whole_number(n, "n"))
        flags += flag("--seed", whole_number(seed, "seed", least=0))
        flags += flag("--workers", whole_number(workers, "workers"))
        outcome = run_command(["predict", str(self.directory), *flags], progress)
        check_outcome(outcome)
        warn_of(text for text in outcome.warnings if text not in self.warnings)
        columns = _by_variable(*_parse(outcome.output))
        for name, draws in self.draws.items():
            columns[name] = columns[name].astype(draws.dtype)
        return columns

    def to_arviz(self) -> Any:
        """Return the draws, with their chains, as synthlik.load does."""
        return load(self.directory)


def read_fit(directory: str | os.PathLike[str]) -> Fit:
    """Return the finished run in a folder, whether fit or the command made it."""
    if not isinstance(directory, str | os.PathLike):
        raise InputError("directory: must be the path of a folder that holds a run")
    folder = Path(os.path.abspath(os.path.expanduser(directory)))
    summary = folder / "summary.json"
    if not (folder / "checkpoint.json").exists():
        raise InputError(f"directory: {folder} holds no run")
    if not (summary.exists() and json.loads(summary.read_text(encoding="utf-8"))["finished"]):
        raise InputError(f"directory: the run in {folder} is unfinished; continue it with resume=True")
    outcome = run_command(["report", str(folder)], progress=False)
    check_outcome(outcome)
    return Fit(folder, outcome)


def _or_nan(number: float | None) -> float:
    return math.nan if number is None else float(number)


def _summary_row(parameter: dict[str, Any]) -> dict[str, float]:
    row = {key: parameter[key] for key in ("mean", "sd")}
    row |= {f"q{100 * float(level):g}": value for level, value in parameter["quantiles"].items()}
    row |= {key: parameter[key] for key in ("mcse_mean", "ess_bulk", "ess_tail", "rhat")}
    return {key: _or_nan(value) for key, value in row.items()}


def _parse(text: str) -> tuple[list[str], NDArray[np.float64]]:
    header, *rows = text.strip("\n").split("\n")
    return next(csv.reader([header])), np.loadtxt(rows, delimiter=",", ndmin=2)


def _by_variable(names: list[str], table: NDArray[np.float64]) -> Columns:
    return {name: table[:, place].copy() for name, place in variables_in(names).items()}


def _read_draws(path: Path) -> Columns:
    """The file has the chains interleaved, and its columns are .chain, .iteration, the parameters and loglik."""
    names, table = _parse(path.read_text(encoding="utf-8"))
    table = table[np.argsort(table[:, 0], kind="stable")]
    draws = _by_variable(names[2:-1], table[:, 2:-1])
    return {name: values.astype(np.int64) if _are_whole(values) else values for name, values in draws.items()}


def _are_whole(values: NDArray[np.float64]) -> bool:
    return bool(np.all((values == values.round()) & (abs(values) < _LARGEST_EXACT)))
