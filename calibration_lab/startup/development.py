"""`start --dev`: notices changes to the source, and serves pages with tracebacks.

Only this module sets DEBUG, so that no variable can switch it on in a laboratory's server.
"""

import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.core.signals import request_started
from django.template.autoreload import reset_loaders

from ..catalogues import compile_catalogues
from ..paths import ASSETS, package_folder

# Code, the library's procedures and translations. Templates and static files need no restart.
_READ_AT_START = (".py", ".toml", ".po")


class SourceWatcher:
    def __init__(self) -> None:
        packages = {subject.partition(".")[0] for subject in settings.SUBJECTS}
        self._folders = [*map(package_folder, packages), ASSETS / "locale"]
        self._seen = self._times()

    def _times(self) -> dict[Path, int]:
        times = {}
        for folder in self._folders:
            for path in folder.rglob("*"):
                try:
                    if path.suffix in _READ_AT_START:
                        times[path] = path.stat().st_mtime_ns
                except FileNotFoundError:
                    continue  # An editor is just replacing it.
        return times

    def has_changed(self) -> bool:
        """Since it was last asked."""
        before, self._seen = self._seen, self._times()
        return before != self._seen


def _showing(failure: str) -> WSGIApplication:
    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        start_response("500 Internal Server Error", [("Content-Type", "text/plain; charset=utf-8")])
        return [failure.encode()]

    return answer


def application() -> WSGIApplication:
    """Source that cannot be loaded answers every request with why, until it is mended."""
    try:
        settings.DEBUG = True
        compile_catalogues(ASSETS / "locale")
        request_started.connect(lambda **_signal: reset_loaders(), weak=False)
        from .. import wsgi
    except Exception:
        failure = traceback.format_exc()
        print(failure, file=sys.stderr, flush=True)
        return _showing(failure)
    return wsgi.application
