"""Writes SciPy's distributions as our priors. SciPy is never imported: its objects are told by their classes' names."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from .errors import InputError


def is_scipy(value: Any) -> bool:
    return type(value).__module__.startswith("scipy.stats")


def _call(family: str, *arguments: Any, lower: Any = -np.inf, upper: Any = np.inf) -> str:
    texts = [str(np.asarray(argument).tolist()) for argument in arguments]
    for key, bound in [("lower", lower), ("upper", upper)]:
        if not np.isinf(bound).all():
            texts.append(f"{key}={np.asarray(bound).tolist()}")
    return f"{family}({', '.join(texts)})"


# Each takes the distribution's arguments, under SciPy's names. In SciPy, x is loc + scale × the standard form.
_FAMILIES: dict[str, Callable[[SimpleNamespace], str]] = {
    "bernoulli": lambda d: _call("bernoulli", d.p),
    "beta": lambda d: _call("beta", d.a, d.b),
    "cauchy": lambda d: _call("student_t", 1, d.loc, d.scale),
    "chi2": lambda d: _call("gamma", d.df / 2, 1 / (2 * d.scale)),
    "expon": lambda d: _call("exponential", 1 / d.scale),
    "gamma": lambda d: _call("gamma", d.a, 1 / d.scale),
    "halfcauchy": lambda d: _call("student_t", 1, d.loc, d.scale, lower=d.loc),
    "halfnorm": lambda d: _call("halfnormal", d.scale),
    "lognorm": lambda d: _call("lognormal", np.log(d.scale), d.s),
    "loguniform": lambda d: _call("loguniform", d.a * d.scale, d.b * d.scale),
    "norm": lambda d: _call("normal", d.loc, d.scale),
    "poisson": lambda d: _call("poisson", d.mu),
    "randint": lambda d: _call("discrete_uniform", d.loc + d.low, d.loc + d.high - 1),
    "t": lambda d: _call("student_t", d.df, d.loc, d.scale),
    "truncnorm": lambda d: _call("normal", d.loc, d.scale, lower=d.loc + d.a * d.scale, upper=d.loc + d.b * d.scale),
    "uniform": lambda d: _call("uniform", d.loc, d.loc + d.scale),
}
_CAN_BE_SHIFTED = {"cauchy", "halfcauchy", "norm", "randint", "t", "truncnorm", "uniform"}

# Those whose frozen form is a class of its own, by that class's name.
_CLASSES: dict[str, Callable[[Any], str]] = {
    "dirichlet_frozen": lambda d: _call("dirichlet", *d.alpha),
    "multivariate_normal_frozen": lambda d: _call("mvnormal", d.mean, d.cov),
    "Normal": lambda d: _call("normal", d.mu, d.sigma),
    "StandardNormal": lambda d: _call("normal", 0, 1),
    "Uniform": lambda d: _call("uniform", d.a, d.b),
}


def from_scipy(frozen: Any, key: str) -> str:
    """Return the text of the prior that equals a frozen distribution. key names it in errors."""
    kind = type(frozen).__name__
    if kind in _CLASSES:
        return _CLASSES[kind](frozen)
    if kind.endswith("_gen"):
        raise InputError(f"{key}: give SciPy's {_name_of(frozen)} its arguments, as in stats.norm(0, 1)")
    family = getattr(frozen, "dist", frozen)
    name = _name_of(family)
    if name not in _FAMILIES or not is_scipy(family):
        known = ", ".join(sorted([*_FAMILIES, "dirichlet", "multivariate_normal"]))
        raise InputError(f"{key}: Synthlik has no prior that equals SciPy's {name}; it takes {known}")

    arguments = _arguments_of(frozen)
    if np.isnan(frozen.support()).any():
        raise InputError(f"{key}: the arguments of this {name} are out of SciPy's range")
    if name not in _CAN_BE_SHIFTED and arguments.loc.any():
        raise InputError(
            f"{key}: Synthlik has no prior that equals SciPy's {name} with a loc other than 0. "
            "If you meant a scale, write scale=; otherwise add the shift in simulate"
        )
    if name == "beta" and (arguments.scale != 1).any():
        raise InputError(f"{key}: Synthlik's beta is from 0 to 1; remove the scale, and multiply by it in simulate")
    return _FAMILIES[name](arguments)


def _name_of(family: Any) -> str:
    name = type(family).__name__.removesuffix("_gen").removesuffix("_frozen")
    return "loguniform" if name == "reciprocal" else name


def _arguments_of(frozen: Any) -> SimpleNamespace:
    """Return a frozen distribution's arguments by name, however they were given."""
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    by_position = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
    given = {"loc": 0, "scale": 1, **by_position, **frozen.kwds}
    return SimpleNamespace(**{name: np.asarray(value, dtype=float) for name, value in given.items()})
