"""Reading a run directory."""

import csv
import importlib
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np


def load(directory: str | os.PathLike[str]) -> Any:
    """Return a run's draws as ArviZ data, with the log-likelihood estimates in sample_stats.

    The chains of an unfinished run are cut to the length of the shortest. ArviZ keeps the names
    chain and draw for its axes, so parameters with those names become chain_ and draw_.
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
    groups = {
        "posterior": {_free_name(name, names): draws[:, :, j] for j, name in enumerate(names[2:-1], start=2)},
        "sample_stats": {"loglik": draws[:, :, -1]},
    }
    return arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)


def _free_name(name: str, taken: list[str]) -> str:
    if name not in ("chain", "draw"):
        return name
    free = name + "_"
    while free in taken:
        free += "_"
    warnings.warn(f"ArviZ keeps the name {name!r} for an axis, so that parameter is called {free!r}", stacklevel=3)
    return free
