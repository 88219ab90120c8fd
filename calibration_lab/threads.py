"""A web process's threads. One that only waits for a document gives its place to another."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from queue import SimpleQueue
from typing import Any

from django.db import connection
from gunicorn.workers.gthread import ThreadWorker

_own = threading.local()


class Threads(Executor):
    """Always `count` of them, besides those that have stepped aside."""

    def __init__(self, count: int) -> None:
        self._waiting: SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = SimpleQueue()
        for _ in range(count):
            self.add_thread()

    def submit(self, work: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._waiting.put((future, lambda: work(*args, **kwargs)))
        return future

    def add_thread(self) -> None:
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        _own.threads = self
        while _own.threads is self:
            future, work = self._waiting.get()
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)
        connection.close()


def step_aside() -> None:
    """A new thread takes over the requests to come, and this one ends with its own."""
    if threads := getattr(_own, "threads", None):
        threads.add_thread()
        _own.threads = None
        if not connection.in_atomic_block:
            connection.close()


class Worker(ThreadWorker):
    def get_thread_pool(self) -> Threads:
        return Threads(self.cfg.threads)
