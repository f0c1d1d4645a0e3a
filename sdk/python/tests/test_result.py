"""What fit returns."""

import html
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import python, quick

import synthlik

pytestmark = pytest.mark.filterwarnings("ignore::synthlik.SynthlikWarning")


def test_vectors_integers_and_fixed_values():
    priors = {
        "x": {"prior": stats.norm(0, 3), "size": 2, "lower": -np.inf, "upper": np.float32(9)},
        "k": stats.randint(0, 4),
        "offset": {"value": np.array([10, 20])},
    }

    def simulate(theta, rng):
        return {"y": rng.normal(theta["x"] + theta["offset"], 0.5), "z": rng.normal(theta["k"], 0.5)}

    sampler = {"name": "metropolis", "chains": 2, "warmup": 60, "iterations": 100, "proposal": np.diag([0.3, 0.3, 1])}
    fit = quick(simulate, {"y": [9, 22], "z": 2}, priors, None, sampler=sampler)

    assert list(fit.draws) == ["x", "k"]
    assert fit.draws["x"].shape == (200, 2) and fit.draws["k"].dtype == np.int64
    assert fit.draws["x"].mean(axis=0) == pytest.approx([-1, 2], abs=0.5)  # a whole posterior SD
    table = pd.DataFrame(fit.summary).T
    assert list(table.index) == ["x[1]", "x[2]", "k"]
    assert table.loc["x[2]", "mean"] == pytest.approx(fit.draws["x"][:, 1].mean())
    assert table.loc["x[2]", "q97.5"] == pytest.approx(np.quantile(fit.draws["x"][:, 1], 0.975))
    assert np.array_equal(fit.to_arviz().posterior["x"].values, fit.draws["x"].reshape(2, 100, 2))

    predicted = fit.predict(100, workers=1)
    assert list(predicted) == ["x", "k", "y1", "y2", "z"] and predicted["k"].dtype == np.int64
    assert np.mean(predicted["y2"] - predicted["x"][:, 1]) == pytest.approx(20, abs=4 * 0.5 / 10)


def test_a_run_is_shown_and_read_back_even_after_a_move():
    fit = quick()
    assert fit.directory.parent == Path("synthlik-runs").absolute()
    assert str(fit).startswith("parameter") and "\nWarning: " in str(fit)
    page = re.fullmatch('<iframe [^<>]* srcdoc="([^"<>]*)"></iframe>', fit._repr_html_())[1]
    assert html.unescape(page) == (fit.directory / "report.html").read_text(encoding="utf-8")

    predicted = fit.predict(5, workers=1)
    shutil.move(fit.directory, "moved")
    again = synthlik.read_fit("moved")
    assert np.array_equal(again.draws["mu"], fit.draws["mu"])
    assert (again.warnings, again.simulations) == (fit.warnings, fit.simulations)
    assert np.array_equal(again.predict(5, workers=1)["s1"], predicted["s1"])
    assert np.array_equal(quick(out="moved", resume=True).draws["mu"], fit.draws["mu"])


def test_the_manuals_snippets_run():
    manual = (Path(__file__).parents[3] / "docs" / "python.md").read_text(encoding="utf-8")
    snippets = re.findall("```python\n(.*?)```", manual, flags=re.DOTALL)
    checks = """
from synthlik._fitting.priors import parameters_from
assert len(parameters_from(forms)) == 4
assert 2000 < again.simulations <= 3000 and np.isfinite(again.log_evidence)
assert pooled.draws["shape"].std() < fit.draws["shape"].std()
assert fit.warnings == pooled.warnings == []
"""
    assert "Report:" in python("\n".join(snippets) + checks)
