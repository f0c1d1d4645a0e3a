"""Interrupts, and what a run's folder allows afterwards."""

import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import DATA, HANG_SECONDS, QUICK, command, environment, quick, same_draws, simulate

import synthlik


def interrupt(send):
    """Start a script, signal it in the middle of its run, and return what it says."""
    Path("stall").touch()
    script = f"""import os, signal, time
from pathlib import Path
from support import quick, simulate
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
def stalling(theta, rng):
    if os.path.exists("stall") and os.path.exists("run/draws.csv"):
        Path("stalled").touch()
        time.sleep({HANG_SECONDS})
    return simulate(theta, rng)
quick(stalling, out="run")
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], env=environment(), stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        while not os.path.exists("stalled"):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        send(process.pid, signal.SIGINT)
        said = process.communicate(timeout=HANG_SECONDS)[1]
    Path("stall").unlink()
    assert said.rstrip().endswith("KeyboardInterrupt") and "resume=True" in said
    return said


@pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")
def test_ctrl_c_and_then_the_command_that_it_prints():
    said = interrupt(os.killpg)  # as a terminal does
    with pytest.raises(synthlik.InputError, match="unfinished"):
        synthlik.read_fit("run")
    line = next(line for line in said.splitlines() if line.startswith("  synthlik run"))
    command(*shlex.split(line)[1:], "--workers", "1")
    assert same_draws("run", quick())


@pytest.mark.skipif(os.name == "nt", reason="it sends POSIX signals")
def test_an_interrupt_of_python_alone_and_then_resume():
    interrupt(os.kill)
    assert same_draws(quick(out="run", resume=True), quick())


def test_only_the_same_problem_may_be_extended():
    def summarise(data):
        return np.mean(data["y"])

    def fit(shift=0, data=DATA, **more):
        return quick(
            lambda t, rng: {"y": simulate(t, rng) + shift}, {"y": data}, summarise=summarise, out="run", **more
        )

    def contents():
        return {path: path.read_bytes() for path in Path("run").rglob("*") if path.is_file() and path.suffix != ".log"}

    first = fit(resume=True)
    before = contents()
    for change, text in [
        ({"resume": False}, "^out: .* already holds a run; add resume=True"),
        ({"shift": 1}, "^resume: the simulator has changed"),
        ({"data": DATA + 1}, "^resume: the observed data has changed"),
        ({"priors": {"mu": "normal(0, 3)"}}, "^resume: an argument has changed"),
    ]:
        with pytest.raises(synthlik.InputError, match=text):
            fit(**{"resume": True, **change})
        assert contents() == before

    longer = fit(resume=True, sampler={**QUICK["sampler"], "iterations": 60})
    assert len(longer.draws["mu"]) == 60 and np.array_equal(longer.draws["mu"][:40], first.draws["mu"])
    assert len(longer.predict(3, workers=1)["s1"]) == 3


def test_a_finished_emulator_run_does_not_pass_for_another_models():
    settings = {"sampler": None, "likelihood": None, "simulations": 300, "out": "run", "resume": True}
    first = quick(**settings)
    assert np.array_equal(quick(**settings).draws["mu"], first.draws["mu"])
    with pytest.raises(synthlik.InputError, match="^resume: the simulator has changed"):
        quick(lambda theta, rng: simulate(theta, rng) + 1, **settings)
    with pytest.raises(synthlik.InputError, match="^resume: the observed data has changed"):
        quick(data=DATA + 1, **settings)


def test_a_folder_with_other_things_in_it_is_left_alone():
    Path("mine/model").mkdir(parents=True)
    Path("mine/model/worker.py").write_text("the user's own")
    Path("other").mkdir()
    Path("other/draws.csv").write_text("the user's own")
    for out in ("mine", "other"):
        with pytest.raises(synthlik.InputError, match="^out: .* already holds"):
            quick(out=out, resume=True)
    assert sorted(path.as_posix() for path in Path().glob("*/**/*")) == [
        "mine/model",
        "mine/model/worker.py",
        "other/draws.csv",
    ]


def test_a_second_call_on_a_folder_in_use_does_no_harm():
    script = """import os, time
from pathlib import Path
from support import quick, simulate
def waiting(theta, rng):
    Path("waiting").touch()
    while not os.path.exists("go"):
        time.sleep(0.02)
    return simulate(theta, rng)
quick(waiting, out="run", resume=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], env=environment()) as first:
        try:
            while not os.path.exists("waiting"):
                assert first.poll() is None
                time.sleep(0.02)
            assert not os.path.exists("run/checkpoint.json")  # so the run has not begun
            with pytest.raises(synthlik.InputError, match="^out: .* is in use"):
                quick(out="run", resume=True)
        finally:
            Path("go").touch()
    assert first.returncode == 0 and same_draws("run", quick())
    command("predict", "run", "-n", "1")


def test_a_mended_model_resumes_and_is_kept_even_through_a_move():
    def failing(theta, rng):
        if theta["mu"] > 1.2:
            raise ZeroDivisionError
        return simulate(theta, rng)

    with pytest.raises(ZeroDivisionError):
        quick(failing, out="run")
    assert any("agree on" in warning for warning in quick(out="run", resume=True).warnings)
    Path("elsewhere").mkdir()
    Path("run").rename("elsewhere/run")
    command("run", "elsewhere/run/config.yaml", "--out", "elsewhere/run", "--resume", "--set", "sampler.iterations=60")
    assert same_draws("elsewhere/run", quick(sampler={**QUICK["sampler"], "iterations": 60}))


def test_data_that_are_saved_as_other_bytes_are_the_same():
    first = quick(out="run")
    assert quick(data=DATA.astype(">f8"), out="run", resume=True).warnings == first.warnings


def test_a_finished_run_notices_a_file_that_its_model_reads():
    def shifted(theta, rng):
        return simulate(theta, rng) + float(Path("shift").read_text())

    settings = {"sampler": None, "likelihood": None, "simulations": 200, "out": "run", "resume": True}
    Path("shift").write_text("0")
    quick(shifted, **settings)
    Path("shift").write_text("1")
    with pytest.raises(synthlik.InputError, match="^resume: the simulator has changed"):
        quick(shifted, **settings)


def test_a_run_that_has_kept_no_blocks_is_compared_by_its_old_model():
    """Runs of the first release have none. They do hold the model."""

    def capped_at(cap):
        return lambda theta, rng: rng.normal(min(theta["mu"], cap), 1, size=6)

    quick(capped_at(50), out="run")
    Path("run/blocks.bin").unlink()
    with pytest.raises(synthlik.InputError, match="^resume: the simulator has changed"):
        quick(capped_at(0.6), out="run", resume=True)
    assert any("agree on 1000 " in warning for warning in quick(capped_at(60), out="run", resume=True).warnings)
