"""Writing a PAdES signature, and the revision that makes it last, into a PDF."""

import io
import secrets
from collections.abc import Callable, Sequence
from typing import Any

from asn1crypto import cms, x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509 import Certificate

from budgets.engine.messages import N_

from . import hanko
from .algorithms import Algorithm
from .evidence import Evidence
from .failures import SealError, quoted
from .loop import run
from .time_stamps import TIME_STAMP_BYTES, TimeStamper

_SIGNATURE_BYTES = 3_000
# Signs the data by that algorithm, with a key that may be anywhere.
Sign = Callable[[Algorithm, bytes], bytes]
# By a certificate's SHA-256: a stand-in for the digest, and the signed attributes around it.
_ATTRIBUTES: dict[bytes, tuple[bytes, bytes]] = {}


class Signer(hanko.signers.Signer):
    """SimpleSigner would parse and check the private key anew for every signature."""

    def __init__(self, chain: Sequence[Certificate], sign: Sign) -> None:
        self.chain = [x509.Certificate.load(link.public_bytes(Encoding.DER)) for link in chain]
        self.algorithm, self._sign = Algorithm.of(self.chain[0]), sign
        super().__init__(
            signing_cert=self.chain[0],
            cert_registry=hanko.SimpleCertificateStore.from_certs(self.chain[1:]),
            signature_mechanism=self.algorithm.identifier(),
        )

    async def signed_attrs(
        self, data_digest: bytes, *args: Any, **kwargs: Any
    ) -> cms.CMSAttributes:
        """In PAdES only the digest differs between one key's seals. Encoding the rest anew would
        take longer than all else in sealing."""
        owner = self.chain[0].sha256
        if owner not in _ATTRIBUTES:
            blank = secrets.token_bytes(len(data_digest))
            _ATTRIBUTES[owner] = blank, (await super().signed_attrs(blank, *args, **kwargs)).dump()
        blank, encoded = _ATTRIBUTES[owner]
        return cms.CMSAttributes.load(encoded.replace(blank, data_digest))

    async def async_sign_raw(
        self, data: bytes, digest_algorithm: str, dry_run: bool = False
    ) -> bytes:
        """Checked at once, so that a wrong signature costs no time stamp and is never issued."""
        try:
            signature = self._sign(self.algorithm, data)
        except (ValueError, TypeError) as error:
            template = N_("The seal's key cannot sign (%(detail)s).")
            raise SealError(template, detail=quoted(error)) from None
        try:
            hanko.DEFAULT_SIGNATURE_VALIDATOR.validate_signature(
                signature, data, self.chain[0].public_key, self.algorithm.identifier()
            )
        except Exception:  # A key of another kind fails in other ways than a wrong one.
            template = N_("The private key does not belong to its certificate, so it cannot seal.")
            raise SealError(template) from None
        return signature


class _Update(hanko.IncrementalPdfFileWriter):
    """For an elliptic-curve key pyHanko would declare PDF 2.0, which PDF/A-3 is not. PAdES allows
    such keys in PDF 1.7 under its own extension."""

    def ensure_output_version(self, version: tuple[int, int]) -> None:
        super().ensure_output_version(min(version, (1, 7)))

    def _update_meta(self) -> None:
        """The metadata stay as they were written: a seal changes nothing that they tell of."""

    def register_extension(self, ext: Any) -> None:
        if ext.base_version <= "/1.7":
            super().register_extension(ext)


def add_signature(pdf: bytes, signer: Signer, stamper: TimeStamper | None) -> bytes:
    """An invisible PAdES B-B signature as an incremental update; B-T with a stamper."""
    room = sum(len(link.dump()) for link in signer.chain) + _SIGNATURE_BYTES
    if stamper is not None:
        room += TIME_STAMP_BYTES
    metadata = hanko.signers.PdfSignatureMetadata(
        field_name="Seal",
        md_algorithm=signer.algorithm.digest,
        subfilter=hanko.fields.SigSeedSubFilter.PADES,
    )
    # With the room given, pyHanko makes no trial signature, which would cost a paid time stamp.
    signing = hanko.signers.PdfSigner(metadata, signer, timestamper=stamper).async_sign_pdf(
        _Update(io.BytesIO(pdf)), bytes_reserved=2 * room, in_place=True
    )
    return bytes(run(signing).getvalue())


def add_evidence(pdf: bytes, evidence: Evidence, stamper: TimeStamper) -> bytes:
    """From B-T to B-LTA (ETSI EN 319 142-1), in one revision that its time stamp covers whole."""
    update = _Update(io.BytesIO(pdf))
    hanko.validation.DocumentSecurityStore.supply_dss_in_writer(
        update, None, certs=evidence.certificates, ocsps=evidence.ocsps, crls=evidence.crls
    )
    stamping = hanko.signers.PdfTimeStamper(stamper, "ArchiveTimeStamp").async_timestamp_pdf(
        update, "sha256", bytes_reserved=2 * TIME_STAMP_BYTES + 2, in_place=True
    )
    return bytes(run(stamping).getvalue())
