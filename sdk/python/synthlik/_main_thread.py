"""Running gRPC's calls on the main thread, where models expect to be: only there does signal.signal work."""

import queue
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any


class MainThread(ThreadPoolExecutor):
    """An executor that starts no thread. Its jobs are run by the thread that calls run."""

    def __init__(self) -> None:
        super().__init__(max_workers=1)
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = queue.SimpleQueue()
        self._finished = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._jobs.put((future, partial(fn, *args, **kwargs)))
        return future

    def finish(self) -> None:
        """Make run return after the job that calls this."""
        self._finished = True

    def run(self) -> None:
        while not self._finished:
            future, job = self._jobs.get()
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)
