"""Work that is done in a helper process, so that it holds up no other request.

Python runs one thread at a time. A thread that lays out a document delays every other thread of
its process at each of their queries, even where they share no lock.
"""

import atexit
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import Any, TypeVar

import django
from django.apps import apps
from django.db import connection
from django.utils import translation

from .threads import step_aside
from .units import in_a_laboratory

T = TypeVar("T")
Progress = Callable[[int], None]

# Low enough for requests to go first, and high enough to get on while the machine is busy.
_NICENESS = 5
_PATIENCE_SECONDS = 1

_is_serving = False
# In a helper, its line to the process that started it.
_line: "Connection[Any, Any] | None" = None
# One helper stays, with its fonts loaded. The others end with their work and give back its memory.
_resident: "_Helper | None" = None
_RESIDENT, _EXTRA, _LONG = threading.Lock(), threading.Semaphore(1), threading.Semaphore(2)


class _Helper:
    def __init__(self) -> None:
        self.line, its_line = Pipe()
        program = f"from {__name__} import serve; serve({its_line.fileno()})"
        with its_line:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", program],
                stdin=subprocess.PIPE,
                pass_fds=[its_line.fileno()],
                # With one seed, all helpers put a set in the same order, and so word a page alike.
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONHASHSEED": "0"},
                process_group=0,
            )
        atexit.register(self.close)

    def do(self, work: bytes, is_long: bool, progress: Progress | None) -> tuple[str, Any]:
        try:
            self.line.send((work, is_long, translation.get_language()))
            while (answer := self.line.recv())[0] == "progress":
                if progress:
                    progress(answer[1])
        except (EOFError, OSError) as error:
            raise RuntimeError("The helper process ended, perhaps for lack of memory.") from error
        return answer[0], answer[1]

    def close(self) -> None:
        atexit.unregister(self.close)
        self.process.communicate()
        self.line.close()


@contextmanager
def _helper(is_long: bool) -> Iterator[_Helper]:
    global _resident
    if is_long or not _RESIDENT.acquire(timeout=_PATIENCE_SECONDS):
        with _LONG if is_long else _EXTRA, closing(_Helper()) as helper:
            yield helper
        return
    try:
        if _resident is None or _resident.process.poll() is not None:
            _resident = _Helper()
        yield _resident
    except BaseException:
        # Its answer may still be on the way, and must not be taken for that of the next work.
        if _resident is not None:
            _resident.close()
        raise
    finally:
        _RESIDENT.release()


def start_serving() -> None:
    """This process answers requests from now on."""
    global _is_serving
    _is_serving = True


def in_a_helper(
    work: Callable[[], T], *, is_long: bool = False, progress: Progress | None = None
) -> T:
    """Waits for what `work` returns or raises. Both are pickled, so give a `partial` of a module's
    function. It has the caller's language, and sees only what is committed to the database.

    Long work never stands in the way of short work. `progress` hears what `work` has to `report`.
    """
    if _line is not None:
        return work()
    pickled = pickle.dumps(work)
    step_aside()
    with _helper(is_long) as helper:
        outcome, value = helper.do(pickled, is_long, progress)
    if outcome == "raised":
        raise value
    result: T = value
    return result


def apart(work: Callable[[], T], *, is_long: bool = False) -> T:
    """`in_a_helper` where this process answers requests, and otherwise here."""
    return in_a_helper(work, is_long=is_long) if _is_serving else work()


def report(done: int) -> None:
    if _line is not None:
        _line.send(("progress", done))


def _outcome(work: bytes, language: str | None) -> tuple[str, Any]:
    try:
        with translation.override(language), in_a_laboratory():
            return "returned", pickle.loads(work)()
    except Exception as error:
        story = f"In the helper process:\n{traceback.format_exc()}"
        try:
            copy = pickle.loads(pickle.dumps(error))
        except Exception:
            return "raised", RuntimeError(story)
        copy.add_note(story)
        return "raised", copy
    finally:
        connection.close()


def _end_with_input() -> None:
    """Its end is how the parent dismisses a helper, even by being killed."""
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGINT)


def serve(descriptor: int) -> None:
    """A helper's whole life."""
    global _line
    _line = Connection(descriptor)
    with suppress(KeyboardInterrupt):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=_end_with_input, daemon=True).start()
        os.environ.setdefault("DJANGO_SETTINGS_MODULE", "calibration_lab.settings")
        with suppress(EOFError, ConnectionError):
            while True:
                work, is_long, language = _line.recv()
                os.nice(_NICENESS * is_long)
                if not apps.ready:
                    django.setup()
                _line.send(_outcome(work, language))
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Spares searching a long document's remains for garbage on the way out.
    gc.freeze()
