"""Mistakes that would give a wrong posterior in silence, and ordinary models that look like them."""

import importlib
import json
import random
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DATA, PRIORS, QUICK, command, python, quick, simulate

import synthlik
from synthlik._fitting.fingerprint import Fingerprint
from synthlik._fitting.likeness import fills_gaps, form_warning, gaps_matter
from synthlik._seeding import SeedWatcher
from synthlik._shared_noise import rows_share_noise
from synthlik._summaries import as_row


def says(fit, phrase):
    return any(phrase in warning for warning in fit.warnings)


@pytest.fixture
def module(monkeypatch):
    def write(text):
        Path("mine.py").write_text(text)
        importlib.invalidate_caches()
        sys.modules.pop("mine", None)
        return importlib.import_module("mine")

    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    yield write
    sys.modules.pop("mine", None)


def capped_at(cap):
    return lambda theta, rng: rng.normal(min(theta["mu"], cap), 1, size=6)


@pytest.mark.parametrize("finished", [True, False])
def test_an_edit_that_the_commands_one_simulation_misses(finished):
    quick(capped_at(50), out="run")
    if not finished:
        Path("run/summary.json").unlink()
    with pytest.raises(synthlik.InputError, match="^resume: the simulator has changed"):
        quick(capped_at(0.6), out="run", resume=True)  # the command compares them at 0.5
    assert says(quick(capped_at(60), out="run", resume=True), "old and new models agree on")


def test_an_unchanged_model_resumes_quietly_in_a_new_session():
    script = """import numpy as np, pandas as pd
from scipy import stats
from support import quick
own, names, table = np.random.default_rng(), {"a", "b", "c", "d"}, pd.DataFrame({"x": [1.0], "s": ["a"]})
class Model:
    noise = stats.norm(0, 1)
    def run(self, theta, rng):
        return theta[0] + self.noise.rvs(6) + own.normal() / len(names) / table["x"][0]
print(quick(Model().run, out="run", resume=True).warnings)
"""
    assert python(script) == python("# a comment, which moves the lines\n" + script)


def test_fingerprints_follow_code_and_values():
    def model_of(value):
        return lambda theta, rng: value

    values = [1, 2, np.zeros(2), np.ones(2), {"a": 1}, {"a": 2}, stats.norm(0), stats.norm(scale=2), np.sin, np.cos]
    values += [pd.Series([1]), pd.Series([2]), lambda x: x + 1, lambda x: x - 1, lambda x: x + 2]
    assert len({Fingerprint(model_of(value)).digest for value in values}) == len(values)


MODULE = """import os, numpy as np
NOISE, PROCESS, calls, own = 1, os.getpid(), [], np.random.default_rng(0)
class Settings:
    shift = 0
def simulate(theta, rng):
    calls.append(1)
    return own.normal(min(theta[0], 50) + Settings.shift, NOISE, size=6)
"""


def test_an_edited_module_is_compared(module):
    first = quick(module(MODULE).simulate, out="run")
    assert quick(module("# a comment\n" + MODULE).simulate, out="run", resume=True).warnings == first.warnings
    with pytest.raises(synthlik.InputError, match="^resume: the simulator has changed"):
        quick(module(MODULE.replace("50", "0.6")).simulate, out="run", resume=True)
    with pytest.raises(synthlik.InputError, match="has changed since the run"):
        first.predict(1, workers=1)
    with pytest.raises(AssertionError, match="the simulator has changed"):
        command("run", "run/config.yaml", "--out", "run", "--resume")
    edited = quick(module(MODULE.replace("50", "60")).simulate, out="run", resume=True)
    assert says(edited, "(the module mine). The old and new models agree on")


def test_a_run_with_no_blocks_does_not_claim_that_a_module_agrees(module):
    quick(module(MODULE).simulate, out="run")
    Path("run/blocks.bin").unlink()  # as in a run of the first release
    assert says(quick(module(MODULE.replace("50", "0.6")).simulate, out="run", resume=True), "could not be compared")


def test_a_modules_variable_that_the_session_changed_is_named(module):
    mine = module(MODULE)
    mine.simulate([0], None)  # which changes variables that do not matter
    quick(mine.simulate)
    mine.NOISE, mine.Settings.shift = 3, 1
    with pytest.raises(
        synthlik.InputError, match=r"^simulate: the model depends on mine\.NOISE, mine\.Settings\.shift, which"
    ):
        quick(lambda theta, rng: mine.simulate(theta, rng))


def test_a_module_that_was_edited_but_not_reloaded_is_refused(module):
    mine = module(MODULE)
    Path("mine.py").write_text(MODULE.replace("50", "0"))
    with pytest.raises(synthlik.InputError, match=r"depends on mine\.simulate, which .* reload"):
        quick(mine.simulate)


@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: np.random.seed(seed) or np.random.normal(),
        lambda seed: random.seed(seed) or random.random(),
        lambda seed: np.random.default_rng(seed).normal(),
        lambda seed: np.random.RandomState(seed=seed).normal(),
        lambda seed: random.Random(seed).random(),
        lambda seed: stats.norm.rvs(random_state=seed) + stats.norm.rvs(random_state=np.random.mtrand._rand),
    ],
)
def test_only_a_constant_seed_is_noticed(draw):
    def warnings_with(seed_of):
        said = []
        watcher = SeedWatcher(said.append)
        for block in range(100, 120):
            random.seed(block)
            np.random.seed(block)
            watcher.begin_block(block)
            watcher.call(draw, seed_of(block))
            watcher.end_block()
        return said

    assert len(warnings_with(lambda block: 42)) == 1
    assert warnings_with(lambda block: 7 * block) == []


def test_a_constant_seed_is_a_warning_that_the_run_keeps():
    fit = quick(lambda theta, rng: simulate(theta, rng) + np.random.default_rng(42).normal())
    with pytest.warns(synthlik.SynthlikWarning):
        assert says(synthlik.read_fit(fit.directory), "calls default_rng with the same seed")
    assert not says(quick(summarise=lambda data: data @ np.random.default_rng(0).random(6)), "same seed")


def test_rows_that_share_noise_are_refused():
    with pytest.raises(synthlik.SynthlikError, match="rows of a stack share their noise"):
        quick(lambda t, rng: t[:, [0]] + rng.normal(size=6), summarise=lambda y: y.mean(axis=1), batched=True)
    with pytest.raises(synthlik.SynthlikError, match="rows of a stack share their noise"):
        quick(lambda t, rng: t + rng.normal(), [1, 2], summarise=None, batched=True, observed={"independent": True})


def test_serve_also_refuses_rows_that_share_noise():
    Path("model.py").write_text(
        "import synthlik\nsynthlik.serve(lambda t, rng, n: rng.normal(size=(n, 1)) + rng.normal(), vectorised=True)"
    )
    Path("y.csv").write_text("1\n")
    config = {
        "simulator": {"name": "plugin", "command": [sys.executable, "model.py"]},
        "observed": {"data": "y.csv"},
        "parameters": [{"name": "mu", "prior": "normal(0, 2)"}],
    }
    Path("config.json").write_text(json.dumps(config))
    with pytest.raises(AssertionError, match="rows of a stack share their noise"):
        command("check", "config.json", "--workers", "1")


def test_noise_that_is_partly_shared_is_told_from_ties_and_heavy_tails():
    rng = np.random.default_rng(1)
    assert rows_share_noise(lambda seed, n: rng.normal(size=(n, 1)) + rng.normal(), 0)
    for draw in (rng.standard_cauchy, lambda size: rng.poisson(0.01, size), np.ones):
        assert not rows_share_noise(lambda seed, n, draw=draw: draw((n, 200)), 0)


def summariser(summarise):
    return lambda data: as_row(summarise(data))[0]


TABLE = pd.DataFrame({"a": [1.0, 2, 4], "b": [5.0, 7, 6]})
GAPPY = np.array([1, np.nan, 3])


@pytest.mark.parametrize(
    ("observed", "simulated", "differs", "same"),
    [
        (TABLE[["b", "a"]], TABLE, lambda d: d.mean().values, lambda d: d["a"].mean()),
        (pd.Series({"b": 1, "a": 2}), pd.Series({"a": 0, "b": 0}), lambda d: d.values, lambda d: d["a"]),
        ({"b": 1, "a": 2}, {"a": 0, "b": 0}, lambda d: list(d.values()), lambda d: d["a"]),
        (TABLE["a"], np.zeros(3), lambda d: d.std(), np.std),
        (DATA, TABLE["a"], lambda d: d.var(), np.mean),
        (TABLE, {"a": np.zeros(3), "b": np.zeros(3)}, lambda d: d["a"].std(), lambda d: d["a"].mean()),
        (TABLE, np.zeros((3, 2)), lambda d: d.std(axis=0), lambda d: d.mean(axis=0)),
        ([1, 2], np.zeros(2), lambda d: np.mean(d * 2), np.mean),
    ],
)
def test_another_form_warns_only_if_it_changes_the_summaries(observed, simulated, differs, same):
    assert form_warning(observed, simulated, summariser(differs))
    assert form_warning(observed, simulated, summariser(same)) is None


@pytest.mark.parametrize(
    ("observed", "simulated", "summarise", "matters"),
    [
        (GAPPY, DATA[:3], np.nanmean, True),
        (GAPPY, DATA[:3], np.mean, False),
        ([1, None, 3], [1, 5, 3], lambda d: np.nanmean(np.array(d, float)), True),
        (np.ma.masked_invalid(GAPPY), DATA[:3], np.mean, True),
        (TABLE.assign(a=GAPPY), TABLE, lambda d: d["a"].mean(), True),
        (TABLE.assign(a=GAPPY), TABLE, lambda d: d["b"].mean(), False),
        (GAPPY, DATA[:3], lambda d: d[[0, 2]].mean(), False),
    ],
)
def test_missing_values_matter_only_if_they_change_the_summaries(observed, simulated, summarise, matters):
    assert fills_gaps(simulated, observed)
    assert gaps_matter(observed, simulated, summariser(summarise)) == matters


def test_fit_warns_of_missing_values_and_another_form():
    data = pd.Series([*DATA[:5], np.nan])
    fit = quick(data=data, summarise=lambda d: d[~np.isnan(d)].std())
    assert says(fit, "have missing values") and says(fit, "have the type Series")

    def losing(theta, rng):
        return np.where(rng.random(6) < 0.05, np.nan, simulate(theta, rng))

    assert not says(quick(losing, data, summarise=np.nanmean), "The observed data have")


def test_remedies_are_in_fits_terms():
    with pytest.warns(synthlik.SynthlikWarning):
        said = repr(synthlik.fit(simulate, DATA, PRIORS, np.mean, **QUICK))
    assert "resume=True" in said and "--resume" not in said and "sampler." not in said
