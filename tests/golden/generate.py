"""Write tests/testdata/golden: the inputs, and the log-likelihood that each case must give.

It prints how far some plausible mistakes would move the cases of `johnson` and `auto`, and fails if
a case could not tell one from the right value. CONTRIBUTING.md says how to run it.
"""

import json
import math
from collections.abc import Iterator
from typing import Any

import atoms
import auto
import inputs
import johnson
import numpy as np
import reference
from reference import Array, Map

Case = dict[str, Any]

# The tolerance of a formula with no search in it: far above rounding error, and far below any mistake.
EXACT = 1e-6

TRANSFORMS = {
    "hpt": reference.hpt,
    "log-right": reference.log_right,
    "log-left": reference.log_left,
    "log-symmetric": reference.log_symmetric,
}


def case(name: str, data: str, likelihood: Case, loglik: float, tolerance: float, **files: str) -> Case:
    """An entry of cases.json. `files` may name a pilot, or another observation."""
    return {
        "name": name,
        "simulated": f"{data}-simulated.csv",
        "observed": f"{data}-observed.csv",
        "likelihood": likelihood,
        "loglik": round(float(loglik), 9),
        "tolerance": tolerance,
    } | files


def load(data: str) -> tuple[Array, Array]:
    return inputs.read(f"{data}-simulated.csv"), inputs.read(f"{data}-observed.csv")


def semiparametric(marginal: Any, **dependence: Any) -> Case:
    return {"name": "semiparametric", "marginal": marginal, "dependence": {"name": "gaussian-copula"} | dependence}


def warton(gamma: float) -> Case:
    return {"name": "warton", "gamma": gamma}


def marginal_cases() -> Iterator[Case]:
    mild, observed = load("mild")
    kde = semiparametric("kde")
    yield case("kde", "mild", kde, reference.semiparametric(mild, observed), EXACT)
    far = reference.semiparametric(mild, inputs.read("far-observed.csv"))
    yield case("kde-far-tail", "mild", kde, far, 0.05, observed="far-observed.csv")  # five parts in a million
    yield case("kde-ties", "ties", kde, reference.semiparametric(*load("ties")), EXACT)
    # The reference fits hpt to every point, and Synthlik to 24 bin means a side. The tolerances allow for that.
    for name, data, chain, tolerance in [
        ("tkde0", "mild", ["hpt"], 0.03),
        ("tkde0-skewed", "skewed", ["hpt"], 0.05),
        ("log-right", "right", ["log-right"], EXACT),
        ("tkde1", "right", ["log-right", "hpt"], 0.03),
        ("log-left", "left", ["log-left"], EXACT),
        ("tkde2", "left", ["log-left", "hpt"], 0.03),
        ("log-symmetric", "heavy", ["log-symmetric"], EXACT),
        ("tkde3", "heavy", ["log-symmetric", "hpt"], 0.03),
    ]:
        loglik = reference.semiparametric(*load(data), tuple(TRANSFORMS[link] for link in chain))
        yield case(name, data, semiparametric({"name": "tkde", "transforms": chain}), loglik, tolerance)


def dependence_cases() -> Iterator[Case]:
    mild, observed = load("mild")
    pilot = inputs.read("mild-pilot.csv")

    loglik = reference.semiparametric(mild, observed, gamma=0.4)
    yield case("kde-warton", "mild", semiparametric("kde", shrinkage=warton(0.4)), loglik, EXACT)
    for kind, gamma in [("pca", 1), ("pca", 0.5), ("pca", 0), ("zca", 0), ("cholesky", 0)]:
        w = reference.whitening(reference.rank_correlation(pilot), kind)
        loglik = reference.semiparametric(mild, observed, gamma=gamma, w=w)
        likelihood = semiparametric("kde", whitening=kind, shrinkage=warton(gamma))
        yield case(f"kde-{kind}-{gamma}", "mild", likelihood, loglik, EXACT, pilot="mild-pilot.csv")

    yield case("gaussian", "mild", {"name": "gaussian"}, reference.gaussian(mild, observed), EXACT)
    loglik = reference.gaussian(mild, observed, gamma=0.4)
    yield case("gaussian-warton", "mild", {"name": "gaussian", "shrinkage": warton(0.4)}, loglik, EXACT)
    for kind in ["pca", "zca", "cholesky", "pca-cor", "zca-cor"]:
        w = reference.whitening(np.cov(pilot, rowvar=False), kind)
        loglik = reference.gaussian(mild, observed, gamma=0, w=w)
        likelihood = {"name": "gaussian", "whitening": kind, "shrinkage": warton(0)}
        yield case(f"gaussian-{kind}-0", "mild", likelihood, loglik, EXACT, pilot="mild-pilot.csv")
    yield case("unbiased", "mild", {"name": "unbiased"}, reference.unbiased(mild, observed), EXACT)

    glasso = {"name": "glasso", "penalty": 0.1}  # an iteration, so it is not held to EXACT
    loglik = reference.gaussian(mild, observed, penalty=0.1)
    yield case("gaussian-glasso", "mild", {"name": "gaussian", "shrinkage": glasso}, loglik, 1e-3)
    loglik = reference.semiparametric(mild, observed, penalty=0.1)
    yield case("kde-glasso", "mild", semiparametric("kde", shrinkage=glasso), loglik, 1e-3)


def after(fitted: Map, sample: Array, observed: float) -> tuple[float, float]:
    """Return the observation's log density and normal score, after a map that is already fitted."""
    return reference.tkde(sample, observed, (lambda *_: fitted,))


def johnson_case(family: str, data: str) -> Case:
    name = f"johnson-{family}-{data}"
    simulated, observed = load(data)
    correlation = reference.rank_correlation(simulated)

    marginals = []  # each summary's log density and normal score
    stopped_early = []  # for each summary, the same from the fits at which Synthlik may stop
    log_jacobian = 0.0
    for sample, s in zip(simulated.T, observed, strict=True):
        fit = johnson.fit(sample, s, family)
        best = fit.member(fit.best)
        marginals.append(after(best, sample, s))
        stopped_early.append([after(fit.member(p), sample, s) for p in fit.acceptable()])
        log_jacobian += float(best(s)[1])
    loglik = reference.join(marginals, correlation)

    # The tolerance adds up the most that stopping early can change the result, summary by summary.
    tolerance = EXACT
    for j, others in enumerate(stopped_early):
        logliks = [reference.join([*marginals[:j], other, *marginals[j + 1 :]], correlation) for other in others]
        tolerance += max(abs(other - loglik) for other in logliks)
    tolerance = round_up(tolerance)

    mistakes = {"plain kde": reference.semiparametric(simulated, observed), "no Jacobian": loglik - log_jacobian}
    require_distinct(name, loglik, tolerance, mistakes)

    marginal = {"name": "tkde", "transforms": [{"name": "johnson", "family": family}]}
    return case(name, data, semiparametric(marginal), loglik, tolerance)


def auto_case(data: str, steps: list[str], **files: str) -> Case:
    """A case of `auto`. Leaving out any of the steps must move it, which shows that the case meets them."""
    name = f"auto-{data}"
    simulated, observed = load(data)
    pilot = inputs.read(files["pilot"]) if files else simulated
    is_atom = [atoms.is_atom(sample, s) for sample, s in zip(pilot.T, observed, strict=True)]

    estimate = auto.Estimate(simulated, observed, is_atom)
    loglik = estimate.log_lik()
    tolerance = round_up(EXACT + estimate.stopping_error())
    mistakes = {f"no {step}": auto.Estimate(simulated, observed, is_atom, step).log_lik() for step in steps}
    require_distinct(name, loglik, tolerance, mistakes)
    return case(name, data, semiparametric("auto"), loglik, tolerance, **files)


def round_up(x: float) -> float:
    """Round up to two significant digits."""
    exponent = math.floor(math.log10(x)) - 1
    return float(f"{math.ceil(x / 10**exponent)}e{exponent}")


def require_distinct(name: str, loglik: float, tolerance: float, mistakes: dict[str, float]) -> None:
    """A mistake must be over two tolerances away, so that an error of one tolerance cannot hide it."""
    shifts = {mistake: abs(value - loglik) for mistake, value in mistakes.items()}
    listed = ", ".join(f"{mistake} {shift:.2g}" for mistake, shift in shifts.items())
    print(f"{name}: tolerance {tolerance:g}; moved by {listed}")
    if not all(shift > 2 * tolerance for shift in shifts.values()):
        raise ValueError(f"{name} cannot tell a mistake from the right value")


def johnson_cases() -> Iterator[Case]:
    for family, data in [
        ("su", "skewed"),
        ("su", "heavy"),
        ("su", "right"),
        ("sl", "mild"),
        ("sl", "skewed"),
        ("sl", "right"),
        ("sl", "left"),
        ("sb", "bounded"),
        ("best", "skewed"),
        ("best", "bounded"),
        ("best", "heavy"),
    ]:
        yield johnson_case(family, data)


def auto_cases() -> Iterator[Case]:
    yield auto_case("mild", ["transform", "undersmoothing", "kept variance"], pilot="mild-pilot.csv")
    yield auto_case("skewed", ["transform", "undersmoothing"])
    yield auto_case("heavy", ["transform"])
    yield auto_case("ties", ["intervals", "latent correlation"])
    yield auto_case("modes", ["clusters"], pilot="modes-pilot.csv")
    yield auto_case("atoms", ["spikes", "intervals"], pilot="atoms-pilot.csv")
    yield auto_case("tiny", ["clusters", "tiny cluster"])
    yield auto_case("edge", ["narrowing"])
    yield auto_case("wide", ["widening"])
    yield auto_case("coarse", ["cells", "latent correlation"])
    yield auto_case("spike", ["spikes", "latent correlation"])
    yield auto_case("counted", ["intervals", "latent correlation", "own variance", "ordering"])
    yield auto_case("matched", ["matching of all"])
    yield auto_case("paired", ["pairs", "intervals"])
    yield auto_case("few", ["pairs", "scaling down"])


def main() -> None:
    inputs.write_all()
    cases = [*marginal_cases(), *dependence_cases(), *johnson_cases(), *auto_cases()]
    (inputs.FOLDER / "cases.json").write_text("[\n" + ",\n".join(map(json.dumps, cases)) + "\n]\n")


if __name__ == "__main__":
    main()
