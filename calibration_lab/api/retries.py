"""Idempotency-Key: a request sent again gets its first answer, and changes nothing more."""

import re
from collections.abc import Callable
from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from ..database.records import hold_lock
from ..people.models import User
from .models import StoredAnswer
from .problems import Problem

KEPT_FOR = timedelta(days=7)
KEY_PATTERN = "^[ -~]{1,255}$"


def _forget_old_answers() -> None:
    old = StoredAnswer.objects.filter(created_at__lt=timezone.now() - KEPT_FOR)
    StoredAnswer.objects.filter(pk__in=old.select_for_update(skip_locked=True)[:100]).delete()


def answer_once(
    request: HttpRequest, user: User, body: bytes, answer: Callable[[], HttpResponse]
) -> HttpResponse:
    """Call it inside the request's transaction: the work and its answer are then stored together
    or not at all. A refusal is not stored, so its key can be used again."""
    key = request.headers.get("Idempotency-Key")
    if key is None:
        return answer()
    if not re.fullmatch(KEY_PATTERN, key):
        raise ValidationError({"Idempotency-Key": _("Use 1 to 255 printable ASCII characters.")})
    asked = f"{request.method} {request.get_full_path()}\n".encode()
    # Keyed, because a body may hold a password.
    request_hash = salted_hmac(__name__, asked + body, algorithm="sha256").hexdigest()
    # A retry that overtakes the first attempt waits here for its outcome.
    hold_lock(f"retry {user.pk} {key}")
    _forget_old_answers()
    stored = StoredAnswer.objects.filter(user=user, key=key).first()
    if stored is None:
        response = answer()
        if response.status_code < 400:
            StoredAnswer.objects.create(
                user=user,
                key=key,
                request_hash=request_hash,
                status=response.status_code,
                headers=dict(response.headers),
                content=response.content,
            )
        return response
    if stored.request_hash != request_hash:
        problem = _("This Idempotency-Key was already used for a different request.")
        raise Problem(422, "idempotency_key_reused", problem)
    headers = {**stored.headers, "Idempotent-Replayed": "true"}
    return HttpResponse(bytes(stored.content), status=stored.status, headers=headers)
