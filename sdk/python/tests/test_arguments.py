"""Bad arguments, the command that fit finds, and its progress."""

import os
import sys
from pathlib import Path

import pytest
from support import command, python, quick

import synthlik
from synthlik._fitting.progress import Display


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"simulate": 3}, r"simulate: must be a function simulate\(theta, rng\)"),
        ({"simulate": lambda theta: theta}, r"simulate: must be a function simulate\(theta, rng\)"),
        ({"simulate": lambda theta, rng, mu=0: mu}, "simulate: has an argument mu"),
        ({"simulation": 500}, "simulation: .*did you mean simulations"),
        ({"vectorised": True}, r"simulate: .*\(theta, rng, n\)"),
        ({"summarise": "mean"}, "summarise: must be a function"),
        ({"summarize": sum}, "summarize: .*did you mean summarise"),
        ({"data": []}, "data: is empty"),
        ({"data": None}, "data: is empty"),
        ({"data": Path("y.csv")}, "data: is the name of a file"),
        ({"data": (x for x in [1])}, "data: cannot be sent"),
        ({"data": 3, "observed": {"independent": True}}, "data: with independent"),
        ({"observed": {"data": "y.csv"}}, "observed.data: names a file in place of data"),
        ({"observed": {"columns": ["y"]}}, "observed.columns: data has no column called y"),
        ({"priors": ["normal(0, 1)"]}, "priors: must be a dict"),
        ({"priors": {"mu": "nromal(0, 1)"}}, r'priors\["mu"\]: .*nromal'),
        ({"simulations": 2.5}, "simulations: must be a whole number"),
        ({"simulations": 500, "sampler": {"max_simulations": 500}}, "simulations: is the same as"),
        ({"seed": -1}, "seed: must be a whole number of at least 0"),
        ({"workers": 0}, "workers: must be a whole number of at least 1"),
        ({"resume": True}, "resume: needs out"),
        ({"resume": "no"}, "resume: must be True or False"),
        ({"out": ""}, "out: must be the path"),
        ({"out": "deep/down/run", "zzz": 1}, "zzz: unknown"),
        ({"simulator": {"command": ["x"]}}, "simulator.command: fit sets this"),
        ({"simulator": {"options": {"f": sum}}}, "simulator.options.f: a config holds"),
        ({"directory": "absent"}, "directory: must name a folder"),
    ],
)
def test_a_bad_argument_is_named_and_leaves_nothing(arguments, text):
    with pytest.raises(synthlik.InputError, match="^" + text):
        quick(**arguments)
    assert os.listdir() == []


def test_a_named_command_that_is_missing(monkeypatch):
    monkeypatch.setenv("SYNTHLIK_BINARY", "absent")
    with pytest.raises(synthlik.SynthlikError, match="SYNTHLIK_BINARY: absent is not a program"):
        quick()


@pytest.mark.skipif(os.name == "nt", reason="the stand-in is a shell script")
def test_an_older_command_is_named_as_the_cause(monkeypatch, tmp_path):
    older = tmp_path / "older"
    older.write_text("#!/bin/sh\nprintf 'error\\tunknown flag\\nexit\\t2\\n' >&2\n")
    older.chmod(0o755)
    monkeypatch.setenv("SYNTHLIK_BINARY", str(older))
    with pytest.raises(synthlik.SynthlikError, match=r"older than this package.*unknown flag"):
        quick()


def test_the_copy_from_init_needs_no_cloudpickle_and_says_why_it_cannot_fit():
    command("init", ".", "--lang", "python")
    said = python("""import sys
sys.modules["cloudpickle"] = None
from synthlik import *
import synthlik
try:
    synthlik.fit
except AttributeError as error:
    print(serve.__name__, error)
""")
    assert said.startswith("serve") and "install the synthlik package" in said


def test_progress_on_a_terminal_is_redrawn_and_cleared(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for wanted in (False, True):
        display = Display(wanted)
        for event in (["progress", "0.000", "starting"], ["progress", "0.250", "go"], ["other"], ["note", "Hello."]):
            display.show(event)
    assert capsys.readouterr().err == "\rstarting\r 25% go \r        \rHello.\n"
