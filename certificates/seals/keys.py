"""Key material: read from PKCS#12 or generated, and encrypted for the database."""

import base64
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
_GENERATED_LIFE = timedelta(days=20 * 365)
_SHORTEST_RSA, _SHORTEST_CURVE = 2048, 256


@dataclass(frozen=True)
class KeyPair:
    private_key: PrivateKey = field(repr=False)
    # The key's own certificate comes first.
    chain: tuple[x509.Certificate, ...]


def _cipher() -> Fernet:
    key = salted_hmac("calibration_lab.seal", "encryption", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))


def encrypt(secret: bytes) -> bytes:
    return _cipher().encrypt(secret)


def decrypt(stored: bytes | memoryview) -> bytes | None:
    """None if it was encrypted under another secret key."""
    try:
        return _cipher().decrypt(bytes(stored))
    except InvalidToken:
        return None


def private_bytes(key: PrivateKey) -> bytes:
    return key.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )


@sensitive_variables()
def load_pair(private: bytes, chain: str) -> KeyPair:
    # Checking an RSA key takes longer than all the rest of sealing, and was done at its upload.
    key = serialization.load_der_private_key(private, None, unsafe_skip_rsa_key_validation=True)
    assert isinstance(key, PrivateKey)
    return KeyPair(key, tuple(x509.load_pem_x509_certificates(chain.encode())))


def _may_sign(certificate: x509.Certificate) -> bool:
    try:
        usage = certificate.extensions.get_extension_for_class(x509.KeyUsage).value
    except x509.ExtensionNotFound:
        return True
    return usage.digital_signature or usage.content_commitment


def require_fit(certificate: x509.Certificate) -> None:
    try:
        key, may_sign = certificate.public_key(), _may_sign(certificate)
    except UnsupportedAlgorithm:
        key, may_sign = None, True
    except (ValueError, x509.DuplicateExtension):
        raise ValidationError(_("The key's certificate is malformed.")) from None
    shortest = _SHORTEST_RSA if isinstance(key, rsa.RSAPublicKey) else _SHORTEST_CURVE
    if not isinstance(key, rsa.RSAPublicKey | ec.EllipticCurvePublicKey) or key.key_size < shortest:
        raise ValidationError(
            _("The key must be RSA of at least 2048 bits, or an elliptic curve of at least 256.")
        )
    if not may_sign:
        raise ValidationError(_("The key's certificate does not allow signing."))


@sensitive_variables()
def read_pkcs12(content: bytes, password: str) -> KeyPair:
    try:
        with warnings.catch_warnings(action="ignore"):  # Windows exports BER, which is fine.
            key, own, others = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except (ValueError, UnsupportedAlgorithm):
        raise ValidationError(
            _("The password is wrong, or this is not a PKCS#12 file (.p12 or .pfx).")
        ) from None
    if key is None or own is None:
        raise ValidationError(_("The file must hold a private key and its certificate."))
    require_fit(own)
    if not isinstance(key, PrivateKey):
        raise ValidationError(_("The file must hold a private key and its certificate."))
    return KeyPair(key, (own, *others))


def read_certificates(content: bytes) -> list[x509.Certificate]:
    """From PEM, DER or PKCS#7."""
    from .chains import certificates_in

    if b"PRIVATE KEY-----" in content:
        raise ValidationError(_("This holds a private key. Give only certificates."))
    try:
        found = [x509.load_der_x509_certificate(c.dump()) for c in certificates_in(content)]
    except (ValueError, x509.InvalidVersion):
        found = []
    if not found:
        raise ValidationError(_("This is not a certificate in PEM, DER or PKCS#7."))
    return found


def as_pem(certificates: Iterable[x509.Certificate]) -> str:
    return "".join(c.public_bytes(serialization.Encoding.PEM).decode() for c in certificates)


def generate_pair(laboratory_name: str) -> KeyPair:
    key = ec.generate_private_key(ec.SECP256R1())
    # X.509 allows a common name 64 bytes.
    common_name = laboratory_name.encode()[:64].decode(errors="ignore")
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])
    # Long ago, so that the key serves after the server's clock is put back.
    start = timezone.now() - timedelta(days=365)
    only_signing = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(start)
        .not_valid_after(start + _GENERATED_LIFE)
        .add_extension(only_signing, critical=True)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    return KeyPair(key, (certificate,))


def readable_name(name: x509.Name) -> str:
    kinds = (NameOID.COMMON_NAME, NameOID.ORGANIZATION_NAME)
    parts = [str(part.value) for kind in kinds for part in name.get_attributes_for_oid(kind)]
    return (", ".join(dict.fromkeys(parts)) or name.rfc4514_string()).replace("\0", "")
