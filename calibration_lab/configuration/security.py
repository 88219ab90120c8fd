"""Where the laboratory is reached, and how browsers are told to protect it."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

LOCAL_HOSTS = ("127.0.0.1", "localhost", "[::1]")
_YEAR = 365 * 86400
_BEHIND_TLS_PROXY = {
    "SECURE_PROXY_SSL_HEADER": ("HTTP_X_FORWARDED_PROTO", "https"),
    "SECURE_SSL_REDIRECT": True,
    "SECURE_REDIRECT_EXEMPT": [r"^healthz$"],
    "SECURE_HSTS_SECONDS": _YEAR,
    "SECURE_HSTS_INCLUDE_SUBDOMAINS": True,
    "SECURE_HSTS_PRELOAD": True,
    "SESSION_COOKIE_SECURE": True,
    "CSRF_COOKIE_SECURE": True,
    "LANGUAGE_COOKIE_SECURE": True,
}


def address_settings(environment: Mapping[str, str]) -> dict[str, Any]:
    address = environment.get("CALIBRATION_LAB_URL", "").strip().rstrip("/").lower()
    if not address:
        return {"ALLOWED_HOSTS": [*LOCAL_HOSTS]}
    try:
        url = urlsplit(address)
        has_more = url.path or url.query or url.fragment or url.username or url.port == 0
        if url.scheme not in ("http", "https") or not url.hostname or has_more:
            raise ValueError
    except ValueError:
        raise ImproperlyConfigured(
            "CALIBRATION_LAB_URL must look like https://lab.example.com, with no path after it."
        ) from None
    host = f"[{url.hostname}]" if ":" in url.hostname else url.hostname
    common = {"ALLOWED_HOSTS": [*LOCAL_HOSTS, host], "CSRF_TRUSTED_ORIGINS": [address]}
    if url.scheme == "http":
        return common
    return {**common, **_BEHIND_TLS_PROXY, "SECURE_SSL_HOST": url.netloc}
