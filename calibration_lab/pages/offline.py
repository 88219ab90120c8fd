"""The server's small part in working without a network. The rest is in the static files."""

import hashlib
from functools import cache

from .. import __version__
from ..paths import ASSETS

# A page sets this cookie to log out, which it can do while the server cannot be reached.
LOGOUT_COOKIE = "logged_out"


@cache
def release() -> str:
    """Changes with the version and with any static file. Browsers then renew their copies."""
    digest = hashlib.sha256()
    for path in sorted((ASSETS / "static").rglob("*.*")):
        digest.update(path.read_bytes())
    return f"{__version__}-{digest.hexdigest()[:12]}"
