"""HTTP for time stamps and revocation data: bounded in time and size, and through any proxy."""

import asyncio
import errno
import ipaddress
import os
import socket
import ssl
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from urllib.request import getproxies_environment, proxy_bypass_environment  # type: ignore[attr-defined]

import aiohttp
import certifi
from yarl import URL

from budgets.engine.messages import N_
from budgets.procedures.schema import Text

from .failures import SealError, explained, quoted
from .loop import run

_BUNDLE_VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
_MOST_REDIRECTS = 3
_MEGABYTE = 1024 * 1024
# OpenSSL's X509_V_ERR codes for a certificate that leads to no trusted one.
_UNKNOWN_ISSUER = (2, 18, 19, 20, 21)


class NoAnswer(SealError):
    """Its text is a clause about the server, to follow a colon."""


class TimedOut(NoAnswer):
    pass


@dataclass(frozen=True)
class Answer:
    content: bytes

    @property
    def is_web_page(self) -> bool:
        return self.content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")


@lru_cache(maxsize=4)
def _tls_context(ca_certificates: str, bundles: tuple[str, ...]) -> ssl.SSLContext:
    context = ssl.create_default_context()
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    # Python 3.13 turns this on, and many a company's own authority does not meet it.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    for bundle in bundles:
        with suppress(OSError):  # As OpenSSL itself passes over a bundle that it cannot read.
            context.load_verify_locations(bundle)
    if ca_certificates:
        context.load_verify_locations(cadata=ca_certificates)
    return context


def tls_context(ca_certificates: str = "") -> ssl.SSLContext:
    """Trusts the system's authorities, those that the environment names, and these in PEM."""
    named = [os.environ[name] for name in _BUNDLE_VARIABLES if os.environ.get(name)]
    return _tls_context(ca_certificates, tuple(dict.fromkeys([certifi.where(), *named])))


def _is_in_range(host: str, entry: str) -> bool:
    try:
        return ipaddress.ip_address(host) in ipaddress.ip_network(entry.strip(), strict=False)
    except ValueError:
        return False


def _proxy_for(url: URL) -> URL | None:
    """aiohttp's own reading of the variables would also send what it finds in ~/.netrc."""
    proxies, host = getproxies_environment(), url.host or ""
    address = proxies.get(url.scheme) or proxies.get("all")
    if not address or proxy_bypass_environment(f"{host}:{url.port}", proxies):
        return None
    if any(_is_in_range(host, entry) for entry in proxies.get("no", "").split(",")):
        return None
    with suppress(ValueError):
        proxy = URL(address if "://" in address else f"http://{address}")
        if proxy.scheme in ("http", "https") and proxy.host:
            return proxy
    raise NoAnswer(N_("the server's proxy variable is not the address of an HTTP proxy"))


def _status_cause(status: int) -> Text:
    if status in (401, 403):
        template = N_("it did not accept the user name and password (HTTP status %(status)s)")
    elif status == 407:
        template = N_("the proxy asks for a user name and password (HTTP status %(status)s)")
    elif status == 404:
        template = N_("there is no such service at this address (HTTP status %(status)s)")
    else:
        template = N_("it answered with HTTP status %(status)s")
    return explained(template, status=status)


def _connection_cause(error: Exception) -> Text:
    """Never the exception's own text, which may quote the request and with it a password."""
    if isinstance(error, aiohttp.ClientHttpProxyError):
        if error.status == 407:
            return _status_cause(error.status)
        template = N_("the proxy would not connect to it (HTTP status %(status)s)")
        return explained(template, status=error.status)
    if isinstance(error, aiohttp.ClientConnectorCertificateError):
        refusal = error.certificate_error
        if getattr(refusal, "verify_code", None) in _UNKNOWN_ISSUER:
            return explained(
                N_(
                    "its TLS certificate is from a certification authority that this server does "
                    "not trust; add that authority's certificate under Time stamps"
                )
            )
        detail = quoted(getattr(refusal, "verify_message", ""))
        return explained(N_("its TLS certificate is not valid (%(detail)s)"), detail=detail)
    if isinstance(error, aiohttp.ClientSSLError | ssl.SSLError):
        return explained(N_("no TLS connection could be agreed; it may not speak HTTPS"))
    if isinstance(error, aiohttp.ClientConnectorError):
        if isinstance(error.os_error, socket.gaierror):
            template = N_("the name %(host)s was not found in DNS")
        elif error.errno == errno.ECONNREFUSED:
            template = N_("%(host)s refused the connection")
        elif error.errno == errno.ECONNRESET or isinstance(error.os_error, ConnectionResetError):
            template = N_("the connection was closed before a whole answer came")
        else:
            template = N_("the network has no way to %(host)s")
        return explained(template, host=error.host)
    if isinstance(error, aiohttp.ClientResponseError):
        return explained(N_("what it answered is not HTTP"))
    if isinstance(error, ValueError):
        return explained(N_("its address is not valid"))
    return explained(N_("the connection was closed before a whole answer came"))


def _unreachable(kind: type[NoAnswer], why: Text, proxy: URL | None) -> NoAnswer:
    if proxy is None:
        return kind(N_("it cannot be reached, because %(why)s"), why=why)
    template = N_("it cannot be reached through the proxy %(proxy)s, because %(why)s")
    return kind(template, proxy=f"{proxy.host}:{proxy.port}", why=why)


async def _read(response: aiohttp.ClientResponse, proxy: URL | None, megabytes: int) -> Answer:
    if proxy is not None and response.status in (403, 407, 502, 503, 504):
        # Over plain HTTP these come from the proxy as often as from the server behind it.
        why = _status_cause(response.status)
        if response.status != 407:
            template = N_("it or the proxy answered with HTTP status %(status)s")
            why = explained(template, status=response.status)
        raise _unreachable(NoAnswer, why, proxy)
    if response.status >= 300:
        raise NoAnswer("%(why)s", why=_status_cause(response.status))
    content = bytearray()
    async for chunk in response.content.iter_any():
        content += chunk
        if len(content) > megabytes * _MEGABYTE:
            raise NoAnswer(N_("its answer is larger than %(size)s MB"), size=megabytes)
    return Answer(bytes(content))


async def _fetch(
    address: str,
    body: bytes | None,
    headers: dict[str, str],
    seconds: float,
    megabytes: int,
    ca_certificates: str,
) -> Answer:
    proxy = None
    try:
        url = URL(address)
        async with aiohttp.ClientSession() as session, asyncio.timeout(seconds):
            for _hop in range(_MOST_REDIRECTS + 1):
                proxy = _proxy_for(url)
                uses_tls = "https" in (url.scheme, proxy and proxy.scheme)
                async with session.request(
                    "GET" if body is None else "POST",
                    url,
                    data=body,
                    headers=headers,
                    proxy=proxy,
                    ssl=tls_context(ca_certificates) if uses_tls else True,
                    allow_redirects=False,  # Each address has its own proxy, or none.
                ) as response:
                    location = response.headers.get("Location")
                    if not (location and 300 <= response.status < 400):
                        return await _read(response, proxy, megabytes)
                target = url.join(URL(location))
                if "Authorization" in headers and target.origin() != url.origin():
                    template = N_("it redirects to %(url)s, where the password is not sent")
                    raise NoAnswer(template, url=quoted(target.with_user(None)))
                url = target
    except TimeoutError:
        why = explained(N_("no answer came within %(seconds)s s"), seconds=max(1, round(seconds)))
        raise _unreachable(TimedOut, why, proxy) from None
    except (aiohttp.ClientError, OSError, ValueError) as error:
        raise _unreachable(NoAnswer, _connection_cause(error), proxy) from None
    raise NoAnswer(N_("it redirects again and again"))


def fetch(
    url: str,
    *,
    seconds: float,
    megabytes: int = 1,
    body: bytes | None = None,
    headers: Mapping[str, str] | None = None,
    ca_certificates: str = "",
) -> Answer:
    """A GET, or with a body a POST. `seconds` is for all of it, from the look-up of the name."""
    return run(_fetch(url, body, dict(headers or {}), seconds, megabytes, ca_certificates))
