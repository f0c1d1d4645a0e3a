"""Describes a model's code, and the values that it uses, in a way that is the same in every session.

Its pickle is not: that holds file names, line numbers, the states of generators and the caches of libraries.
"""

import ast
import contextlib
import dis
import functools
import hashlib
import inspect
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from .generators import can_be_seeded

_SINGLE = (str, bytes, int, float, complex, range, np.generic, os.PathLike, type(None))
_NOT_USERS = ("__main__", "synthlik")


class Fingerprint:
    """Has the digest of what is sent to the workers, and the user's own modules, which they import."""

    def __init__(self, model: Any) -> None:
        self.modules: dict[str, Any] = {}
        self._seen: dict[int, Any] = {}  # the values are held so that their ids are not used again
        self.digest = _digest(repr(self._describe(model)).encode())

    def module_digests(self) -> dict[str, str]:
        """Return a digest of each module's file, which comments and layout do not change."""
        digests = {}
        for name, module in self.modules.items():
            with contextlib.suppress(OSError, SyntaxError, ValueError):
                digests[name] = _digest(ast.dump(ast.parse(Path(module.__file__).read_bytes())).encode())
        return digests

    def _describe(self, value: Any) -> Any:
        try:
            return self._describe_by_kind(value)
        except Exception:  # an object may refuse in its own way, or be nested too deeply
            return type(value).__name__

    def _describe_by_kind(self, value: Any) -> Any:
        if isinstance(value, _SINGLE):
            return repr(value)
        if isinstance(value, np.ndarray):
            cells = self._describe(value.tolist()) if value.dtype.hasobject else _digest(value.tobytes())
            return value.shape, str(value.dtype), cells
        if isinstance(value, list | tuple):
            return [self._describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self._describe(item)) for item in value)
        if isinstance(value, CodeType):
            for name in value.co_names:  # it may import a module itself
                self._note_module(sys.modules.get(name))
            return value.co_code, value.co_names, self._describe(value.co_consts)
        if id(value) in self._seen or can_be_seeded(value):
            return type(value).__name__
        self._seen[id(value)] = value
        if isinstance(value, Mapping):
            return [self._describe(pair) for pair in value.items()]
        if inspect.ismodule(value):
            self._note_module(value)
            return value.__name__
        if inspect.isfunction(value) or inspect.isclass(value):
            return self._describe_definition(value)
        return self._describe_object(value)

    def _describe_definition(self, value: Any) -> Any:
        module = sys.modules.get(value.__module__)
        self._note_module(module)
        if value.__module__ != "__main__" and "<" not in value.__qualname__:
            return value.__module__, value.__qualname__  # the workers import it
        if inspect.isclass(value):
            members = {name: item for name, item in vars(value).items() if callable(item) or name[0] != "_"}
            return self._describe([value.__bases__, members])
        used = {name: value.__globals__[name] for name in _globals_read(value.__code__) if name in value.__globals__}
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        return self._describe([value.__code__, value.__defaults__, value.__kwdefaults__, used, enclosed])

    def _describe_object(self, value: Any) -> Any:
        if isinstance(value, functools.partial):
            return self._describe([value.func, value.args, value.keywords])
        if inspect.ismethod(value):
            return self._describe([value.__func__, value.__self__])
        if isinstance(value, property):
            return self._describe(value.fget)
        if hasattr(value, "__wrapped__"):  # such as a function under a cache, or compiled by Numba
            return self._describe(value.__wrapped__)
        if hasattr(value, "to_numpy"):
            return self._describe([list(getattr(value, "columns", ())), value.to_numpy()])
        attributes = dict(getattr(value, "__dict__", {}))
        home = type(value).__module__
        if home not in ("__main__", "types") and not is_users(sys.modules.get(home)):
            # A library's object is known by its public settings, since the rest may be caches.
            settings = (*_SINGLE, np.ndarray, tuple, dict)
            attributes = {k: item for k, item in attributes.items() if k[0] != "_" and isinstance(item, settings)}
        return self._describe([type(value), getattr(value, "__name__", None), attributes])

    def _note_module(self, module: Any) -> None:
        """Add a module of the user's, and those that it draws on."""
        if not is_users(module) or module.__name__ in self.modules:
            return
        self.modules[module.__name__] = module
        for value in list(vars(module).values()):
            if inspect.ismodule(value):
                self._note_module(value)
                continue
            is_definition = inspect.isfunction(value) or inspect.isclass(value)
            self._note_module(sys.modules.get((value if is_definition else type(value)).__module__))
        for name in _imported_by(module):
            self._note_module(sys.modules.get(name))


def is_users(module: Any) -> bool:
    """Report whether a module is a file of the user's own, and not the script, Python's or an installed one."""
    path = getattr(module, "__file__", None)
    if not isinstance(path, str) or not path.endswith(".py") or module.__name__.split(".")[0] in _NOT_USERS:
        return False
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)
    return not is_installed and not Path(path).is_relative_to(sysconfig.get_path("stdlib"))


def _imported_by(module: Any) -> Iterator[str]:
    """Yield the modules that a file names in imports, which may give it only numbers, or be within functions."""
    with contextlib.suppress(OSError, SyntaxError, ValueError):
        for node in ast.walk(ast.parse(Path(module.__file__).read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module:
                yield f"{module.__package__}.{node.module}" if node.level else node.module


def _globals_read(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_read(constant)


def _digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=16).hexdigest()
