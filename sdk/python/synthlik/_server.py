"""A hashicorp/go-plugin gRPC server."""

import contextvars
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import grpc

from . import simulator_pb2 as wire
from ._errors import InputError, ShapeError, users_traceback
from ._main_thread import MainThread
from ._model import Model

_SERVING = b"\x08\x01"  # grpc.health.v1.HealthCheckResponse{status: SERVING}


def serve(
    simulate: Callable[..., Any],
    summarise: Callable[..., Any] | None = None,
    *,
    vectorised: bool = False,
    batched: bool = False,
    parameters: Sequence[str] = (),
    summaries: Sequence[str] = (),
) -> None:
    """Serve a model until Synthlik ends the process. What it prints goes to the run's log.

    simulate(theta, rng) returns one data set. theta is an array, which also takes the config's
    names, as in theta["rate"]; a vector's name gives all of its elements. An integer is a float with
    a whole value. The randomness comes from the NumPy generator rng, or from the global
    generators of NumPy and random, which are seeded for it. A NaN marks a simulation invalid.

    summarise(data) reduces a data set, simulated or observed, to numbers; without it a data set is
    its own summaries. The names in a dict, named tuple, dataclass, structured array or pandas
    object become the summaries'. If a simulated data set is one of those, the observed table
    arrives in the same form, with its columns matched by name. Otherwise it arrives as an array.

    If vectorised, simulate(theta, rng, n) returns n data sets, stacked on the first axis,
    and summarise takes and returns such a stack.

    If batched, simulate(thetas, rng) takes an array of shape (n, parameters) and returns a
    data set for each row, stacked likewise. summarise takes and returns such a stack.

    parameters is the order of theta, matched to the config by name, and summaries names
    summaries that have no names. The config's simulator.options arrive as keyword arguments.
    """
    if vectorised and batched:
        raise ValueError(
            "choose vectorised=True for simulate(theta, rng, n), or batched=True for simulate(thetas, rng)"
        )
    serve_model(Model(simulate, summarise or (lambda data: data), vectorised, batched, parameters, summaries))


def serve_model(model: Model) -> None:
    role = os.environ.get("SYNTHLIK_PLUGIN")
    if role == "child":
        return  # multiprocessing has started this process, and is importing the model's file again
    if role != "simulator":
        sys.exit("This is a simulator plugin. Name it in a config and run: synthlik check CONFIG")
    os.environ["SYNTHLIK_PLUGIN"] = "child"
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the host decides when to stop
    main_thread = MainThread()

    def shut_down(request: bytes, context: grpc.ServicerContext) -> bytes:
        main_thread.finish()
        return b""

    services: dict[str, dict[str, Any]] = {
        "synthlik.simulator.v1.Simulator": {
            "Configure": _handler(model.configure, wire.ConfigureRequest),
            "Try": _handler(model.try_once, wire.TryRequest),
            "Summarise": _handler(model.summarise, wire.SummariseRequest),
            "Describe": _handler(model.describe, wire.DescribeRequest),
            "Simulate": _handler(model.simulate, wire.SimulateRequest),
        },
        "plugin.GRPCController": {"Shutdown": grpc.unary_unary_rpc_method_handler(shut_down)},
        "grpc.health.v1.Health": {"Check": grpc.unary_unary_rpc_method_handler(lambda request, context: _SERVING)},
    }
    server = grpc.server(
        main_thread,
        handlers=[grpc.method_handlers_generic_handler(name, methods) for name, methods in services.items()],
        options=[("grpc.max_receive_message_length", -1), ("grpc.max_send_message_length", -1)],
    )
    _announce(_listen(server))
    server.start()
    threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
    main_thread.run()
    server.stop(grace=0.2).wait()


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _handler(method: Callable[[Any], Any], request_type: Any) -> Any:
    settings = contextvars.copy_context()  # such as the model's np.seterr, which gRPC would hide

    def call(request: Any, context: grpc.ServicerContext) -> Any:
        try:
            return settings.run(method, request)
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
