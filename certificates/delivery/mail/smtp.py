"""Handing one e-mail to the mail server, step by step.

Django's backend reports every break alike. Here it matters whether the server had the whole
message by then, as only a message that certainly did not go is tried again by itself.
"""

import re
import smtplib
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.utils import parseaddr

from django.conf import settings
from django.core.mail.backends.smtp import EmailBackend
from django.core.mail.message import sanitize_address

from ..models import Cause

_CHUNK = 64 * 1024
# A server may scan a message before it confirms it (RFC 5321, 4.5.3.2.6).
_PATIENCE_AT_THE_END = 4
# By the status codes of RFC 3463, or else by the reply's words.
_TOO_LARGE = re.compile(r"(?i)\b5\.(3\.4|2\.3)\b|\bsize\b|too (big|large|much)")
_FULL_MAILBOX = re.compile(r"(?i)\b5\.2\.2\b|quota|mailbox (is full|full|size)")
_NO_RELAY = re.compile(
    r"(?i)^530|relay(ing)? (access )?(is )?(denied|not (permitted|allowed))|unable to relay"
    r"|authentication (is )?required"
)


class Fault(Exception):
    """`limit` is the largest message that the server takes, where it says so."""

    def __init__(
        self, cause: Cause, detail: str = "", *, is_temporary: bool = False, limit: int = 0
    ) -> None:
        super().__init__(cause.value, detail)
        self.cause, self.detail, self.is_temporary, self.limit = cause, detail, is_temporary, limit


def _words(code: int, text: bytes | str) -> str:
    return f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}"


def _refusal(step: Cause, code: int, text: bytes | str) -> Fault:
    """The cause is the `step` that was refused, unless the reply tells of another.

    Only a 5xx reply is final. 552 also stands for a full mailbox, and for blocked content.
    """
    words, is_final = _words(code, text), 500 <= code < 600
    if _NO_RELAY.search(words):
        cause = Cause.NO_RELAY
    elif not is_final:
        cause = Cause.DEFERRED
    elif _TOO_LARGE.search(words) and not _FULL_MAILBOX.search(words):
        cause = Cause.TOO_LARGE
    else:
        cause = step
    return Fault(cause, words, is_temporary=not is_final)


def _expect(reply: tuple[int, bytes], step: Cause, *codes: int) -> None:
    if reply[0] not in codes:
        raise _refusal(step, *reply)


def _fault(error: OSError) -> Fault:
    detail = f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT}: {error}"
    match error:
        case smtplib.SMTPAuthenticationError():
            return _refusal(Cause.LOGIN, error.smtp_code, error.smtp_error)
        case smtplib.SMTPResponseException():
            return _refusal(Cause.REFUSED, error.smtp_code, error.smtp_error)
        case smtplib.SMTPServerDisconnected() | ssl.SSLEOFError():
            return Fault(Cause.UNREACHABLE, detail, is_temporary=True)
        case smtplib.SMTPException():
            # It offers no STARTTLS, or no way to log in.
            return Fault(Cause.ENCRYPTION if "STARTTLS" in str(error) else Cause.LOGIN, detail)
        case ssl.SSLError():
            return Fault(Cause.ENCRYPTION, detail)
        case socket.gaierror():
            return Fault(Cause.UNKNOWN_HOST, detail, is_temporary=True)
    return Fault(Cause.UNREACHABLE, detail, is_temporary=True)


@contextmanager
def connected() -> Iterator[smtplib.SMTP]:
    """Whatever goes wrong with the server, in the block too, is raised as a Fault."""
    backend = EmailBackend()
    try:
        try:
            backend.open()
        except UnicodeEncodeError:
            raise Fault(Cause.LOGIN, "The user name and password must be in ASCII.") from None
        assert backend.connection is not None
        yield backend.connection
    except OSError as error:
        raise _fault(error) from error
    finally:
        with suppress(OSError):
            backend.close()


def _bare(address: str) -> str:
    return parseaddr(sanitize_address(address, "utf-8"))[1]


def announce(server: smtplib.SMTP, *, recipient: str, size: int) -> None:
    """Names the sender and the recipient. Nothing has gone yet."""
    server.ehlo_or_helo_if_needed()
    stated = server.esmtp_features.get("size", "")
    limit = int(stated) if stated.isdecimal() else 0
    if 0 < limit < size:
        raise Fault(Cause.TOO_LARGE, f"{size} B > {limit} B", limit=limit)
    options = [f"SIZE={size}"] if server.has_extn("size") else []
    _expect(server.mail(_bare(settings.DEFAULT_FROM_EMAIL), options), Cause.SENDER, 250)
    _expect(server.rcpt(_bare(recipient)), Cause.RECIPIENT, 250, 251)


def hand_over(server: smtplib.SMTP, content: bytes) -> str:
    """Returns the server's confirmation."""
    _expect(server.docmd("DATA"), Cause.REFUSED, 354)
    data = re.sub(rb"(?m)^\.", b"..", content).removesuffix(b"\r\n") + b"\r\n.\r\n"
    # In pieces, since the time limit is for each write, and a line may be slow.
    for start in range(0, len(data), _CHUNK):
        server.send(data[start : start + _CHUNK])
    try:
        assert server.sock is not None
        server.sock.settimeout((settings.EMAIL_TIMEOUT or 30) * _PATIENCE_AT_THE_END)
        reply = server.getreply()
    except OSError as error:
        raise Fault(Cause.UNCONFIRMED, str(error)) from error
    if not 200 <= reply[0] < 600:
        raise Fault(Cause.UNCONFIRMED, _words(*reply))
    _expect(reply, Cause.REFUSED, 250)
    return _words(*reply)
