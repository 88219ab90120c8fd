"""Tokens of SoftHSM, in a folder of their own."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pkcs11
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    NoEncryption,
    PrivateFormat,
    PublicFormat,
)
from pkcs11 import Attribute
from pkcs11.util import ec as token_ec
from pkcs11.util import rsa as token_rsa
from pkcs11.util.x509 import decode_x509_certificate

from certificates.seals.tokens import MODULE_VARIABLE

PIN = "sample-pin-4711"
_PLACES = ("/usr/lib", "/usr/lib64", "/usr/local/lib", "/opt/homebrew/lib")
MODULE = next(
    (str(path) for place in _PLACES for path in Path(place).glob("softhsm/libsofthsm2.so")), ""
)


class SoftHsm:
    def __init__(self, folder):
        self.folder = folder

    def add_token(self, label="Sample token"):
        options = ["--free", "--label", label, "--pin", PIN, "--so-pin", "sample-so-pin"]
        subprocess.run(["softhsm2-util", "--init-token", *options], check=True, capture_output=True)

    @contextmanager
    def session(self, token="Sample token", pin=PIN):
        try:
            found = pkcs11.lib(MODULE).get_token(token_label=token)
            with found.open(rw=True, user_pin=pin) as session:
                yield session
        finally:
            pkcs11.unload(MODULE)

    def add_key(self, key, label="seal", token="Sample token", *, public=True, **attributes):
        """It cannot be read back, as on a real token."""
        names = {Attribute.LABEL: label, Attribute.ID: label.encode(), Attribute.TOKEN: True}
        der = key.private_bytes(Encoding.DER, PrivateFormat.TraditionalOpenSSL, NoEncryption())
        is_rsa = isinstance(key, rsa.RSAPrivateKey)
        decode = token_rsa.decode_rsa_private_key if is_rsa else token_ec.decode_ec_private_key
        guarded = {Attribute.SIGN: True, Attribute.SENSITIVE: True, Attribute.EXTRACTABLE: False}
        guarded |= {Attribute[name]: value for name, value in attributes.items()}
        with self.session(token) as session:
            session.create_object(decode(der) | names | guarded)
            if public and not is_rsa:
                info = key.public_key().public_bytes(
                    Encoding.DER, PublicFormat.SubjectPublicKeyInfo
                )
                session.create_object(token_ec.decode_ec_public_key(info) | names)

    def add_certificates(self, certificates, label="seal", token="Sample token"):
        """The first has the key's ID."""
        with self.session(token) as session:
            for place, certificate in enumerate(certificates):
                name = f"issuer {place}" if place else label
                names = {Attribute.LABEL: name, Attribute.ID: name.encode(), Attribute.TOKEN: True}
                decoded = decode_x509_certificate(certificate.public_bytes(Encoding.DER))
                session.create_object(decoded | names)

    def add(self, holder, label="seal", token="Sample token", **options):
        self.add_key(holder.key, label, token, **options)
        self.add_certificates(holder.chain, label, token)
        return holder


@contextmanager
def soft_hsm(folder):
    """With one empty token, and its module named as an operator would."""
    assert MODULE, "SoftHSM is not installed: scripts/test installs it."
    (tokens := folder / "tokens").mkdir()
    (configuration := folder / "softhsm2.conf").write_text(f"directories.tokendir = {tokens}\n")
    with mock.patch.dict(
        os.environ, {"SOFTHSM2_CONF": str(configuration), MODULE_VARIABLE: MODULE}
    ):
        hsm = SoftHsm(tokens)
        hsm.add_token()
        yield hsm
