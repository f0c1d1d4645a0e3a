"""Bayesian synthetic likelihood: fit a simulator to data, or serve it to the synthlik command."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._runs import load
from ._server import serve

__all__ = ["load", "serve"]

# These are imported when they are first used, so that serving a model needs neither them nor cloudpickle.
_FITTING = {
    "fit": "call",
    "Fit": "result",
    "read_fit": "result",
    "InputError": "errors",
    "ModelError": "errors",
    "SynthlikError": "errors",
    "SynthlikWarning": "errors",
}
_CAN_FIT = (Path(__file__).parent / "_fitting").is_dir()  # the copy that `synthlik init` makes cannot

if TYPE_CHECKING:
    from ._fitting.call import fit as fit
    from ._fitting.errors import InputError as InputError
    from ._fitting.errors import ModelError as ModelError
    from ._fitting.errors import SynthlikError as SynthlikError
    from ._fitting.errors import SynthlikWarning as SynthlikWarning
    from ._fitting.result import Fit as Fit
    from ._fitting.result import read_fit as read_fit
else:

    def __getattr__(name: str) -> Any:
        if name not in _FITTING:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if not _CAN_FIT:
            raise AttributeError(
                f"{Path(__file__).parent} is the copy that `synthlik init` makes, which has only serve and load. "
                f"To use synthlik.{name}, install the synthlik package, and remove that folder so as not to hide it"
            )
        return getattr(importlib.import_module(f"._fitting.{_FITTING[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted([*globals(), *(_FITTING if _CAN_FIT else ())])
