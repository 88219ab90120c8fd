"""What is used of pyHanko. It is slow to import: import this module, and those that import it,
where they are used."""

import logging
import warnings

with warnings.catch_warnings(action="ignore"):  # It imports DSA, which is deprecated.
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign import diff_analysis, fields, general, signers, timestamps, validation
    from pyhanko.sign.validation.generic_cms import validate_tst_signed_data
    from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors, policy_decl
    from pyhanko_certvalidator.authority import AuthorityWithCert
    from pyhanko_certvalidator.fetchers.common_utils import (
        format_ocsp_request,
        gather_aia_issuer_urls,
    )
    from pyhanko_certvalidator.registry import SimpleCertificateStore
    from pyhanko_certvalidator.sig_validate import DEFAULT_SIGNATURE_VALIDATOR

__all__ = [
    "DEFAULT_SIGNATURE_VALIDATOR",
    "AuthorityWithCert",
    "CertificateValidator",
    "IncrementalPdfFileWriter",
    "PdfFileReader",
    "SimpleCertificateStore",
    "ValidationContext",
    "diff_analysis",
    "errors",
    "fields",
    "format_ocsp_request",
    "gather_aia_issuer_urls",
    "general",
    "policy_decl",
    "signers",
    "timestamps",
    "validate_tst_signed_data",
    "validation",
]

# What goes wrong reaches the user as a message; pyHanko would log it too, with a traceback.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)
