"""Runs the web server and the worker, and stops them together."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from http.client import HTTPConnection, HTTPException

from django.core.management.base import CommandError

from .watcher import SourceWatcher

_PR_SET_PDEATHSIG = 1


def listen(host: str, port: int) -> socket.socket:
    """Waits a little, because the workers of a killed server keep its port for a moment."""
    deadline = time.monotonic() + 5
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    while True:
        try:
            return socket.create_server((host, port), family=family, backlog=1024)
        except (OSError, OverflowError) as error:
            if isinstance(error, OverflowError) or time.monotonic() > deadline:
                raise CommandError(
                    f"Cannot listen on {host}:{port}: {error}. Choose another with --port."
                ) from error
            time.sleep(0.2)


def _spawn(arguments: list[str], *, descriptors: tuple[int, ...] = ()) -> subprocess.Popen[bytes]:
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None

    def end_with_parent() -> None:
        if libc is not None:
            libc.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)

    return subprocess.Popen(
        [sys.executable, "-P", "-m", *arguments],
        stdin=subprocess.DEVNULL,
        pass_fds=descriptors,
        # Otherwise each thread keeps a heap of its own, as large as its largest request.
        env={"MALLOC_ARENA_MAX": "1", **os.environ},
        preexec_fn=end_with_parent,
        # Ctrl-C reaches only this process, which then stops the others in order.
        process_group=0,
    )


def _web_server(
    listener: socket.socket, processes: int, application: str
) -> subprocess.Popen[bytes]:
    options = ["--bind", f"fd://{listener.fileno()}", "--workers", str(processes), "--threads", "4"]
    options += ["--preload", "--timeout", "120", "--graceful-timeout", "10", "--keep-alive", "2"]
    options += ["--log-level", "warning", "--no-control-socket"]
    options += ["--worker-class", "calibration_lab.threads.Worker"]
    return _spawn(["gunicorn", *options, application], descriptors=(listener.fileno(),))


def _answers(listener: socket.socket) -> bool:
    host, port = listener.getsockname()[:2]
    connection = HTTPConnection({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), port, 2)
    try:
        connection.request("GET", "/healthz", headers={"Host": "localhost"})
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _stop(children: list[subprocess.Popen[bytes]], patience: float = 15) -> None:
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(patience)
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)
            # Until it is gone it counts as a user of the embedded database, which would stay up.
            child.wait()


def serve(
    listener: socket.socket,
    *,
    processes: int,
    with_worker: bool,
    on_ready: Callable[[], None],
    for_development: bool = False,
) -> None:
    """Returns after Ctrl-C or SIGTERM. A child that dies meanwhile is started again.

    For development, all are started again when the source changes, and only then: broken source
    would make them die over and over. Requests wait at the listener meanwhile.
    """
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    watcher, application = None, "calibration_lab.wsgi"
    if for_development:
        watcher, application = SourceWatcher(), "calibration_lab.development_wsgi:application()"
    starters = [lambda: _web_server(listener, processes, application)]
    if with_worker:
        starters.append(lambda: _spawn(["calibration_lab", "worker"]))
    children = [starters[0]()]
    try:
        while not _answers(listener):
            if stopping.wait(0.1):
                return
            if children[0].poll() is not None:
                raise CommandError("The web server did not start; its message is above.")
        on_ready()
        children += [start() for start in starters[1:]]
        while not stopping.wait(0.5 if watcher else 2):
            if watcher is None:
                children = [
                    child if child.poll() is None else start()
                    for child, start in zip(children, starters, strict=True)
                ]
            elif watcher.has_changed():
                print("The source has changed. Reloading.", file=sys.stderr, flush=True)
                _stop(children)
                children = [start() for start in starters]
    finally:
        _stop(children)
