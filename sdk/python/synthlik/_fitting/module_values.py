"""Finds variables of the user's modules that the session has changed, as in `mymodel.NOISE = 3`.

The workers import those modules afresh, and so do not see the change. Nor can they simply be given the session's
values, since a module may hold things that must be each process's own. So a worker tries whether they matter.
"""

import contextlib
import inspect
import os
import pickle
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .failures import FOLDER_VARIABLE
from .pack import pack_variable

VALUES_FILE = "module-values.pkl"

Place = tuple[str, ...]  # a module's name, and the attributes that lead from it to a variable
_ABSENT = object()


def pack_values(modules: Mapping[str, Any]) -> bytes:
    """Pack each variable of some modules that can be packed."""
    variables = (pair for name, module in modules.items() for pair in _variables_in(module, (name,)))
    packed = {place: pack_variable(value) for place, value in variables}
    return pickle.dumps({place: content for place, content in packed.items() if content is not None})


def _variables_in(owner: Any, path: Place) -> Iterator[tuple[Place, Any]]:
    """Yield a module's variables, those of its classes, and its functions' code, as its file may have been edited."""
    for name, value in list(vars(owner).items()):
        place = (*path, name)
        is_defined_here = (inspect.isclass(value) or inspect.isfunction(value)) and value.__module__ == path[0]
        if not name.startswith("__"):
            yield place, value
        if is_defined_here and inspect.isfunction(value):
            yield (*place, "__code__"), value.__code__
            yield (*place, "__defaults__"), value.__defaults__
        elif is_defined_here and inspect.ismodule(owner):
            yield from _variables_in(value, place)


def changed_values() -> dict[Place, bytes]:
    """In a worker, return the session's values that are not this process's."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if folder is None or not (Path(folder) / VALUES_FILE).exists():
        return {}
    values: dict[Place, bytes] = pickle.loads((Path(folder) / VALUES_FILE).read_bytes())
    return {place: packed for place, packed in values.items() if _differs(place, packed)}


def _differs(place: Place, packed: bytes) -> bool:
    owner = _owner_of(place)
    if owner is None:
        return False
    own = _value_of(owner, place[-1])
    if inspect.iscode(own):  # equal code may be packed as other bytes
        return bool(own != pickle.loads(packed))
    return own is _ABSENT or pack_variable(own) != packed


@contextlib.contextmanager
def using(values: Mapping[Place, bytes]) -> Iterator[None]:
    """Give this process's modules the session's values for a while."""
    with contextlib.ExitStack() as undo:
        for place, packed in values.items():
            owner, name = _owner_of(place), place[-1]
            own = _value_of(owner, name)
            try:
                setattr(owner, name, pickle.loads(packed))
            except Exception:  # it cannot be rebuilt here, or may not be set
                continue
            if own is _ABSENT:
                undo.callback(delattr, owner, name)
            else:
                undo.callback(setattr, owner, name, own)
        yield


def refusal(places: list[Place]) -> str:
    names = ", ".join(".".join(place).removesuffix(".__code__") for place in places)
    return (
        f"simulate: the model depends on {names}, which this session has in one form and the module's file in another, "
        "and the workers import the file. If you have edited it, reload the module. If you have set a variable, "
        "set it in the file, or pass it to the function as an argument"
    )


def _owner_of(place: Place) -> Any:
    owner = sys.modules.get(place[0])
    for name in place[1:-1]:
        owner = getattr(owner, name, None)
    return owner


def _value_of(owner: Any, name: str) -> Any:
    """A class's own variables are taken as they are stored, so that they can be put back."""
    return vars(owner).get(name, _ABSENT) if inspect.isclass(owner) else getattr(owner, name, _ABSENT)
