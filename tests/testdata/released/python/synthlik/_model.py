"""The simulator protocol's four calls, answered by a user's functions."""

import inspect
import json
import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import simulator_pb2 as wire

Array = NDArray[np.float64]
PACKED = np.dtype("<f8")


class InputError(Exception):
    """A fault in the config or the data."""


class ShapeError(Exception):
    """A model that returns the wrong thing, which no retry can mend."""


class _WidthError(Exception):
    def __init__(self, width: int) -> None:
        self.width = width


def users_traceback(error: BaseException) -> str:
    """Format an exception from the first frame that is not this package's."""
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def _accepted(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # a compiled function
        return {}
    if any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        return dict(options)
    return {key: value for key, value in options.items() if key in parameters}


@dataclass
class Model:
    """The arguments of serve, which documents them."""

    draw: Callable[..., Any]
    reduce: Callable[..., Any]
    vectorised: bool
    parameters: Sequence[str]
    summaries: Sequence[str]

    def configure(self, request: wire.ConfigureRequest) -> wire.ConfigureResponse:
        options = json.loads(request.options_json)
        for_draw, for_reduce = _accepted(self.draw, options), _accepted(self.reduce, options)
        for key in options.keys() - for_draw.keys() - for_reduce.keys():
            raise InputError(f"simulator.options.{key}: neither simulate nor summarise has an argument of this name")
        self.draw, self.reduce = partial(self.draw, **for_draw), partial(self.reduce, **for_reduce)
        return wire.ConfigureResponse()

    def summarise(self, request: wire.SummariseRequest) -> wire.SummariseResponse:
        if request.unreadable:
            raise InputError(f"observed.data: {request.unreadable}")
        data = np.frombuffer(request.values, PACKED).copy()
        if min(request.rows, request.cols) > 1:
            data = data.reshape(request.rows, request.cols)
        summaries = self._stack(data[None], 1) if self.vectorised else self._row(data)
        return wire.SummariseResponse(values=summaries.tobytes())

    def describe(self, request: wire.DescribeRequest) -> wire.DescribeResponse:
        return wire.DescribeResponse(parameters=self.parameters, summaries=self.summaries)

    def simulate(self, request: wire.SimulateRequest) -> wire.SimulateResponse:
        done: list[bytes] = []
        theta = np.empty(0)
        try:
            for block in request.blocks:
                if block.theta:
                    theta = np.frombuffer(block.theta, PACKED)
                done.append(self._block(theta, np.random.default_rng(block.seed), block.rows, request.width))
        except ShapeError:
            raise
        except _WidthError as error:
            return wire.SimulateResponse(values=b"".join(done), other_width=error.width)
        except (Exception, SystemExit) as error:
            return wire.SimulateResponse(values=b"".join(done), failure=users_traceback(error))
        return wire.SimulateResponse(values=b"".join(done))

    def _block(self, theta: Array, rng: np.random.Generator, n: int, width: int) -> bytes:
        if self.vectorised:
            parts = [self._stack(self.draw(theta.copy(), rng, n), n)]
        else:
            parts = [self._row(self.draw(theta.copy(), rng)) for _ in range(n)]
        for part in parts:
            if part.shape[-1] != width:
                raise _WidthError(part.shape[-1])
        return b"".join(part.tobytes() for part in parts)

    def _summaries(self, data: Any) -> Array:
        summaries = self.reduce(data)
        if summaries is None:
            raise ShapeError("simulate or summarise returned None; return the numbers")
        try:
            return np.array(summaries, dtype=PACKED, ndmin=1)
        except (TypeError, ValueError) as error:
            raise ShapeError(f"the summaries are ragged, or not numbers: {error}") from None

    def _row(self, data: Any) -> Array:
        return self._summaries(data).ravel()

    def _stack(self, data: Any, n: int) -> Array:
        summaries = self._summaries(data)
        if len(summaries) != n:
            amount = "few" if len(summaries) < n else "many"
            raise ShapeError(
                f"the vectorised simulator returned too {amount} rows: shape {summaries.shape} for n = {n}; "
                "the first axis must run over the simulations"
            )
        return summaries.reshape(n, -1)
