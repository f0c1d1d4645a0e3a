"""Serves a model that fit has saved, with the observed data as they were in the session."""

import contextlib
import filecmp
import json
import pickle
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import simulator_pb2 as wire
from .._containers import fields_of, is_frame, like
from .._data import Preview
from .._errors import InputError, ShapeError
from .._model import Model
from .._server import serve_model
from .._summaries import Array
from . import module_values
from .failures import save_failure
from .generators import Generators
from .likeness import GAPS_WARNING, fills_gaps, form_warning, gaps_matter
from .pack import unpack_model
from .sets import outline_shape
from .shapes import as_array, first_of, is_invalid, is_table, shape_of

_OTHER_FILE = "observed.data: fit saved this model with its data; to use other data, call fit again"

# A check that needs simulations of its own makes at most so many, and begins none after so long.
_CHECK_SIMULATIONS = 30
_CHECK_SECONDS = 5.0


def serve_folder(folder: Path) -> None:
    serve_model(SavedModel(folder))


class SavedModel(Model):
    def __init__(self, folder: Path) -> None:
        functions, generators = unpack_model((folder / "model.pkl").read_bytes())
        reduce = functions.summarise or (lambda data: data)
        super().__init__(functions.simulate, reduce, functions.vectorised, functions.batched, (), functions.summaries)
        self.has_summarise = functions.summarise is not None
        self.generators = Generators(generators)
        self.folder = folder
        session = json.loads((folder / "session.json").read_text(encoding="utf-8"))
        self.data_files: list[str] = session["data"]  # none if the config names the user's own files
        self.value_checks = 0
        self.value_check_seconds = 0.0
        self.changed_values: dict[module_values.Place, bytes] | None = None

    def _watched_block(self, theta: Array, seed: int, n: int, width: int) -> bytes:
        started = time.monotonic()
        values = super()._watched_block(theta, seed, n, width)
        if not self.data_files:  # so there may have been no preview, in which to check this
            self._check_rows(theta[: len(self.parameters)], (time.monotonic() - started) / n)
        if self.changed_values is None:  # by now the model has imported what it needs
            self.changed_values = module_values.changed_values()
        if self.changed_values and self.value_checks < _CHECK_SIMULATIONS and self.value_check_seconds < _CHECK_SECONDS:
            started = time.monotonic()
            self._check_values(self.changed_values, values, lambda: self._block(theta, self._seed(seed), n, width))
            self.value_checks += n
            self.value_check_seconds += time.monotonic() - started
        return values

    def _check_values(
        self, changed: dict[module_values.Place, bytes], made: bytes, remake: Callable[[], bytes]
    ) -> None:
        """Refuse a model that would have made another block with the session's values of its modules' variables."""

        def differs_with(values: dict[module_values.Place, bytes]) -> bool:
            with contextlib.suppress(Exception), module_values.using(values):
                return remake() != made
            return False

        if differs_with(changed) and not differs_with({}):  # or else it does not follow its seed
            culprits = [place for place in changed if differs_with({place: changed[place]})]
            raise InputError(module_values.refusal(culprits or list(changed)))

    def _seed(self, seed: int) -> np.random.Generator:
        self.generators.seed(seed)
        return super()._seed(seed)

    def _failure(self, error: BaseException) -> str:
        save_failure(error)
        return super()._failure(error)

    def _form_of(self, data: Any) -> wire.TryResponse:
        """Give the shape of the preview in the terms of the observed data's .npy file."""
        if not self.data_files:
            return super()._form_of(data)
        stacked = self.vectorised or self.batched
        simulated = first_of(data) if stacked else data
        if is_invalid(simulated):
            return wire.TryResponse()
        self.preview = Preview(data, stacked)
        observed = _load(self.folder / self.data_files[0])
        shape = shape_of(simulated)
        if shape is None or shape_of(observed) is None:  # there is nothing to compare
            shape = outline_shape(observed)
        elif is_table(simulated) and is_table(observed):  # columns are found by name, so more of them do no harm
            shape = shape[0], outline_shape(observed)[1]
        return wire.TryResponse(shape=shape)

    def summarise(self, request: wire.SummariseRequest) -> wire.SummariseResponse:
        if not self.data_files:
            return super().summarise(request)
        path = Path(request.path)
        if not path.with_suffix(".pkl").exists():  # as with the run's copy in its folder `input`
            path = self.folder / path.name
        if path.name not in self.data_files or not filecmp.cmp(request.path, path, shallow=False):
            raise InputError(_OTHER_FILE)
        summaries = self._summarise_file(path)
        if self.has_summarise and self.preview is not None:
            self._compare_with_preview(self._stacked(_load(path)), self.preview.whole)
        return wire.SummariseResponse(values=summaries.tobytes())

    def _compare_with_preview(self, observed: Any, simulated: Any) -> None:
        """Warn of differences that change the summaries. If a check cannot be made on these data, nothing is known."""

        def summaries_of(data: Any) -> Array:
            self._seed(0)
            return self._aside(data, 1)

        with contextlib.suppress(Exception):
            if text := form_warning(observed, simulated, summaries_of):
                self._warn("data-in-other-form", text, "give both the same form.")
        with contextlib.suppress(Exception):
            is_suspect = fills_gaps(simulated, observed) and gaps_matter(observed, simulated, summaries_of)
            if is_suspect and self._always_fills_gaps(observed):
                self._warn("gaps-not-simulated", GAPS_WARNING, "Make the same values missing in simulate.")

    def _always_fills_gaps(self, observed: Any) -> bool:
        """A model in which values go missing at random may have had none in one simulation."""
        assert self.preview_theta is not None
        deadline = time.monotonic() + _CHECK_SECONDS
        for seed in range(_CHECK_SIMULATIONS):
            if time.monotonic() > deadline:
                break
            simulated = self._draw(self.preview_theta, self._seed(seed), 1)
            if not is_invalid(simulated) and not fills_gaps(simulated, observed):
                return False
        return True

    def _summarise_file(self, path: Path) -> Array:
        data = _load(path)
        if not self.has_summarise:
            try:
                return self.order.row(data)
            except ShapeError as error:
                raise InputError(f"data: with no summarise, the data are the summaries; {error}") from None
        try:
            return self._observed_summaries(self._stacked(data), "the observed one")
        except InputError as error:
            save_failure(error.__context__ or error)
            raise
        except ShapeError:
            raise
        except Exception as error:
            save_failure(error)
            raise

    def _stacked(self, data: Any) -> Any:
        """Return the observed data as a stack of one, if the model makes stacks."""
        if not (self.vectorised or self.batched):
            return data
        if self.preview is not None and type(self.preview.whole) in (list, tuple):
            return [data]
        fields = fields_of(data)
        if fields is None:
            return [data] if as_array(data) is None else np.asanyarray(data)[None]
        if is_frame(data) and len(data) == 1:
            return data
        stacked = {name: np.asarray(field)[None] for name, field in fields.items()}
        return stacked if self.preview is None else _in_container_of(self.preview.whole, stacked)


def _in_container_of(stack: Any, fields: dict[str, Any]) -> Any:
    return fields if fields_of(stack) is None else like(stack, fields)


def _load(path: Path) -> Any:
    """Return the data set for a .npy file."""
    return pickle.loads(path.with_suffix(".pkl").read_bytes())
