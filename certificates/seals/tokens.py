"""A key on a PKCS#11 token or HSM. Only the operator's environment can name the module."""

import json
import os
import subprocess
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from django.views.decorators.debug import sensitive_variables

from budgets.engine.messages import N_

from .algorithms import Algorithm
from .failures import SealError, quoted

MODULE_VARIABLE = "CALIBRATION_LAB_PKCS11_MODULE"
TOKEN_TIMEOUT_SECONDS = 20.0
_PROGRAM = Path(__file__).with_name("token_process.py")

_ABSENT = N_("The token “%(token)s” is not connected to the server.")
_CAUSES = {
    "NoModule": N_("The PKCS#11 module cannot be loaded (%(detail)s)."),
    "TokenNotPresent": _ABSENT,
    "DeviceRemoved": _ABSENT,
    "PinLocked": N_("The token “%(token)s” is locked. Unlock it with its own software."),
    "PinExpired": N_("The PIN of “%(token)s” has expired. Change it with the token's software."),
    "FinalTry": N_(
        "One more wrong PIN would lock the token “%(token)s”, so none was tried. Log in to it "
        "once with its own software."
    ),
    "NoSuchKey": N_("The seal's key is no longer on the token “%(token)s”."),
    "TwinKeys": N_("Several keys on the token “%(token)s” have the same label and ID."),
}


class WrongPin(SealError):
    pass


@dataclass(frozen=True)
class Token:
    label: str
    serial: str

    def __str__(self) -> str:
        return quoted(f"{self.label} ({self.serial})" if self.serial else self.label)


def require_module() -> str:
    if not (path := os.environ.get(MODULE_VARIABLE, "").strip()):
        template = N_(
            "A key on a token needs the token's PKCS#11 module. The server's operator names it in "
            "the variable %(variable)s."
        )
        raise SealError(template, variable=MODULE_VARIABLE)
    return path


@sensitive_variables()
def ask(job: str, token: Token | None = None, **details: Any) -> dict[str, Any]:
    """The PIN travels on standard input, which other users of the server cannot see."""
    request = {"module": require_module(), "do": job, "token": token and asdict(token), **details}
    try:
        finished = subprocess.run(
            [sys.executable, "-P", str(_PROGRAM)],
            input=json.dumps(request).encode(),
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=TOKEN_TIMEOUT_SECONDS,
        )
        answer: dict[str, Any] = json.loads(finished.stdout)
    except subprocess.TimeoutExpired:
        template = N_("The token did not answer within %(seconds)s s.")
        raise SealError(template, seconds=round(TOKEN_TIMEOUT_SECONDS)) from None
    except (ValueError, OSError):
        raise SealError(N_("The PKCS#11 module ended without an answer.")) from None
    if (code := answer.get("error")) is None:
        return answer
    if code in ("PinIncorrect", "PinInvalid", "PinLenRange"):
        raise WrongPin(N_("The token “%(token)s” refused the PIN."), token=str(token))
    template = _CAUSES.get(code, N_("The token reported an error (%(detail)s)."))
    raise SealError(template, token=str(token), detail=quoted(answer.get("detail", code)))


def connected_tokens() -> list[Token]:
    return [Token(**token) for token in ask("list")["tokens"]]


def find_token(name: str) -> Token:
    """By its label or serial number. The only one needs no name."""
    if not (tokens := connected_tokens()):
        raise SealError(N_("No token is connected to the server."))
    found = [token for token in tokens if name in ("", token.label, token.serial, str(token))]
    if len(found) != 1:
        template = N_("Name one of these tokens by its label or serial number: %(tokens)s.")
        raise SealError(template, tokens=", ".join(map(str, tokens)))
    return found[0]


@dataclass(frozen=True)
class TokenKey:
    token: Token
    # CKA_ID in hexadecimal, and CKA_LABEL.
    id: str
    label: str
    pin: str = field(repr=False)

    def sign(self, algorithm: Algorithm, data: bytes) -> bytes:
        answer = ask(
            "sign",
            self.token,
            pin=self.pin,
            key={"id": self.id, "label": self.label},
            algorithm=asdict(algorithm),
            data=data.hex(),
        )
        return bytes.fromhex(answer["signature"])
