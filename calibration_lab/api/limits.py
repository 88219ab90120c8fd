"""How often and how much a program may send."""

from django.conf import settings
from django.db import connection
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from ..files.services import MAX_BYTES, too_large
from .models import Token
from .problems import Problem

MAX_JSON_BYTES = 10 * 1024 * 1024

_COUNT = """
UPDATE api_token SET
    recent_requests = CASE WHEN last_used_at >= %(minute)s THEN recent_requests + 1 ELSE 1 END,
    last_used_at = greatest(last_used_at, %(now)s)
WHERE id = %(id)s RETURNING recent_requests
"""


def count_request(token: Token, headers: dict[str, str]) -> None:
    """One statement on the token's row, so that the count holds across processes."""
    now, limit = timezone.now(), settings.API_REQUESTS_PER_MINUTE
    with connection.cursor() as cursor:
        minute = now.replace(second=0, microsecond=0)
        cursor.execute(_COUNT, {"id": token.pk, "now": now, "minute": minute})
        (used,) = cursor.fetchone()
    headers["RateLimit-Limit"] = str(limit)
    headers["RateLimit-Remaining"] = str(max(limit - used, 0))
    headers["RateLimit-Reset"] = str(60 - now.second)
    if used > limit:
        headers["Retry-After"] = headers["RateLimit-Reset"]
        problem = _("A token may make %(limit)s requests a minute.") % {"limit": limit}
        raise Problem(429, "too_many_requests", problem)


def check_length(request: HttpRequest, limit: int) -> None:
    """Goes by the header, so that nothing of an oversized body is read."""
    length = str(request.META.get("CONTENT_LENGTH") or "")
    if not length and "Transfer-Encoding" in request.headers:
        # Django would take such a body for an empty one.
        raise Problem(411, "length_required", _("Send the body with a Content-Length header."))
    if length.isdecimal() and (len(length) > 18 or int(length) > limit):
        problem = _("The request is larger than %(limit)s MB.") % {"limit": limit // 1024**2}
        is_file = limit == MAX_BYTES and len(length) <= 18
        raise Problem(413, "too_large", too_large(int(length)) if is_file else problem)
