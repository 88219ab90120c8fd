"""The mail server. Without one, nothing is ever sent."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

_PORTS = {"smtp": 587, "smtps": 465, "smtp+plain": 25}
_SAMPLE_DOMAINS = (".example.com", ".example.net", ".example.org", ".example", ".invalid", ".test")


def mail_is_configured() -> bool:
    """If so, `django.core.mail` reaches the server, and sends from the laboratory's address."""
    return bool(settings.EMAIL_HOST)


def is_sample_address(address: str) -> bool:
    """Whether its domain is reserved for examples (RFC 2606), so that it is nobody's."""
    return f".{address.rpartition('@')[2].lower()}".endswith(_SAMPLE_DOMAINS)


def mail_settings(environment: Mapping[str, str]) -> dict[str, Any]:
    address = environment.get("CALIBRATION_LAB_MAIL_URL", "").strip()
    if not address:
        return {"EMAIL_BACKEND": "django.core.mail.backends.dummy.EmailBackend", "EMAIL_HOST": ""}
    try:
        url = urlsplit(address)
        port = url.port or _PORTS[url.scheme]
        if url.scheme not in _PORTS or not url.hostname or url.path.strip("/"):
            raise ValueError
    except (KeyError, ValueError):
        raise ImproperlyConfigured(
            "CALIBRATION_LAB_MAIL_URL must look like smtp://user:password@host:587 (STARTTLS), "
            "smtps://… (TLS) or smtp+plain://… (no encryption), with any of / : @ ? # in the "
            "user or password percent-encoded."
        ) from None
    sender = environment.get("CALIBRATION_LAB_MAIL_FROM", "").strip()
    if "@" not in sender:
        raise ImproperlyConfigured(
            "With CALIBRATION_LAB_MAIL_URL, set CALIBRATION_LAB_MAIL_FROM to the sender's address."
        )
    return {
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": port,
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp",
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_TIMEOUT": 30,
        "DEFAULT_FROM_EMAIL": sender,
    }
