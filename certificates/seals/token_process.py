"""Talks to a PKCS#11 module, as a program of its own: one JSON request in, one answer out.

A module is a maker's native code. It may hang, crash, or keep state that neither a fork nor a
second thread may touch, so it is never loaded into the server. This file imports nothing of ours.
"""

import fcntl
import hashlib
import json
import os
import sys
from typing import Any

import pkcs11
from asn1crypto import algos
from pkcs11 import MGF, Attribute, Mechanism, ObjectClass, TokenFlag

Json = dict[str, Any]


class _Refusal(Exception):
    """Its argument is a code that `tokens.py` has words for."""


def _attribute(item: Any, attribute: Attribute, default: Any) -> Any:
    try:
        return item[attribute]
    except pkcs11.PKCS11Error:
        return default


def _objects(session: Any, kind: ObjectClass) -> list[Any]:
    return list(session.get_objects({Attribute.CLASS: kind}))


def _names(item: Any) -> Json:
    identifier = _attribute(item, Attribute.ID, b"").hex()
    return {"id": identifier, "label": _attribute(item, Attribute.LABEL, "")}


def _signing_keys(session: Any) -> list[Any]:
    keys = _objects(session, ObjectClass.PRIVATE_KEY)
    return [key for key in keys if _attribute(key, Attribute.SIGN, False)]


def _contents(session: Any) -> Json:
    points = [
        (_names(key), _attribute(key, Attribute.EC_POINT, b"").hex())
        for key in _objects(session, ObjectClass.PUBLIC_KEY)
    ]
    keys = []
    for key in _signing_keys(session):
        names, modulus = _names(key), _attribute(key, Attribute.MODULUS, b"").hex()
        point = next((point for owner, point in points if owner == names), "")
        keys.append({**names, "public": modulus or point})
    certificates = [
        {**_names(item), "der": _attribute(item, Attribute.VALUE, b"").hex()}
        for item in _objects(session, ObjectClass.CERTIFICATE)
    ]
    return {"keys": keys, "certificates": certificates}


def _mechanism(offered: set[Any], algorithm: Json, data: bytes) -> tuple[Mechanism, Any, bytes]:
    """With its parameter and its input. Some tokens only take a digest, and some only make it."""
    name, parameter = algorithm["digest"].upper(), None
    digest = getattr(hashlib, algorithm["digest"])(data).digest()
    if algorithm["kind"] == "ec":
        plain, hashing = Mechanism.ECDSA, Mechanism[f"ECDSA_{name}"]
    elif algorithm["kind"] == "rsassa_pss":
        plain, hashing = Mechanism.RSA_PKCS_PSS, Mechanism[f"{name}_RSA_PKCS_PSS"]
        mask = MGF[algorithm["mask_digest"].upper()]
        parameter = (Mechanism[name], mask, algorithm["salt_length"])
    else:
        plain, hashing = Mechanism.RSA_PKCS, Mechanism[f"{name}_RSA_PKCS"]
        named = {"digest_algorithm": {"algorithm": algorithm["digest"]}, "digest": digest}
        digest = algos.DigestInfo(named).dump()
    return (hashing, parameter, data) if hashing in offered else (plain, parameter, digest)


def _sign(session: Any, request: Json) -> Json:
    keys = [key for key in _signing_keys(session) if _names(key) == request["key"]]
    if len(keys) != 1:
        raise _Refusal("TwinKeys" if keys else "NoSuchKey")
    algorithm, offered = request["algorithm"], set(session.token.slot.get_mechanisms())
    mechanism, parameter, data = _mechanism(offered, algorithm, bytes.fromhex(request["data"]))
    # A key for qualified seals often wants the PIN again for each signature.
    pin = request["pin"] if _attribute(keys[0], Attribute.ALWAYS_AUTHENTICATE, False) else None
    signature = keys[0].sign(data, mechanism=mechanism, mechanism_param=parameter, pin=pin)
    if algorithm["kind"] == "ec":
        signature = algos.DSASignature.from_p1363(signature).dump()
    return {"signature": signature.hex()}


def _described(token: Any) -> Json:
    return {"label": token.label, "serial": token.serial.decode(errors="replace").strip("\0 ")}


def _answer(request: Json) -> Json:
    try:
        module = pkcs11.lib(request["module"])
    except pkcs11.PKCS11Error as error:
        return {"error": "NoModule", "detail": str(error) or type(error).__name__}
    tokens = [token for token in module.get_tokens() if token.flags & TokenFlag.TOKEN_INITIALIZED]
    if request["do"] == "list":
        return {"tokens": [_described(token) for token in tokens]}
    token = next((token for token in tokens if _described(token) == request["token"]), None)
    if token is None:
        raise _Refusal("TokenNotPresent")
    if token.flags & TokenFlag.USER_PIN_LOCKED:
        raise _Refusal("PinLocked")
    if token.flags & TokenFlag.USER_PIN_FINAL_TRY:
        raise _Refusal("FinalTry")
    with token.open(user_pin=request["pin"]) as session:
        return _sign(session, request) if request["do"] == "sign" else _contents(session)


def _main() -> None:
    # What the module prints must not mix with the answer.
    output = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    request = json.load(sys.stdin)
    # One at a time on this machine, until the process ends: while one logs in, another may not
    # find the token.
    fcntl.flock(os.open(__file__, os.O_RDONLY), fcntl.LOCK_EX)
    try:
        answer = _answer(request)
    except _Refusal as refusal:
        answer = {"error": str(refusal)}
    except Exception as error:
        answer = {"error": type(error).__name__}
    with output:
        json.dump(answer, output)


if __name__ == "__main__":
    _main()
