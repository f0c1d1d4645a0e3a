"""A small model, and ways to fit it in a moment. The workers import this module."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np

import synthlik
from synthlik._fitting.binary import find_command

DATA = np.array([0.3, 1.1, 0.9, -0.4, 1.5, 0.6])
PRIORS = {"mu": {"prior": "normal(0, 2)", "start": 0.5}}
QUICK = {
    "likelihood": {"name": "gaussian", "simulations": 20},
    "sampler": {"name": "metropolis", "chains": 1, "warmup": 0, "iterations": 40, "proposal": [[0.5]]},
    "workers": 1,
    "progress": False,
}
HANG_SECONDS = 300


def simulate(theta, rng):
    return rng.normal(theta["mu"], 1, size=6)


def quick(simulate=simulate, data=DATA, priors=PRIORS, summarise=np.mean, **more):
    """Fit with a chain that is far too short, and so warns."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", synthlik.SynthlikWarning)
        return synthlik.fit(simulate, data, priors, summarise, **{**QUICK, **more})


def same_draws(a, b):
    """Compare the files, whose log-likelihoods depend on the model and the data."""
    first, second = (Path(getattr(run, "directory", run), "draws.csv").read_text() for run in (a, b))
    assert len({line.rpartition(",")[2] for line in first.splitlines()}) > 3
    return first == second


def environment():
    folders = [Path(synthlik.__file__).parent.parent, Path(__file__).parent]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders))}


def run(*words):
    done = subprocess.run(words, env=environment(), capture_output=True, encoding="utf-8", timeout=HANG_SECONDS)
    assert done.returncode == 0, done.stderr
    return done.stdout


def command(*arguments):
    return run(find_command(), *arguments)


def python(script):
    Path("script.py").write_text(script, encoding="utf-8")
    return run(sys.executable, "script.py")
