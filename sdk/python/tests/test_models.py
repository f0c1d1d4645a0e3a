"""The functions that reach the workers, and the exceptions that come back."""

import json
import os
import random
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import DATA, PRIORS, command, python, quick, same_draws

import synthlik


def test_fit_and_the_command_give_the_same_draws():
    functions = """import numpy as np, synthlik
def simulate(theta, rng):
    return rng.normal(theta["mu"], 1, size=6)
"""
    python(f"""{functions}
synthlik.fit(simulate, {DATA.tolist()}, {{"mu": "normal(0, 2)"}}, np.mean, simulations=400, seed=7, out="a", workers=2)
""")
    Path("model.py").write_text(functions + "synthlik.serve(simulate, np.mean)")
    np.savetxt("observed.csv", DATA)
    config = {
        "simulator": {"name": "plugin", "command": [sys.executable, "model.py"]},
        "observed": {"data": "observed.csv"},
        "parameters": [{"name": "mu", "prior": "normal(0, 2)"}],
        "sampler": {"name": "emulator", "max_simulations": 400},
    }
    Path("config.json").write_text(json.dumps(config))
    command("run", "config.json", "--out", "b", "--seed", "7", "--workers", "1")
    assert same_draws("a", "b")


def test_a_closure_uses_a_module_and_a_file_beside_the_script():
    Path("beside.py").write_text("def draw(mu, rng, n): return rng.normal(mu, float(open('sd.txt').read()), size=n)")
    Path("sd.txt").write_text("1")
    python("""from beside import draw
from support import quick
def model_of(n):
    return lambda theta, rng: draw(theta[0], rng, n)
quick(model_of(6), out="a", workers=2)
""")
    assert same_draws("a", quick())


def test_a_module_that_calls_fit_as_it_is_imported_is_told_to_guard_the_call():
    Path("eager.py").write_text("from support import quick\ndef model(theta, rng): return rng.random(6)\nquick(model)")
    assert "under `if __name__" in python("try:\n  import eager\nexcept Exception as error:\n  print(error)")


def test_generators_of_the_models_own_never_repeat(monkeypatch):
    Path("kept.py").write_text("import numpy as np\nrng = np.random.default_rng(0)\nold = np.random.RandomState(0)")
    monkeypatch.syspath_prepend(Path.cwd())
    import kept

    own, old, plain = np.random.default_rng(0), np.random.RandomState(0), random.Random(0)
    frozen, normal, gauss = stats.norm(), np.random.normal, random.gauss

    def simulate(theta, rng):
        noises = [own.normal(), old.normal(), plain.gauss(0, 1), frozen.rvs(), normal(), gauss(0, 1)]
        return theta[0] + np.array([*noises, kept.rng.normal(), kept.old.normal()])

    fit = quick(simulate, np.zeros(8), summarise=None, workers=2)
    assert not any("seed" in warning for warning in fit.warnings)
    own.random()  # which must not make it another model
    quick(simulate, np.zeros(8), summarise=None, out=fit.directory, resume=True)

    predicted = fit.predict(400, workers=2)
    noises = np.array([predicted[f"s{j}"] - predicted["mu"] for j in range(1, 9)])
    assert len(np.unique(noises.round(11))) == noises.size
    assert np.abs(np.cov(noises) - np.eye(8)).max() < 4 * np.sqrt(2 / 400)


def test_a_model_that_fixes_its_seed_is_refused():
    with pytest.raises(synthlik.InputError, match="ignores its seed"):
        quick(lambda theta, rng: np.random.default_rng(0).normal(theta[0], 1, 6))


def test_workers_that_write_one_file_need_private_folders():
    def simulate(theta, rng):
        np.savetxt("output.txt", rng.normal(theta[0], 1, size=6))
        return np.loadtxt("output.txt")

    try:  # whether they are caught at it depends on their timing
        said = " ".join(quick(simulate, workers=2).warnings)
    except synthlik.InputError as error:
        said = str(error)
    assert "output.txt" in said
    assert same_draws(quick(simulate, workers=2, simulator={"private_folder": True}), quick())


def test_a_variable_that_cannot_be_sent_is_named():
    lock = threading.Lock()

    def helper():
        return lock

    with pytest.raises(synthlik.InputError, match="^summarise: it uses the variable helper -> lock, which cannot"):
        quick(summarise=lambda data: helper())
    assert os.listdir() == []


def test_the_models_exception_arrives_with_its_type_and_traceback():
    def simulate(theta, rng):
        return {}["absent"]

    with pytest.raises(KeyError, match="absent") as caught:
        quick(simulate)
    cause = caught.value.__cause__
    assert isinstance(cause, synthlik.ModelError)
    assert 'return {}["absent"]' in str(cause) and "mu=0.5" in str(cause) and "_fitting" not in str(cause)
    assert os.listdir() == []


class TwoPartError(Exception):
    """Pickle cannot rebuild this, since its arguments are not the exception's."""

    def __init__(self, first, second):
        super().__init__(first + second)


def raise_in_two_parts():
    raise TwoPartError("two ", "parts")


@pytest.mark.parametrize(("fail", "text"), [(raise_in_two_parts, "two parts"), (lambda: sys.exit(3), "SystemExit: 3")])
def test_an_exception_that_cannot_be_raised_again_is_a_model_error(fail, text):
    with pytest.raises(synthlik.ModelError, match=text):
        quick(lambda theta, rng: fail())


def test_stacks_and_options():
    def batched(thetas, rng, sd):
        return {"y": rng.normal(thetas[:, [0]], sd, size=(len(thetas), 6))}

    def vectorised(theta, rng, n):
        return rng.normal(theta[0], 1, size=(n, 6))

    options = {"options": {"sd": np.float64(1)}}
    a = quick(batched, {"y": DATA}, PRIORS, lambda d: d["y"].mean(axis=1), batched=True, simulator=options)
    b = quick(vectorised, list(DATA), PRIORS, lambda y: y.mean(axis=1), vectorised=True, summaries=["level"])
    assert same_draws(a, b)
    assert not any("shape" in warning for warning in a.warnings + b.warnings)
    assert "level" in b.predict(2, workers=1)
