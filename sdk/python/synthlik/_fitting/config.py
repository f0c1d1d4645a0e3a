"""Turns fit's arguments into a config. The command checks the keys and values, so this checks only Python's forms."""

import json
import math
import os
from collections.abc import Mapping
from typing import Any

from .errors import InputError
from .priors import parameters_from

Config = dict[str, Any]

DEFAULT_SIMULATIONS = 10_000  # enough for a few parameters, and a known cost for a first try


def make_config(priors: Any, keys: Mapping[str, Any], simulations: int | None, seed: int | None) -> Config:
    """Return the whole config, but for the files of the model and the data."""
    if "parameters" in keys:
        raise InputError("parameters: fit makes these from priors; give them there")

    config = _without_none({**keys, "seed": seed})
    config["simulator"] = _simulator(config.get("simulator"))
    config["observed"] = _observed(config.get("observed"))
    config["parameters"] = parameters_from(priors)
    config["sampler"] = _sampler(config.get("sampler"), simulations)
    config["directory"] = _absolute(config.get("directory", os.curdir))
    if not isinstance(config["directory"], str) or not os.path.isdir(config["directory"]):
        raise InputError("directory: must name a folder that exists")
    return config


def _without_none(keys: Mapping[str, Any]) -> Config:
    return {key: value for key, value in keys.items() if value is not None}


def _as_keys(value: Any, key: str, example: str) -> Config:
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{key}: must be a dict, such as {example}")
    return _without_none(value or {})


def _simulator(given: Any) -> Config:
    extras = _as_keys(given, "simulator", '{"timeout": "30s"}')
    for key in ("name", "command"):
        if key in extras:
            raise InputError(f"simulator.{key}: fit sets this, to run simulate; remove it")
    return {"name": "plugin", **extras}


def _observed(given: Any) -> Config:
    observed = _as_keys(given, "observed", '{"independent": True}')
    return {key: _absolute(value) if key in ("data", "summaries") else value for key, value in observed.items()}


def _sampler(given: Any, simulations: int | None) -> Config:
    if isinstance(given, str):
        given = {"name": given}
    sampler = {"name": "emulator", **_as_keys(given, "sampler", '{"name": "metropolis", "chains": 2}')}
    if "table" in sampler:
        sampler["table"] = _absolute(sampler["table"])

    if simulations is not None:
        if "max_simulations" in sampler:
            raise InputError("simulations: is the same as the sampler's max_simulations; give only one")
        sampler["max_simulations"] = simulations
    if sampler["name"] == "emulator":
        sampler.setdefault("max_simulations", DEFAULT_SIMULATIONS)
    return sampler


def _absolute(paths: Any) -> Any:
    """A config's paths start from its own folder, and the user's from the working directory."""
    if isinstance(paths, list | tuple):
        return [_absolute(path) for path in paths]
    if isinstance(paths, str | os.PathLike):
        return os.path.abspath(os.path.expanduser(paths))
    return paths  # the command will say what it should be


def as_yaml(config: Config) -> str:
    """Return a config with a line for each key. The values are JSON, but for the infinities that JSON lacks."""
    return "".join(f"{key}: {_inline(value, key)}\n" for key, value in config.items())


def _inline(value: Any, key: str) -> str:
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = [f"{_inline(str(name), key)}: {_inline(item, f'{key}.{name}')}" for name, item in value.items()]
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_inline(item, key) for item in value) + "]"
    if isinstance(value, float) and not math.isfinite(value):
        return str(value).replace("inf", ".inf").replace("nan", ".nan")
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if value is not None and not isinstance(value, str | int | float):
        raise InputError(f"{key}: a config holds numbers, text, lists and dicts, and not a {type(value).__name__}")
    return json.dumps(value, ensure_ascii=False)
