"""Refuses an oversized request before any of it is written to disk."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from ..pages.errors import error_response
from .services import MAX_BYTES, too_large

_LARGEST_REQUEST = 4 * MAX_BYTES


class RequestSizeMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH", ""))
        if length.isdecimal() and int(length) > _LARGEST_REQUEST:
            return error_response(
                request, 413, "too_large", _("Too large"), too_large(int(length[:18]))
            )
        return self.get_response(request)
