"""SciPy's distributions, against the command's own draws from what they become."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import command

import synthlik
from synthlik._fitting.priors import parameters_from

CONTINUOUS = {
    "beta": stats.beta(2, b=5),
    "cauchy": stats.cauchy(-1, 2),
    "chi2": stats.chi2(3, scale=2),
    "expon": stats.expon(scale=4),
    "gamma": stats.gamma(3, 0, 2e-7),
    "halfcauchy": stats.halfcauchy(1, 3),
    "halfnorm": stats.halfnorm(scale=3),
    "lognorm": stats.lognorm(0.5, scale=0.1),
    "loguniform": stats.loguniform(0.1, 10, scale=3),
    "reciprocal": stats.reciprocal(1, 5),
    "norm": stats.norm(-3, 2),
    "t": stats.t(3, loc=1, scale=2),
    "truncnorm": stats.truncnorm(-1, 2, loc=5, scale=3),
    "one_sided": stats.truncnorm(0.5, np.inf, -5, 2),
    "uniform": stats.uniform(1, 3),
    "new_normal": stats.Normal(mu=1, sigma=3),
    "new_uniform": stats.Uniform(a=1, b=3),
}
DISCRETE = {"bernoulli": stats.bernoulli(0.3), "poisson": stats.poisson(2.5), "randint": stats.randint(-1, 3, loc=2)}
VECTORS = {
    "x": stats.norm([0, 10], 2),
    "cut": stats.truncnorm([-1, 0], 1, loc=[0, 5]),
    "mv": stats.multivariate_normal([1, -2], [[4, 1], [1, 0.5]]),
    "share": stats.dirichlet([1, 2, 5]),
}
COUNT = 4000
# No CDF should be this far from its sample's. By the DKW inequality, each is with a chance under 1 in 100,000.
FARTHEST = np.sqrt(np.log(2e5) / (2 * COUNT))


def test_each_has_scipys_distribution():
    Path("model.py").write_text("import synthlik\nsynthlik.serve(lambda t, rng: rng.random(len(t)), batched=True)")
    config = {
        "simulator": {"name": "plugin", "command": [sys.executable, "model.py"]},
        "parameters": parameters_from(CONTINUOUS | DISCRETE | VECTORS),
    }
    Path("config.json").write_text(json.dumps(config))
    text = command("simulate", "config.json", "--prior", "-n", str(COUNT), "--workers", "1")
    header, *rows = text.splitlines()
    drawn = dict(zip(header.split(","), np.loadtxt(rows, delimiter=",").T, strict=True))

    drawn["mv_difference"] = drawn["mv[1]"] - 2 * drawn["mv[2]"]
    elements = {
        "x[2]": stats.norm(10, 2),
        "cut[1]": stats.truncnorm(-1, 1),
        "cut[2]": stats.truncnorm(0, 1, loc=5),
        "mv[1]": stats.norm(1, 2),
        "mv_difference": stats.norm(5, np.sqrt(2)),
        "share[3]": stats.beta(5, 3),
    }
    for name, exact in (CONTINUOUS | elements).items():
        assert stats.kstest(drawn[name], exact.cdf).statistic < FARTHEST, name
    for name, exact in DISCRETE.items():
        for k in range(-2, 10):
            assert abs(np.mean(drawn[name] <= k) - exact.cdf(k)) < FARTHEST, name


class norm_gen(stats.rv_continuous):
    def _pdf(self, x):
        return np.exp(-abs(x)) / 2


@pytest.mark.parametrize(
    ("prior", "text"),
    [
        (stats.weibull_min(2), "SciPy's weibull_min"),
        (stats.binom(5, 0.5), "SciPy's binom"),
        (stats.wishart(3, np.eye(2)), "SciPy's wishart"),
        (norm_gen(name="norm")(), "no prior that equals"),
        (stats.gamma(2, 3), "gamma with a loc.*scale="),
        (stats.expon(2), "expon with a loc"),
        (stats.poisson(2, loc=1), "poisson with a loc"),
        (stats.beta(2, 2, scale=5), "from 0 to 1"),
        (stats.norm(0, -1), "out of SciPy's range"),
        (stats.norm, "its arguments"),
        ((0, 1), "a pair is ambiguous"),
        ([0.1, 5], "a pair is ambiguous"),
        ({"prior": 3}, "its prior must be text"),
        (None, "must be text"),
        (True, "must be text"),
    ],
)
def test_one_with_no_match_is_refused(prior, text):
    with pytest.raises(synthlik.InputError, match=rf'^priors\["a"\]: .*{text}'):
        parameters_from({"a": prior})
