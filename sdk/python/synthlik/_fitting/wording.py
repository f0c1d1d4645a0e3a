"""Puts the command's notices in the terms of someone who called fit, and so gave no flags and wrote no files.

docs/reference.md describes a notice. R's wording.R does the same, and the two are tested on one list.
"""

import json
import os
import re
from collections.abc import Sequence
from typing import Any

# The flags and config keys that fit has under other names.
_ARGUMENTS = {
    "--out": "out",
    "--resume": "resume",
    "--seed": "seed",
    "--workers": "workers",
    "-n": "n",
    "observed.data": "data",
    "observed.summaries": "data",
    "sampler.max_simulations": "simulations",
}

# A file in which fit saved the data. One of several data sets has its number.
_DATA_FILE = re.compile(r"[/\\](?:model|synthlik-model-[^/\\]*)[/\\](?:data|summaries)(?:-(\d+))?\.\w+$")


class Notice(str):
    """A message, with its code, the argument at fault and its remedy."""

    code = "other"
    key: str | None = None
    remedy: str | None = None


def word_notice(given: dict[str, Any], priors: Sequence[str] = ()) -> Notice:
    """Word a notice that the command gave as JSON. priors are the names of fit's parameters, if it has been told."""
    text, remedy = ("".join(_word(piece, priors) for piece in given.get(part) or ()) for part in ("text", "remedy"))
    joint = " " if text.endswith(".") else "; "
    notice = Notice(text + joint + remedy if remedy else text)
    notice.code, notice.remedy = given["code"], remedy or None
    notice.key = spell(given["key"], priors=priors) if "key" in given else None
    return notice


def _word(piece: dict[str, Any], priors: Sequence[str]) -> str:
    key, shown = piece.get("key"), str(piece["shown"])
    if "file" in piece:
        return _word_file(piece["file"], shown, piece.get("instead", ""))
    if key is None or (key.startswith("-") and key not in _ARGUMENTS):
        return shown
    if piece.get("heading"):
        return f"{spell(key, priors=priors)}: "
    words = spell(key, piece.get("value", True if key == "--resume" else None), priors)
    return f"`{words}`" if words.isidentifier() else words


def _word_file(path: str, shown: str, instead: str) -> str:
    if found := _DATA_FILE.search(path):
        return f"{instead} (set {found[1]})" if found[1] else instead
    is_gone = os.path.basename(path) == "config.yaml" and not os.path.exists(path)
    return instead if path == "config" or is_gone else shown


def spell(key: str, value: Any = None, priors: Sequence[str] = ()) -> str:
    """Write a flag or a config key as an argument of fit, with its value unless that is None."""
    whole, bracket, index = key.partition("[")
    steps: list[str] = re.findall(r"[^.\[\]]+", _ARGUMENTS.get(whole, whole) + bracket + index)
    name, *path = steps or [key]
    if name == "parameters":
        name = "priors"
        path = [priors[int(path[0])], *(step for step in path[1:] if step != "prior")] if path and priors else path
    if value is None:
        return name + "".join(f"[{step}]" if step.isdigit() else f'["{step}"]' for step in path)
    literal = json.dumps(value) if isinstance(value, str) else repr(value)
    if path in ([], ["name"]):
        return f"{name}={literal}"
    for step in reversed(path):
        literal = f'{{"{step}": {literal}}}'
    # A dict of that one key would also put back the default sampler or likelihood.
    return f"{literal[1:-1]} in {name}" if name in ("sampler", "likelihood") else f"{name}={literal}"
