"""Packs a model with the variables that it uses, and unpacks it in a worker."""

import contextlib
import functools
import inspect
import io
import linecache
import marshal
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

import cloudpickle

from .errors import InputError
from .generators import can_be_seeded, numpy_global, python_global

_LARGEST_VARIABLE = 2**25  # bytes


class Functions(NamedTuple):
    """A model, as serve takes it."""

    simulate: Callable[..., Any]
    summarise: Callable[..., Any] | None
    vectorised: bool
    batched: bool
    summaries: list[str]


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the generators and the source code that go by."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.generators: list[Any] = []
        self.sources: dict[str, list[str]] = {}

    def reducer_override(self, value: Any) -> Any:
        # `from numpy.random import normal` must draw from the worker's global generator, not from a copy of ours.
        for get_global in (numpy_global, python_global):
            if value is get_global():
                return get_global, ()
        if can_be_seeded(value):
            self.generators.append(value)
        if inspect.iscode(value):
            # A traceback needs the code's file name, which cloudpickle drops, and its lines, which may be a cell's.
            self.sources[value.co_filename] = linecache.getlines(value.co_filename)
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def pack_model(functions: Functions) -> bytes:
    file = io.BytesIO()
    packer = _Packer(file)
    try:
        packer.dump(functions._asdict())
    except Exception as error:
        raise _refusal({"simulate": functions.simulate, "summarise": functions.summarise}, error) from error
    packer.dump((list(packer.generators), dict(packer.sources)))  # one packer, so these are the same objects
    return file.getvalue()


def unpack_model(packed: bytes) -> tuple[Functions, list[Any]]:
    """Return a model and the generators that it holds, and make its source known to tracebacks."""
    unpacker = pickle.Unpickler(io.BytesIO(packed))
    functions = Functions(**unpacker.load())
    generators, sources = unpacker.load()
    for name, lines in sources.items():
        linecache.cache[name] = (sum(map(len, lines)), None, lines, name)
    return functions, generators


class _SmallFile(io.BytesIO):
    def write(self, content: Any) -> int:
        if self.tell() + memoryview(content).nbytes > _LARGEST_VARIABLE:
            raise OverflowError
        return super().write(content)


def pack_variable(value: Any) -> bytes | None:
    """Return a variable's pickle, unless it has none, is large, or holds a generator, which each worker seeds."""
    file = _SmallFile()
    packer = _Packer(file)
    try:
        packer.dump(value)
    except Exception:
        return None
    return None if packer.generators else file.getvalue()


def pack_data(data: Any) -> bytes:
    try:
        return bytes(cloudpickle.dumps(data))
    except Exception as error:
        raise InputError(f"data: cannot be sent to the workers ({error}); give an array or a data frame") from error


def _refusal(functions: dict[str, Any], error: Exception) -> InputError:
    """Return an error that names the variable which cannot be packed."""
    path = _path_to_fault(functions, seen=set()) or ["simulate"]
    subject = f"it uses the variable {' -> '.join(path[1:])}, which" if path[1:] else "it"
    return InputError(
        f"{path[0]}: {subject} cannot be sent to the workers ({error}). An open file, a lock or a connection "
        "cannot leave its process: make it inside the function, or in a module that the function is imported from"
    )


def _path_to_fault(variables: dict[str, Any], seen: set[int]) -> list[str]:
    for name, value in variables.items():
        if id(value) not in seen and not _can_be_packed(value):
            seen.add(id(value))
            return [name, *_path_to_fault(_variables_of(value), seen)]
    return []


def _can_be_packed(value: Any) -> bool:
    with contextlib.suppress(Exception):
        cloudpickle.dumps(value)
        return True
    return False


def _variables_of(value: Any) -> dict[str, Any]:
    if isinstance(value, functools.partial):
        return {"func": value.func, **value.keywords}
    if inspect.ismethod(value):
        return {"self": value.__self__, **_variables_of(value.__func__)}
    if inspect.isfunction(value):
        with contextlib.suppress(ValueError):  # a variable of its closure has no value yet
            used = inspect.getclosurevars(value)
            return {**used.globals, **used.nonlocals}
    return dict(getattr(value, "__dict__", {}))
