"""Every page passes here: the user's language, and the permission that its view declares."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth import logout
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import translation
from django.utils.cache import add_never_cache_headers
from django_htmx.http import HttpResponseClientRefresh

from ..audit.changes import SOURCE
from ..pages.offline import LOGOUT_COOKIE
from ..units import in_a_laboratory
from . import sessions
from .access import Permission, may, require, user_of


def wants_json(request: HttpRequest) -> bool:
    return request.headers.get("Accept", "").startswith("application/json")


class AccessMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        is_api = request.path.startswith("/api/")
        has_left = LOGOUT_COOKIE in request.COOKIES
        if has_left:
            logout(request)
        if not is_api and request.user.is_authenticated:
            translation.activate(request.user.language)
            sessions.end_if_idle(request)
        token = SOURCE.set("api" if is_api else "page")
        try:
            with in_a_laboratory():
                response = self.get_response(request)
        finally:
            SOURCE.reset(token)
        if has_left:
            response.delete_cookie(LOGOUT_COOKIE, samesite="Lax")
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        if request.path.startswith("/api/v1/") and hasattr(view, "cls"):
            return None  # The API authenticates by token and checks permissions itself.
        permission: Permission | None = getattr(view, "permission", None)
        if permission is None:
            raise PermissionDenied
        if may(request.user, permission):
            return None
        if request.user.is_authenticated:
            require(user_of(request), permission)
        if wants_json(request):
            return JsonResponse({"problem": "login"}, status=401)
        if request.headers.get("HX-Request"):
            return HttpResponseClientRefresh()
        sessions.keep_unsent_form(request)
        return redirect_to_login(request.get_full_path())
