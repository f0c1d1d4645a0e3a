"""Turns fit's priors into a config's parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .errors import InputError
from .scipy_priors import from_scipy, is_scipy


def parameters_from(priors: Any) -> list[dict[str, Any]]:
    if not isinstance(priors, Mapping) or not priors or not all(isinstance(name, str) for name in priors):
        raise InputError('priors: must be a dict with a name for each parameter, such as {"rate": "gamma(2, 1)"}')
    return [{"name": name, **_keys_of(prior, f'priors["{name}"]')} for name, prior in priors.items()]


def _keys_of(prior: Any, key: str) -> dict[str, Any]:
    if isinstance(prior, str):
        return {"prior": prior}
    if is_scipy(prior):
        return {"prior": from_scipy(prior, key)}
    if isinstance(prior, Mapping) and "name" not in prior:
        keys = {name: value for name, value in prior.items() if value is not None}
        for bound, no_bound in [("lower", -np.inf), ("upper", np.inf)]:
            if np.array_equal(keys.get(bound, no_bound), no_bound):
                keys.pop(bound, None)  # a config takes only finite bounds
        if "prior" in keys:
            keys["prior"] = _text_of(keys["prior"], key)
        return keys
    if isinstance(prior, tuple) or (_is_numeric(prior) and np.shape(prior) == (2,)):
        # Other packages take a pair for bounds, and fixing a vector at them would be a silent mistake.
        raise InputError(
            f'{key}: a tuple or a pair is ambiguous; write "uniform(lo, hi)" for bounds, '
            'or {"value": [a, b]} to fix a vector'
        )
    if _is_numeric(prior):
        return {"value": np.asarray(prior).tolist()}
    raise InputError(
        f'{key}: must be text such as "gamma(2, 1)", a frozen SciPy distribution, a number to fix it at, '
        'or a dict such as {"prior": "normal(0, 1)", "lower": 0}'
    )


def _text_of(prior: Any, key: str) -> str:
    if is_scipy(prior):
        return from_scipy(prior, key)
    if not isinstance(prior, str):
        raise InputError(f'{key}: its prior must be text such as "gamma(2, 1)", or a frozen SciPy distribution')
    return prior


def _is_numeric(value: Any) -> bool:
    try:
        return np.asarray(value).dtype.kind in "iuf"
    except ValueError:  # it is ragged
        return False
