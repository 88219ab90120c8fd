"""A cookie that says a user has logged in from this browser. It only counts for the lock-out."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from .models import User

_KEPT = timedelta(days=365)


def _name(user: User) -> str:
    """One for each user, because the computer at a bench is shared."""
    return f"known_browser_{user.pk}"


def remember(response: HttpResponse, user: User) -> None:
    """Until the next change of password."""
    response.set_signed_cookie(
        _name(user),
        "1",
        salt=user.get_session_auth_hash(),
        max_age=_KEPT,
        path=reverse("login"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Strict",
    )


def is_known(request: HttpRequest, user: User) -> bool:
    salt = user.get_session_auth_hash()
    return bool(request.get_signed_cookie(_name(user), "", salt=salt, max_age=_KEPT))
