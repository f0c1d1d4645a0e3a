"""A hashicorp/go-plugin gRPC server."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc

from . import simulator_pb2 as wire
from ._model import InputError, Model, ShapeError, users_traceback

_SERVING = b"\x08\x01"  # grpc.health.v1.HealthCheckResponse{status: SERVING}


def serve(
    simulate: Callable[..., Any],
    summarise: Callable[..., Any] | None = None,
    *,
    vectorised: bool = False,
    parameters: Sequence[str] = (),
    summaries: Sequence[str] = (),
) -> None:
    """Serve a model until Synthlik ends the process. What it prints goes to the run's log.

    simulate(theta, rng) returns one data set, with all of its randomness from the NumPy
    generator rng. summarise(data) reduces a data set, simulated or observed, to numbers;
    without it a data set is its own summaries. A NaN marks a simulation invalid.

    If vectorised, simulate(theta, rng, n) returns n data sets, stacked on the first axis,
    and summarise takes and returns such a stack.

    parameters is the order of theta, matched to the config by name, and summaries names the
    summaries. The config's simulator.options arrive as keyword arguments.
    """
    if os.environ.get("SYNTHLIK_PLUGIN") != "simulator":
        sys.exit("This is a simulator plugin. Name it in a config and run: synthlik check CONFIG")
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the host decides when to stop
    model = Model(simulate, summarise or (lambda data: data), vectorised, parameters, summaries)
    finished = threading.Event()

    def shut_down(request: bytes, context: grpc.ServicerContext) -> bytes:
        finished.set()
        return b""

    services: dict[str, dict[str, Any]] = {
        "synthlik.simulator.v1.Simulator": {
            "Configure": _handler(model.configure, wire.ConfigureRequest),
            "Summarise": _handler(model.summarise, wire.SummariseRequest),
            "Describe": _handler(model.describe, wire.DescribeRequest),
            "Simulate": _handler(model.simulate, wire.SimulateRequest),
        },
        "plugin.GRPCController": {"Shutdown": grpc.unary_unary_rpc_method_handler(shut_down)},
        "grpc.health.v1.Health": {"Check": grpc.unary_unary_rpc_method_handler(lambda request, context: _SERVING)},
    }
    server = grpc.server(
        ThreadPoolExecutor(max_workers=1),
        handlers=[grpc.method_handlers_generic_handler(name, methods) for name, methods in services.items()],
        options=[("grpc.max_receive_message_length", -1), ("grpc.max_send_message_length", -1)],
    )
    _announce(_listen(server))
    server.start()
    parent = os.getppid()
    while not finished.wait(1):
        if os.getppid() != parent:
            os._exit(1)
    server.stop(grace=0.2).wait()


def _handler(method: Callable[[Any], Any], request_type: Any) -> Any:
    def call(request: Any, context: grpc.ServicerContext) -> Any:
        try:
            return method(request)
        except InputError as error:
            code, message = grpc.StatusCode.INVALID_ARGUMENT, str(error)
        except ShapeError as error:
            code, message = grpc.StatusCode.FAILED_PRECONDITION, str(error)
        except (Exception, SystemExit) as error:
            code, message = grpc.StatusCode.UNKNOWN, users_traceback(error)
        context.abort(code, message[-4000:])

    return grpc.unary_unary_rpc_method_handler(call, request_type.FromString, lambda reply: reply.SerializeToString())


def _listen(server: grpc.Server) -> str:
    if sys.platform == "win32":
        return f"tcp|127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    path = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin")
    server.add_insecure_port("unix:" + path)
    return "unix|" + path


def _announce(address: str) -> None:
    """Print the handshake, then send all later output, even from compiled code, to stderr."""
    sys.stdout.flush()
    os.write(1, f"1|1|{address}|grpc\n".encode())
    os.dup2(2, 1)
    sys.stdout = sys.stderr
