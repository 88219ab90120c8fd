"""How a key signs, which its certificate decides."""

from dataclasses import dataclass
from typing import Any

from asn1crypto import algos, x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa

from budgets.engine.messages import N_

from .failures import SealError

_HASHES: dict[str, Any] = {
    "sha256": hashes.SHA256,
    "sha384": hashes.SHA384,
    "sha512": hashes.SHA512,
}


@dataclass(frozen=True)
class Algorithm:
    """`kind` is rsa, ec or rsassa_pss. Only the last has a mask and a salt."""

    kind: str
    digest: str = "sha256"
    mask_digest: str = "sha256"
    salt_length: int = 32

    @classmethod
    def of(cls, certificate: x509.Certificate) -> "Algorithm":
        kind = certificate.public_key.algorithm
        limits = certificate.public_key["algorithm"]["parameters"].native
        if kind != "rsassa_pss" or limits is None:
            return cls(kind)
        digest = limits["hash_algorithm"]["algorithm"]
        mask_digest = limits["mask_gen_algorithm"]["parameters"]["algorithm"]
        if unfit := {digest, mask_digest} - set(_HASHES):
            template = N_(
                "This RSA-PSS key is restricted to %(digest)s, but a seal needs SHA-256, SHA-384 "
                "or SHA-512."
            )
            raise SealError(template, digest=min(unfit).upper())
        return cls(kind, digest, mask_digest, limits["salt_length"])

    def identifier(self) -> algos.SignedDigestAlgorithm:
        if self.kind != "rsassa_pss":
            family = "ecdsa" if self.kind == "ec" else "rsa"
            return algos.SignedDigestAlgorithm({"algorithm": f"{self.digest}_{family}"})
        mask = {"algorithm": "mgf1", "parameters": {"algorithm": self.mask_digest}}
        parameters = {
            "hash_algorithm": {"algorithm": self.digest},
            "mask_gen_algorithm": mask,
            "salt_length": self.salt_length,
        }
        return algos.SignedDigestAlgorithm({"algorithm": self.kind, "parameters": parameters})

    def sign(self, key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey, data: bytes) -> bytes:
        digest = _HASHES[self.digest]()
        if isinstance(key, ec.EllipticCurvePrivateKey):
            return key.sign(data, ec.ECDSA(digest))
        if self.kind == "rsassa_pss":
            mask = padding.MGF1(_HASHES[self.mask_digest]())
            return key.sign(data, padding.PSS(mask, self.salt_length), digest)
        return key.sign(data, padding.PKCS1v15(), digest)
