"""What a failed seal has learnt about a key, for every process to know.

The failure rolls its transaction back, and any row with it. A PostgreSQL sequence is not rolled
back, so each mark is a sequence that holds a digest of the one thing which it was last set on.
"""

import hashlib
from dataclasses import dataclass

from django.db import connection

from .models import SealKey

_NOTHING = 1


def _number(subject: bytes | memoryview) -> int:
    return _NOTHING + 1 + int.from_bytes(hashlib.sha256(subject).digest()[:6])


@dataclass(frozen=True)
class Mark:
    sequence: str

    def _store(self, number: int) -> None:
        with connection.cursor() as cursor:
            cursor.execute("SELECT setval(%s, %s)", [self.sequence, number])

    def set_on(self, subject: bytes | memoryview) -> None:
        self._store(_number(subject))

    def is_on(self, subject: bytes | memoryview) -> bool:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_sequence_last_value(%s)", [self.sequence])
            return bool(cursor.fetchone()[0] == _number(subject))

    def lift(self) -> None:
        self._store(_NOTHING)


# On the encrypted PIN, which differs each time that it is entered.
PIN_REFUSED = Mark("seals_refused_pin")
# On the fingerprint of the key's certificate.
REVOKED = Mark("seals_revoked_key")


def was_found_revoked(key: SealKey) -> bool:
    return not key.is_self_signed and REVOKED.is_on(key.fingerprint.encode())
