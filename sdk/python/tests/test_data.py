"""The observed data, on their way to summarise."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import DATA, command, quick, same_draws, simulate

import synthlik
from synthlik._fitting.shapes import shape_of


def observed_summaries(fit):
    checks = json.loads((fit.directory / "checks.json").read_text())["summaries"]
    return {check["name"]: check.get("data_sets", check["observed"]) for check in checks}


def shape_warnings(fit):
    return [warning for warning in fit.warnings if "another shape" in warning]


FRAME = pd.DataFrame(
    {
        "y": [1.0, np.nan, 2, 3, 4, 5],
        "site": ["007", "b", None, "b", "b", "c"],
        "extra": pd.Categorical(list("aabbcc")),
    },
    index=pd.date_range("2024-03-01", periods=6),
)
FORMS = {
    "list": ([1, 2, 3, 4, 5, 6], lambda y: list(y)),
    "scalar": (3, lambda y: y[0]),
    "array": (np.array([[[1, np.nan, np.inf]], [[4, 5, 6]]], dtype=np.float32), lambda y: y.reshape(2, 1, 3)),
    "series": (FRAME["y"], lambda y: y),
    "frame": (FRAME, lambda y: {"site": ["a"] * 6, "y": y}),
    "dict": ({"y": DATA[:4], "more": {"n": 2, "label": "x"}}, lambda y: {"y": y[:4], "more": {"n": 1, "label": "y"}}),
    "ragged": ([[1, 2], [3]], lambda y: [y[:2], y[2:]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_data_reach_summarise_as_given(form):
    data, arrange = FORMS[form]
    printed = f"{type(data)} {data!r}"

    def summarise(given):
        return 0.25 if f"{type(given)} {given!r}" == printed else np.random.normal()

    fit = quick(lambda theta, rng: arrange(rng.normal(theta[0], 1, 6)), data, summarise=summarise)
    assert observed_summaries(fit) == {"s1": 0.25}
    assert shape_warnings(fit) == []


def test_another_shape_is_a_python_warning():
    with pytest.warns(synthlik.SynthlikWarning) as caught:
        synthlik.fit(simulate, np.zeros(60), {"mu": "normal(0, 2)"}, np.mean, simulations=300, workers=1, out="run")
    warning = next(one for one in caught if "another shape" in str(one.message))
    assert str(warning.message).startswith("The observed data have 60 values, but a simulated data set has 6 values.")
    assert warning.filename == __file__
    with pytest.warns(synthlik.SynthlikWarning):
        assert len(shape_warnings(synthlik.read_fit("run"))) == 1


def test_a_table_of_another_length_warns_but_a_random_size_does_not():
    def mean(data):
        return np.mean(data["y"])

    assert shape_warnings(quick(lambda theta, rng: {"y": rng.normal(size=5)}, {"y": DATA}, summarise=mean))
    assert not shape_warnings(quick(lambda theta, rng: rng.normal(size=rng.integers(10, 1000))))


def test_shapes():
    assert shape_of(np.zeros((1, 4, 2, 3))) == (4, 6)
    assert shape_of(FRAME) == (6, 3)
    assert shape_of({"a": [1, 2], "b": np.zeros((2, 2))}) == (6, 1)
    assert shape_of(object()) is None


def named(theta, rng):
    return {"a": rng.normal(theta[0]), "b": rng.normal(5)}


def test_with_no_summarise_the_data_are_the_summaries_by_name():
    fit = quick(named, {"b": 5.5, "a": 0.5}, summarise=None)
    assert observed_summaries(fit) == {"a": 0.5, "b": 5.5}
    predicted = fit.predict(50, workers=1)
    assert predicted["b"].mean() > 4 > predicted["a"].mean()
    with pytest.raises(synthlik.InputError, match="6 summaries, but a simulation has 2"):
        quick(named, DATA, summarise=None)


def test_several_data_sets():
    independent = {"independent": True}
    raw = quick(data=[DATA, DATA + 1, np.zeros(3)], observed=independent)
    assert observed_summaries(raw)["s1"] == pytest.approx([DATA.mean(), DATA.mean() + 1, 0])
    assert [text[:39] for text in shape_warnings(raw)] == ["The observed data (set 3) have 3 values"]

    table = pd.DataFrame({"who": ["x", "y"], "b": [5.0, 6.0], "a": [0.1, 0.2]})
    rows = quick(named, table, summarise=None, observed={**independent, "columns": ["b", "a"]})
    assert observed_summaries(rows) == {"a": [0.1, 0.2], "b": [5, 6]}
    numbers = quick(lambda theta, rng: rng.normal(theta[0]), [1, 2, 3], summarise=None, observed=independent)
    assert observed_summaries(numbers) == {"s1": [1, 2, 3]}


def test_a_file_may_stand_for_the_data_but_may_not_replace_those_of_a_run():
    np.savetxt("y.csv", DATA)
    given = quick()
    assert same_draws(given, quick(data=None, observed={"data": Path("y.csv")}))
    setting = f"observed.data={Path('y.csv').absolute()}"
    with pytest.raises(AssertionError, match="to use other data, call fit again"):
        command("run", str(given.directory / "config.yaml"), "--out", "other", "--set", setting)


def test_summarise_fails_on_the_observed_data_alone():
    with pytest.raises(AttributeError, match="mean") as caught:
        quick(data=list(DATA), summarise=lambda data: data.mean())
    assert "works on a simulated data set, but fails on the observed one" in str(caught.value.__cause__)
