"""The application as `start --dev` serves it, with tracebacks and without cached templates.

Only this module sets DEBUG, so that no variable can switch it on in a laboratory's server.
"""

import sys
import traceback
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.core.signals import request_started
from django.template.autoreload import reset_loaders

from .catalogues import compile_catalogues
from .paths import ASSETS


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
        from . import wsgi
    except Exception:
        failure = traceback.format_exc()
        print(failure, file=sys.stderr, flush=True)
        return _showing(failure)
    return wsgi.application
