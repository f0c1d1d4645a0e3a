"""Checks of the arguments that never reach a config, so that the command cannot check them."""

import difflib
import inspect
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from .errors import InputError

_CONFIG_KEYS = ("sampler", "likelihood", "constraints", "exclude", "observed", "simulator", "directory", "parameters")


def check_spelling(keys: Iterable[str], arguments: Iterable[str]) -> None:
    """Refuse a misspelt argument. The command would suggest the nearest of its own keys, but does not know fit's."""
    known = [*arguments, *_CONFIG_KEYS]
    for key in keys:
        nearest = difflib.get_close_matches(key, known, n=1)
        if nearest and key not in known:
            raise InputError(f"{key}: unknown argument; did you mean {nearest[0]}?")


def whole_number(value: Any, key: str, least: int = 1) -> int | None:
    """Return a count as an int, so that 1e4 will do. None stays None."""
    if value is None:
        return None
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and float(value).is_integer() and value >= least):
        raise InputError(f"{key}: must be a whole number of at least {least}, not {value!r}")
    return int(value)


def check_flags(**flags: Any) -> None:
    for key, value in flags.items():
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{key}: must be True or False, not {value!r}")


def check_functions(simulate: Any, summarise: Any, vectorised: bool, batched: bool) -> None:
    if vectorised and batched:
        raise InputError(
            "batched: choose vectorised=True for simulate(theta, rng, n), or batched=True for simulate(thetas, rng)"
        )
    arguments = ["theta", "rng", "n"] if vectorised else ["theta", "rng"]
    if not _takes(simulate, arguments):
        raise InputError(
            f"simulate: must be a function simulate({', '.join(arguments)}), where rng is a NumPy generator"
        )
    if summarise is not None and not _takes(summarise, ["data"]):
        raise InputError("summarise: must be a function summarise(data) that reduces a data set to numbers")


def check_not_taken_apart(simulate: Any, parameters: Iterable[str], vectorised: bool) -> None:
    """simulate(theta, rng, sd=1) would run, and never see the parameter sd."""
    try:
        arguments = list(inspect.signature(simulate).parameters)
    except ValueError:
        return
    suspects = arguments[1:2] + arguments[3 if vectorised else 2 :]  # a stack's size may be called n, as a parameter is
    for name in parameters:
        if name in suspects:
            raise InputError(
                f"simulate: has an argument {name}, but is given all the parameters in one array; "
                f'write simulate(theta, rng), and use theta["{name}"]'
            )


def _takes(function: Any, arguments: list[str]) -> bool:
    """Report whether a function can be given these arguments. simulator.options may supply others."""
    try:
        inspect.signature(function, follow_wrapped=False).bind_partial(*arguments)
    except TypeError:
        return False
    except ValueError:  # a compiled function, which does not say
        return True
    return True
