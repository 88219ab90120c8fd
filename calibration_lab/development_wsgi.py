"""The application as `start --dev` serves it, with tracebacks and without cached templates.

Only this module sets DEBUG, so that no variable can switch it on in a laboratory's server.
"""

import sys
import traceback
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.core.signals import request_started
from django.http.request import split_domain_port
from django.template.autoreload import reset_loaders

from .configuration.security import LOCAL_HOSTS


def _saying(status: str, text: str) -> WSGIApplication:
    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        start_response(status, [("Content-Type", "text/plain; charset=utf-8")])
        return [text.encode()]

    return answer


def _loaded() -> WSGIApplication:
    """Source that cannot be loaded answers every request with why, until it is mended."""
    try:
        from .catalogues import compile_catalogues
        from .paths import ASSETS

        settings.DEBUG = True
        compile_catalogues(ASSETS / "locale")
        request_started.connect(lambda **_signal: reset_loaders(), weak=False)
        from . import wsgi
    except Exception:
        failure = traceback.format_exc()
        print(failure, file=sys.stderr, flush=True)
        return _saying("500 Internal Server Error", failure)
    return wsgi.application


def application() -> WSGIApplication:
    """A website can point its own name at loopback, and Django's refusal would show it settings."""
    loaded, refusal = _loaded(), _saying("400 Bad Request", "Open this server as localhost.")

    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        host, _port = split_domain_port(environ.get("HTTP_HOST", ""))
        chosen = loaded if host in LOCAL_HOSTS else refusal
        return chosen(environ, start_response)

    return answer
