"""The simulator protocol's calls, answered by a user's functions."""

import inspect
import json
import os
import random
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from . import simulator_pb2 as wire
from ._data import Preview
from ._errors import InputError, ShapeError, users_traceback
from ._seeding import SEED_REMEDY, SeedWatcher
from ._shared_noise import rows_share_noise
from ._summaries import PACKED, Array, Order
from ._theta import Theta, spell_out

_SHARED_NOISE = (
    "the rows of a stack share their noise, so they are not independent simulations. Draw for each row, "
    "as in rng.normal(size=(n, 10)) for n rows, and not once for them all, as in rng.normal(size=10)"
)


class _WidthError(Exception):
    def __init__(self, width: int) -> None:
        self.width = width


def _accepted(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # a compiled function
        return {}
    if any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        return dict(options)
    return {key: value for key, value in options.items() if key in parameters}


class Model:
    """Takes the arguments of serve, which documents them."""

    def __init__(
        self,
        draw: Callable[..., Any],
        reduce: Callable[..., Any],
        vectorised: bool,
        batched: bool,
        parameters: Sequence[str],
        summaries: Sequence[str],
    ) -> None:
        self.draw, self.reduce = draw, reduce
        self.vectorised, self.batched = vectorised, batched
        self.parameters = list(parameters)
        self.configured: list[str] = []  # the config's parameters
        self.order = Order(summaries)
        self.names_sent = False
        self.preview: Preview | None = None
        self.process = os.getpid()
        self.seed_watcher = SeedWatcher(lambda text: self._warn("fixed-seed", text, SEED_REMEDY))
        self.preview_theta: Array | None = None
        self.rows_checked = False

    def configure(self, request: wire.ConfigureRequest) -> wire.ConfigureResponse:
        self.configured = list(request.parameters)
        self.parameters = spell_out(self.parameters, self.configured) or self.configured
        options = json.loads(request.options_json)
        for_draw, for_reduce = _accepted(self.draw, options), _accepted(self.reduce, options)
        for key in options.keys() - for_draw.keys() - for_reduce.keys():
            raise InputError(f"simulator.options.{key}: neither simulate nor summarise has an argument of this name")
        self.draw, self.reduce = partial(self.draw, **for_draw), partial(self.reduce, **for_reduce)
        return wire.ConfigureResponse()

    def try_once(self, request: wire.TryRequest) -> wire.TryResponse:
        if set(self.parameters) != set(self.configured):
            return wire.TryResponse(failure=f"the config's parameters are not {', '.join(self.parameters)}")
        theta = np.frombuffer(request.theta, PACKED)[[self.configured.index(name) for name in self.parameters]]
        try:
            rng = self._seed(request.seed)
            started = time.monotonic()
            data = self._draw(theta, rng, 1)
        except (Exception, SystemExit) as error:
            return wire.TryResponse(failure=self._failure(error))
        seconds = time.monotonic() - started
        form = self._form_of(data)
        if form.shape:
            self.preview_theta = theta
            self._check_rows(theta, seconds)
        return form

    def _check_rows(self, theta: Array, seconds_a_row: float) -> None:
        """Refuse a model whose stacks have rows that are not independent. A process checks this once."""
        if self.rows_checked or not (self.vectorised or self.batched):
            return
        self.rows_checked = True

        def make_stack(seed: int, n: int) -> Array:
            return self._aside(self._draw(theta, self._seed(seed), n), n)

        try:
            is_shared = rows_share_noise(make_stack, seconds_a_row)
        except (Exception, SystemExit):  # the run will meet this too, and explain it
            return
        if is_shared:
            raise ShapeError(_SHARED_NOISE)

    def _aside(self, data: Any, n: int) -> Array:
        """Return summaries for a check of our own, which must not settle their names."""
        names = self.order.names
        try:
            return self._summaries(data, n)
        finally:
            self.order.names = names

    def _warn(self, code: str, text: str, remedy: str) -> None:
        """Have the command show a warning. It is one write, on a line of its own, so that it arrives whole."""
        sys.stderr.write(f"\n#warning\t{text}\t#code\t{code}\t{remedy}\n")
        sys.stderr.flush()

    def _form_of(self, data: Any) -> wire.TryResponse:
        """Describe the preview, and keep it as the pattern for the observed data."""
        preview = Preview(data, stacked=self.vectorised or self.batched)
        form = preview.describe()
        if form.shape:
            self.preview = preview
        return form

    def summarise(self, request: wire.SummariseRequest) -> wire.SummariseResponse:
        if request.unreadable:
            raise InputError(f"observed.data: {request.unreadable}")
        if request.frame and self.preview is not None:
            data = self.preview.from_frame(request.frame)
        else:
            data = np.frombuffer(request.values, PACKED).copy()
            if min(request.rows, request.cols) > 1:
                data = data.reshape(request.rows, request.cols)
            if self.vectorised or self.batched:
                data = data[None]
        return wire.SummariseResponse(values=self._observed_summaries(data, request.path).tobytes())

    def _observed_summaries(self, data: Any, source: str) -> Array:
        self._seed(0)  # so that a summary which samples from the data is the same in every run
        try:
            return self._summaries(data, 1)
        except ShapeError:
            raise
        except Exception as error:
            if not self._summarises_preview():
                raise
            raise InputError(
                f"observed.data: summarise works on a simulated data set, but fails on {source}; "
                f"look for missing values, or columns that differ from the simulator's\n{users_traceback(error)}"
            ) from None

    def _summarises_preview(self) -> bool:
        """Report whether summarise works on a simulated data set, so that a failure is the observed data's."""
        if self.preview is None:
            return False
        try:
            self._summaries(self.preview.whole, 1)
        except Exception:
            return False
        return True

    def describe(self, request: wire.DescribeRequest) -> wire.DescribeResponse:
        return wire.DescribeResponse(
            parameters=self.parameters, summaries=self.order.names, batched=self.batched, names_later=True
        )

    def simulate(self, request: wire.SimulateRequest) -> wire.SimulateResponse:
        response = wire.SimulateResponse()
        done: list[bytes] = []
        theta = np.empty(0)
        deadline = time.monotonic() + (request.enough_seconds or np.inf)
        try:
            for block in request.blocks:
                if done and time.monotonic() > deadline:
                    response.stopped_early = True
                    break
                if block.theta:
                    theta = np.frombuffer(block.theta, PACKED)
                done.append(self._watched_block(theta, block.seed, block.rows, request.width))
        except (ShapeError, InputError):
            raise
        except _WidthError as error:
            response.other_width = error.width
        except (Exception, SystemExit) as error:
            response.failure = self._failure(error)
        response.values = b"".join(done)
        if self.order.names and not self.names_sent:
            response.summaries.extend(self.order.names)
            self.names_sent = True
        return response

    def _seed(self, seed: int) -> np.random.Generator:
        """Return a block's generator, and seed the global ones, which many models and libraries use instead."""
        random.seed(seed)
        # NumPy also takes a list of words, but that is ten times slower, and would give the same numbers as random.
        np.random.seed((seed ^ seed >> 32) & 0xFFFFFFFF)
        return np.random.default_rng(seed)

    def _failure(self, error: BaseException) -> str:
        """Return a model's traceback. A child that it forked is ended instead, or it would wait here for calls."""
        if os.getpid() == self.process:
            return users_traceback(error)
        if isinstance(error, SystemExit) and isinstance(error.code, int | None):
            os._exit(error.code or 0)
        print(users_traceback(error), file=sys.stderr, flush=True)
        os._exit(1)

    def _watched_block(self, theta: Array, seed: int, n: int, width: int) -> bytes:
        rng = self._seed(seed)
        self.seed_watcher.begin_block(seed)
        values = self._block(theta, rng, n, width)
        self.seed_watcher.end_block()
        return values

    def _block(self, theta: Array, rng: np.random.Generator, n: int, width: int) -> bytes:
        if self.batched or self.vectorised:
            parts = [self._summaries(self._draw(theta, rng, n), n)]
        else:
            parts = [self._summaries(self._draw(theta, rng, 1), 1) for _ in range(n)]
            # A lone NaN stands for an invalid simulation, whatever the width.
            parts = [np.full(width, np.nan) if part.size == 1 and np.isnan(part[0]) else part for part in parts]
        for part in parts:
            if part.shape[-1] != width:
                raise _WidthError(part.shape[-1])
        return b"".join(part.tobytes() for part in parts)

    def _draw(self, theta: Array, rng: np.random.Generator, n: int) -> Any:
        """Return a stack of n data sets, or one data set if the model makes no stacks."""
        if self.batched:
            # The host sends either a theta for each row, or one for them all.
            count = len(self.parameters)
            theta = np.broadcast_to(theta.reshape(-1, count), (n, count))
        if self.vectorised:
            return self.seed_watcher.call(self.draw, Theta.of(theta, self.parameters), rng, n)
        return self.seed_watcher.call(self.draw, Theta.of(theta, self.parameters), rng)

    def _summaries(self, data: Any, n: int) -> Array:
        if self.batched or self.vectorised:
            return self.order.stack(self.reduce(data), n, "batched" if self.batched else "vectorised")
        return self.order.row(self.reduce(data))
