"""Reading a run directory."""

import csv
import importlib
import json
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ._theta import elements_of


def load(directory: str | os.PathLike[str]) -> Any:
    """Return a run's draws as ArviZ data, with the log-likelihood estimates in sample_stats.

    The columns x[1], x[2] and so on become one variable, x, whose last axis counts from 0.
    The chains of an unfinished run are cut to the length of the shortest. ArviZ keeps the names
    chain and draw for its axes, so parameters with those names become chain_ and draw_.
    The posterior's attrs have log_evidence and log_evidence_se, which are NaN if the run has none.
    """
    try:
        arviz = importlib.import_module("arviz")
    except ImportError as error:
        raise ImportError("synthlik.load needs ArviZ: pip install arviz") from error
    # What follows the last line end is empty, or half written.
    lines = (Path(directory) / "draws.csv").read_text(encoding="utf-8").split("\n")[:-1]
    if len(lines) < 2:
        raise ValueError(f"{directory} has no draws yet")
    names = next(csv.reader(lines[:1]))
    table = np.loadtxt(lines[1:], delimiter=",", ndmin=2)
    chains = [table[table[:, 0] == chain] for chain in np.unique(table[:, 0])]
    length = min(map(len, chains))
    draws = np.stack([chain[:length] for chain in chains])
    parameters, places = draws[:, :, 2:-1], variables_in(names[2:-1])
    groups = {
        "posterior": {_free_name(name, names): parameters[:, :, place] for name, place in places.items()},
        "sample_stats": {"loglik": draws[:, :, -1]},
    }
    data = arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)
    data.posterior.attrs.update(_evidence(Path(directory) / "summary.json"))
    return data


def _evidence(path: Path) -> dict[str, float]:
    """Return a summary's log evidence and its standard error. NaN stands for null, since NetCDF cannot hold None."""
    summary = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    values = {key: summary.get(key) for key in ("log_evidence", "log_evidence_se")}
    return {key: np.nan if value is None else float(value) for key, value in values.items()}


def variables_in(columns: list[str]) -> dict[str, int | list[int]]:
    """Return each parameter's column, or a vector's columns."""
    variables: dict[str, int | list[int]] = {}
    for j, name in enumerate(columns):
        vector = name.rpartition("[")[0]
        places = elements_of(vector, columns) if vector and vector not in columns else []
        if j in places:
            variables[vector] = places
        else:
            variables[name] = j
    return variables


def _free_name(name: str, taken: list[str]) -> str:
    if name not in ("chain", "draw"):
        return name
    free = name + "_"
    while free in taken:
        free += "_"
    warnings.warn(f"ArviZ keeps the name {name!r} for an axis, so that parameter is called {free!r}", stacklevel=3)
    return free
