"""PAdES B-LTA, and what happens short of it."""

import io
import threading
from datetime import UTC, datetime, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.db import transaction
from pyhanko.pdf_utils import generic

from certificates.dcc.reading import read_dcc
from certificates.demo import issue
from certificates.issuing import issue_certificate
from certificates.models import Certificate
from certificates.seals import hanko, pades, revocation
from certificates.seals.loop import run
from certificates.seals.models import Sealing, SealKey
from certificates.seals.services import install_key, seal_pdf, set_time_stamping, try_sealing
from tests.certificates.test_archive import mend_the_chain, past_the_triggers, verify
from tests.support.api import Api
from tests.support.pdfa import breaches
from tests.support.pki import CA, YEAR
from tests.support.runs import approved, glass_run
from tests.support.sealed import strongly_sealed_certificates, validated_later
from tests.support.seals import RSA_KEY, as_asn1

pytestmark = pytest.mark.django_db


def unavailable():
    return 503, {}, b""


def cut_off(pki):
    pki.faults = {"ocsp": unavailable, "crl": unavailable}
    revocation.forget()


def store_of(sealed):
    reader = hanko.PdfFileReader(io.BytesIO(sealed))
    return hanko.validation.DocumentSecurityStore.read_dss(reader)


@pytest.mark.parametrize(
    ("issuer", "options", "ocsps", "crls"),
    [("root", {"names": ["crl"], "key": RSA_KEY}, 0, 2), ("ca", {"names": ["ocsp"]}, 1, 2)],
)
def test_the_seal_is_valid_ten_years_on_when_its_key_has_expired(
    pki, pdf, issuer, options, ocsps, crls
):
    pki.ca = getattr(pki, issuer)
    pki.use(pki.seal(**options))
    sealed = seal_pdf(pdf)
    assert (len(store_of(sealed).ocsps), len(store_of(sealed).crls)) == (ocsps, crls)
    assert pki.requests.count("tsa") == 2
    found = pades.examine(sealed)
    assert (found.problem, found.level) == ("", "B-LTA")
    assert found.archived_until == pki.tsa.certificate.not_valid_after_utc
    assert validated_later(sealed, pki, years=10) == "PASSED"


@pytest.mark.parametrize("responder_names", [(), ("crl",)])
def test_a_responder_that_needs_proof_itself_gets_it_from_the_crl(pki, pdf, responder_names):
    pki.responder_is_exempt, pki.responder_names = False, responder_names
    holder = pki.use()
    assert validated_later(seal_pdf(pdf), pki, years=10) == "PASSED"
    older = pki.crl(pki.ca)
    pki.revoked, pki.faults["crl"] = {holder.name}, lambda: (200, {}, older)
    with pytest.raises(ValidationError, match="was revoked"):
        try_sealing()


def test_with_crls_alone_under_an_issuing_ca_it_validates_as_of_its_time_stamp(pki, pdf):
    """pyHanko's long-term validation finds no CRL of a CA that is not a root. This way it does."""
    pki.use(pki.seal(names=["crl"]))
    sealed = seal_pdf(pdf)
    (seal,) = hanko.PdfFileReader(io.BytesIO(sealed)).embedded_regular_signatures
    roots = [as_asn1(root.certificate) for root in (pki.root, pki.stamp_root)]
    moment = pades.examine(sealed).stamped_at
    options = {"trust_roots": roots, "moment": moment, "revocation_mode": "require"}
    context = store_of(sealed).as_validation_context(options)
    status = run(hanko.validation.async_validate_pdf_signature(seal, context))
    assert status.bottom_line and status.timestamp_validity.trusted


def test_it_lasts_no_longer_than_the_authoritys_certificate(pki, pdf):
    pki.tsa = pki.authority(days=(-9, 5 * YEAR))
    pki.use()
    sealed = seal_pdf(pdf)
    assert validated_later(sealed, pki, years=4) == "PASSED"
    assert validated_later(sealed, pki, years=10) == "INDETERMINATE"


def test_an_issuing_ca_that_expires_sooner_sets_the_stated_day(pki, pdf):
    pki.ca = pki.certify("Short-lived CA", pki.root, CA, days=(-9, 3 * YEAR))
    pki.use()
    sealed = seal_pdf(pdf)
    assert pades.examine(sealed).archived_until == pki.ca.certificate.not_valid_after_utc
    assert [validated_later(sealed, pki, years) for years in (2, 4)] == ["PASSED", "INDETERMINATE"]


def test_only_data_that_will_validate_later_counts(pki, pdf):
    pki.responder_is_exempt, pki.tsa = False, pki.authority(names=[])
    pki.ca = pki.root
    pki.use()
    sealed = seal_pdf(pdf)
    assert not store_of(sealed).ocsps and validated_later(sealed, pki, years=10) == "PASSED"
    pki.ca = pki.certify("Silent CA", pki.root, CA, names=[])
    pki.use()
    assert "“Silent CA” names no CRL" in try_sealing().reason


def test_a_revocation_counts_even_where_the_root_is_missing(pki):
    holder = pki.seal(names=["crl"])
    pki.ca.issuer, pki.revoked = None, {holder.name}
    with pytest.raises(ValidationError, match="was revoked"):
        pki.use(holder)


def test_a_time_stamp_alone_does_not_last(pki, pdf):
    pki.use()
    cut_off(pki)
    assert validated_later(seal_pdf(pdf), pki, years=10) == "INDETERMINATE"


def test_revocation_data_is_reused_while_fresh_and_outlasts_an_outage(pki, pdf, monkeypatch):
    pki.use()
    seal_pdf(pdf), seal_pdf(pdf)
    assert pki.requests == ["ocsp", "crl", "tsa", "crl", "tsa", "tsa", "tsa"]
    monkeypatch.setattr(revocation, "REUSE_SECONDS", 0)
    pki.faults = {"ocsp": unavailable, "crl": unavailable}
    assert validated_later(seal_pdf(pdf), pki, years=10) == "PASSED"
    pki.faults, pki.revoked = {}, {"Sample laboratory's seal"}
    with pytest.raises(ValidationError, match="was revoked"):
        seal_pdf(pdf)


def test_a_crl_stands_in_for_a_silent_responder_which_is_waited_for_once(pki, pdf, monkeypatch):
    pki.use()
    monkeypatch.setattr(revocation, "SECONDS_FOR_EACH", 1.0)
    monkeypatch.setattr(revocation, "REUSE_SECONDS", 0)
    released = threading.Event()
    pki.faults["ocsp"] = lambda: released.wait(20) and None
    stores = [store_of(seal_pdf(pdf)) for _ in range(2)]
    released.set()
    assert [len(store.crls) for store in stores] == [3, 3] and pki.requests.count("ocsp") == 1


def test_no_server_is_asked_once_the_time_for_all_is_used(pki, monkeypatch):
    pki.use()
    monkeypatch.setattr(revocation, "SECONDS_IN_ALL", 0)
    assert "took all the time" in try_sealing().reason and pki.requests == ["tsa"]


def test_each_bad_answer_is_named(pki):
    pki.use(pki.seal(names=["crl"]))
    forger = pki.certify(pki.ca.name, None, [])
    answers = {
        "out of date": pki.crl(pki.ca, at=datetime.now(UTC) - timedelta(days=3)),
        "not signed by its issuer": pki.crl(forger),
        "a web page": b"<!doctype html>",
        "cannot be read": b"\x30\x03abc",
        "larger than 5 MB": bytes(6 * 1024 * 1024),
    }
    for cause, content in answers.items():
        pki.faults["crl"] = lambda content=content: (200, {}, content)
        tried = try_sealing()
        assert (tried.level, tried.is_weakened) == ("B-T", True) and cause in tried.reason, cause
    pki.use(pki.seal(names=["ocsp"]))
    pki.faults = {"ocsp": lambda: (200, {}, bytes.fromhex("30030a0103"))}  # RFC 6960, 4.2.1
    assert "try_later" in try_sealing().reason


def test_a_missing_issuer_is_fetched_or_asked_for(pki):
    pki.stamp_has_chain = False
    pki.use(ca_certificates=pki.root.pem)
    assert "“Sample TSA root”, which issued “Sample TSA”, is missing" in try_sealing().reason
    set_time_stamping(by=None, values={"ca_certificates": pki.root.pem + pki.stamp_root.pem})
    alone = pki.seal(names=["ocsp", "issuer"]).key_file(with_chain=False)
    install_key(by=None, content=alone, password="")
    assert try_sealing().level == "B-LTA" and "issuer" in pki.requests


def test_a_key_that_names_no_revocation_data_goes_on_at_b_t(pki):
    pki.use(pki.seal(names=[]), fallback="never")
    tried = try_sealing()
    assert (tried.level, tried.is_weakened) == ("B-T", False) and "names no CRL" in tried.reason


def test_once_b_lta_has_worked_nothing_weaker_is_sealed_unless_allowed(pki, pdf):
    holder = pki.use()
    assert try_sealing().level == "B-LTA"
    install_key(by=None, content=holder.key_file(), password="")
    cut_off(pki)
    pki.requests.clear()
    with pytest.raises(ValidationError, match=r"cannot be made at the level B-LTA.*status 503"):
        seal_pdf(pdf)
    assert "tsa" not in pki.requests
    set_time_stamping(by=None, values={"fallback": "always"})
    assert pades.examine(seal_pdf(pdf)).level == "B-T" and Sealing.objects.get().is_weakened
    pki.use(fallback="never")
    with pytest.raises(ValidationError, match="cannot be made at the level B-LTA"):
        seal_pdf(pdf)


@pytest.mark.parametrize("fallback", ["until_reached", "never"])
def test_a_key_with_which_nothing_would_be_issued_leaves_the_old_one_in_use(pki, pdf, fallback):
    holder = pki.use(fallback=fallback)
    try_sealing()
    old, new = SealKey.current(), pki.seal() if fallback == "never" else holder
    with pytest.raises(ValidationError, match=r"“Sample issuing CA”, which issued .* is missing"):
        install_key(by=None, content=new.key_file(with_chain=False), password="")
    assert SealKey.current() == old and pades.examine(seal_pdf(pdf)).level == "B-LTA"


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("Sample laboratory's seal", ["ocsp"]),
        ("Sample laboratory's seal", ["crl"]),
        ("Sample issuing CA", ["crl"]),
        ("Sample TSA", ["crl"]),
    ],
)
def test_a_revoked_certificate_always_stops_sealing(pki, pdf, name, names):
    pki.use(pki.seal(names=names), fallback="always")
    pki.revoked.add(name)
    with pytest.raises(ValidationError, match=f"“{name}” was revoked on"):
        seal_pdf(pdf)


def test_a_revocation_is_remembered_until_the_issuer_takes_it_back(lab, client_as, pki, pdf):
    holder = pki.use(fallback="always")
    earlier, waiting = SealKey.current(), approved(lab, glass_run(lab))
    pki.revoked.add(holder.name)
    with pytest.raises(ValidationError, match="was revoked"):
        issue_certificate(by=lab.users["manager"], run=waiting)
    with pytest.raises(ValidationError, match="was revoked"):
        install_key(by=None, content=pki.seal().key_file(), password="")
    assert not Certificate.objects.exists() and SealKey.current() == earlier
    assert "key has been revoked" in client_as(lab.users["manager"]).get("/").text
    cut_off(pki)
    for url in (pki.stamp_url, ""):
        set_time_stamping(by=None, values={"time_stamp_url": url})
        with pytest.raises(ValidationError, match="has been revoked"):
            seal_pdf(pdf)
    pki.faults, pki.revoked = {}, set()
    assert pades.examine(seal_pdf(pdf)).level == "B-B"


def test_proof_that_another_process_remembers_does_not_undo_a_revocation(pki, pdf, monkeypatch):
    holder = pki.use()
    seal_pdf(pdf)
    pki.revoked.add(holder.name)
    with monkeypatch.context() as elsewhere, pytest.raises(ValidationError, match="was revoked"):
        elsewhere.setattr(revocation, "_proofs", {})
        seal_pdf(pdf)
    with pytest.raises(ValidationError, match="was revoked"):
        seal_pdf(pdf)


def test_pages_and_the_api_say_which_level_a_seal_has_and_will_have(lab, client_as, pki):
    admin, api = client_as(lab.users["admin"]), Api(lab.users["admin"])
    basic = issue(lab, glass_run(lab))
    assert "need a time-stamp authority" in admin.get("/settings/seal/").text
    assert api.get("seal/level/").json()["level"] == "B-B"
    pki.use()
    page = admin.get("/settings/seal/").text
    assert "B-LTA, not confirmed yet" in page and "carries proof" not in page
    cut_off(pki)
    assert "PAdES B-T. No revocation data" in admin.post("/settings/seal/try/", follow=True).text
    weak = issue(lab, glass_run(lab))
    for url in ("/", "/settings/seal/", weak.get_absolute_url()):
        page = admin.get(url).text
        assert "B-T instead of B-LTA" in page and "HTTP status 503" in page, url
    pki.faults = {}
    assert api.post("seal/trial/", {}, expect=200)["level"] == "B-LTA"
    page = admin.get("/settings/seal/").text
    assert "not confirmed" not in page and "carries proof" in page
    strong = issue(lab, glass_run(lab))
    assert "instead of B-LTA" not in admin.get("/").text
    assert weak.number in admin.get("/settings/seal/").text
    customer = client_as(lab.users["customer"])
    for certificate, level in ((basic, "B-B"), (weak, "B-T"), (strong, "B-LTA")):
        page = customer.get(certificate.get_absolute_url()).text
        assert f"PAdES {level}<" in page and pki.url not in page
        answer = api.get(f"certificates/{certificate.pk}/seal/").json()
        assert (answer["level"], answer["is_weakened"]) == (level, certificate == weak)
    until = datetime.fromisoformat(answer["verifiable_until"])
    assert until == pki.tsa.certificate.not_valid_after_utc
    assert verify()[0]


def revised(sealed, pki, *, blank_page, stamp):
    update = hanko.IncrementalPdfFileWriter(io.BytesIO(sealed))
    if blank_page:
        page, _resources = update.find_page_for_modification(0)
        page.get_object()["/Contents"] = update.add_object(generic.StreamObject(stream_data=b""))
        update.mark_update(page)
    if not stamp:
        update.write(output := io.BytesIO())
        return output.getvalue()
    hanko.validation.DocumentSecurityStore.supply_dss_in_writer(update, None, certs=[])
    stamping = hanko.signers.PdfTimeStamper(pki.stamper()).async_timestamp_pdf(update, "sha256")
    return run(stamping).getvalue()


def before_the_last_revision(sealed):
    (seal,) = hanko.PdfFileReader(io.BytesIO(sealed)).embedded_regular_signatures
    return sealed[: seal.byte_range[2] + seal.byte_range[3]]


def test_any_change_after_the_seal_is_noticed(pki, pdf):
    pki.use()
    sealed = seal_pdf(pdf)
    stamped = before_the_last_revision(sealed)
    at = sealed.index(b"Sample issuing CA", len(stamped))
    changed = {
        "validation data": sealed[:at] + b"s" + sealed[at + 1 :],
        "appended bytes": sealed + b"\n% more\n",
        "a revision": revised(sealed, pki, blank_page=True, stamp=False),
        "a stamped revision": revised(sealed, pki, blank_page=True, stamp=True),
        "a further stamp": revised(sealed, pki, blank_page=False, stamp=True),
        "a page under a new stamp": revised(stamped, pki, blank_page=True, stamp=True),
    }
    assert [how for how, file in changed.items() if not pades.examine(file).problem] == []


def test_real_certificates_are_archival_readable_and_checked(lab, client, pki, tmp_path):
    issued = strongly_sealed_certificates(lab, tmp_path)
    for kind, certificate in issued.items():
        assert breaches(certificate.pdf) == set(), kind
        assert pades.examine(certificate.pdf).level == ("B-B" if kind == "token" else "B-LTA")
        assert read_dcc(certificate.pdf).identifier == certificate.number
    assert verify()[0]
    certificate = issued["b-lta"]
    stamped = before_the_last_revision(certificate.pdf)
    for file, verdict in ((certificate.pdf, "exactly as"), (stamped, "not the certificate")):
        page = client.post(f"/verify/{certificate.token}/", {"file": io.BytesIO(file)})
        assert verdict in page.text
    for file, cause in (
        (stamped, "time stamps are not those"),
        (revised(stamped, pki, blank_page=False, stamp=True), "time stamps are not those"),
        (revised(certificate.pdf, pki, blank_page=True, stamp=False), "Something was added"),
    ):
        with transaction.atomic():
            content = f"'\\x{file.hex()}'::bytea"
            past_the_triggers(
                f"UPDATE certificates_certificate SET pdf = {content}, "
                f"sha256 = encode(sha256({content}), 'hex') WHERE id = {certificate.pk}"
            )
            mend_the_chain()
            passed, output = verify()
            assert not passed and f"FAILED {certificate.number}" in output and cause in output
            transaction.set_rollback(True)
