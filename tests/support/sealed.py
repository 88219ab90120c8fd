"""Really issued certificates with the stronger kinds of seal, and a reader's view of them."""

import io
import sys
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from unittest import mock

from pyhanko.sign.validation import ades, policy_decl
from pyhanko_certvalidator.context import CertValidationPolicySpec
from pyhanko_certvalidator.policy_decl import CertRevTrustPolicy, RevocationCheckingPolicy
from pyhanko_certvalidator.registry import SimpleTrustManager
from pyhanko_certvalidator.revinfo.archival import process_legacy_crl_input

from certificates.demo import issue
from certificates.seals import hanko
from certificates.seals.loop import run
from certificates.seals.services import set_time_stamping, use_generated_key, use_token_key
from certificates.verification.services import set_public_address

from .pki import YEAR, sample_pki
from .runs import glass_run
from .seals import RSA_KEY, as_asn1
from .softhsm import PIN, soft_hsm


def strongly_sealed_certificates(lab, folder):
    """By their kinds. The laboratory is left with a generated key and no authority."""
    with sample_pki() as pki, soft_hsm(folder) as hsm:
        set_public_address(by=None, address="https://calibration.example.com")
        hsm.add(pki.seal(key=RSA_KEY))
        use_token_key(by=None, pin=PIN)
        issued = {"token": issue(lab, glass_run(lab))}
        set_time_stamping(by=None, values={"time_stamp_url": pki.stamp_url})
        issued["token-b-lta"] = issue(lab, glass_run(lab))
        pki.use()
        issued["b-lta"] = issue(lab, glass_run(lab))
    set_time_stamping(by=None, values={"time_stamp_url": ""})
    use_generated_key(by=None, reason="The sample authorities are gone.")
    return issued


@contextmanager
def _clock_at(moment):
    """pyHanko takes a time of validation, but reads the clock too in parts of its work."""

    class AnyDatetime(type):
        def __instancecheck__(cls, instance):
            return isinstance(instance, datetime)

    class Later(datetime, metaclass=AnyDatetime):
        @classmethod
        def now(cls, tz=None):
            return moment.astimezone(tz)

    with ExitStack() as patches:
        for name, module in list(sys.modules.items()):
            if name.startswith("pyhanko") and vars(module).get("datetime") is datetime:
                patches.enter_context(mock.patch.object(module, "datetime", Later))
        yield


def validated_later(pdf, pki, years):
    """pyHanko's long-term validation (ETSI EN 319 102-1), offline and with revocation data
    required. The reader has the two roots, and that day's CRL for the time-stamp authority."""
    then = datetime.now(UTC) + timedelta(days=years * YEAR)
    roots = [as_asn1(root.certificate) for root in (pki.root, pki.stamp_root)]
    policy = CertValidationPolicySpec(
        SimpleTrustManager.build(trust_roots=roots),
        CertRevTrustPolicy(RevocationCheckingPolicy.from_legacy("hard-fail")),
    )
    crls = process_legacy_crl_input([pki.crl(pki.stamp_root, at=then)])
    offline = policy_decl.RevinfoOnlineFetchingRule.LOCAL_ONLY
    spec = policy_decl.SignatureValidationSpec(
        policy,
        revinfo_gathering_policy=policy_decl.RevocationInfoGatheringSpec(offline),
        local_knowledge=policy_decl.LocalKnowledge(known_crls=crls),
    )
    (seal,) = hanko.PdfFileReader(io.BytesIO(pdf)).embedded_regular_signatures
    with _clock_at(then):
        result = run(ades.ades_lta_validation(seal, policy_decl.PdfSignatureValidationSpec(spec)))
    return result.ades_subindic.status.name
