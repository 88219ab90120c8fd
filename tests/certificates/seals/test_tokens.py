"""A key on a PKCS#11 token, with SoftHSM."""

import base64
import json
import multiprocessing
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction

from calibration_lab.audit.models import AuditEvent
from certificates.seals import keys, pades, tokens
from certificates.seals.algorithms import Algorithm
from certificates.seals.models import SealKey
from certificates.seals.services import seal_pdf, usable_key, use_token_key
from tests.support.api import Api
from tests.support.pki import new_key
from tests.support.seals import RSA_KEY
from tests.support.softhsm import PIN, soft_hsm

pytestmark = pytest.mark.django_db


@pytest.fixture
def hsm(tmp_path):
    with soft_hsm(tmp_path) as hsm:
        yield hsm


def seals_as(holder, pdf):
    fingerprint = holder.certificate.fingerprint(hashes.SHA256()).hex()
    return pades.examine(seal_pdf(pdf)) == pades.Finding("", fingerprint)


@pytest.mark.parametrize(
    ("key", "options"),
    [
        (RSA_KEY, {"ALWAYS_AUTHENTICATE": True}),
        (new_key(), {}),
        (ec.generate_private_key(ec.SECP384R1()), {"public": False}),
    ],
)
def test_a_key_on_a_token_seals(pki, hsm, pdf, key, options):
    holder = hsm.add(pki.seal(key=key), **options)
    assert use_token_key(by=None, pin=PIN).chain == keys.as_pem(holder.chain)
    assert seals_as(holder, pdf)


def test_it_is_chosen_in_the_browser_and_its_pin_is_never_shown(lab, client_as, pki, hsm, caplog):
    caplog.set_level("DEBUG")
    hsm.add(pki.seal())
    old, admin, page = usable_key(), client_as(lab.users["admin"]), "/settings/seal/token/"
    (token,) = tokens.connected_tokens()
    assert str(token) in admin.get(page).text
    refused = admin.post(page, {"token": str(token), "pin": "mistyped"}).text
    assert "refused the PIN" in refused and "mistyped" not in refused and usable_key() == old
    seen = admin.post(page, {"token": str(token), "pin": PIN}, follow=True).text
    assert "Sample token" in seen and SealKey.objects.get(pk=old.pk).private_key is None
    stored = bytes(SealKey.current().private_key)
    assert PIN.encode() not in base64.urlsafe_b64decode(stored)
    seen += json.dumps(list(AuditEvent.objects.values_list("changes", flat=True))) + caplog.text
    seen += Api(lab.users["admin"]).get("seal-keys/").text
    assert not any(secret in seen for secret in (PIN, stored.decode()[:40], stored.hex()[:60]))
    with pytest.raises(PermissionDenied):
        use_token_key(by=lab.users["manager"], pin=PIN)


def test_a_changed_pin_is_tried_once_although_the_failure_is_rolled_back(
    pki, hsm, pdf, monkeypatch
):
    holder = hsm.add(pki.seal())
    use_token_key(by=None, pin=PIN)
    with hsm.session() as session:
        session.set_pin(PIN, "another-pin")
    asked, ask = [], tokens.ask
    monkeypatch.setattr(tokens, "ask", lambda *job, **rest: asked.append(job) or ask(*job, **rest))
    for _ in range(4):
        with pytest.raises(ValidationError, match="not tried again"), transaction.atomic():
            seal_pdf(pdf)
    assert len(asked) == 1
    use_token_key(by=None, pin="another-pin")
    assert seals_as(holder, pdf)


@pytest.mark.parametrize("public", [True, False])
def test_a_changed_pin_needs_no_file_again(pki, hsm, pdf, public):
    holder = pki.seal()
    hsm.add_key(holder.key, public=public)
    chain = keys.as_pem(holder.chain)
    use_token_key(by=None, pin=PIN, certificates=chain.encode())
    with hsm.session() as session:
        session.set_pin(PIN, "another-pin")
    assert use_token_key(by=None, pin="another-pin").chain == chain and seals_as(holder, pdf)


def test_entering_the_pin_again_never_changes_to_another_key_unasked(pki, hsm):
    holder = pki.seal()
    hsm.add_key(holder.key)
    hsm.add(pki.seal(), "other")
    use_token_key(by=None, pin=PIN, certificates=holder.pem.encode())
    with pytest.raises(ValidationError, match="Name one key"):
        use_token_key(by=None, pin=PIN)


def test_among_several_none_is_guessed(lab, pki, hsm, pdf):
    api = Api(lab.users["admin"], may_approve=True)

    def refusal(**request):
        return json.dumps(api.post("seal-keys/token/", {"pin": PIN, **request}, expect=400))

    hsm.add_token("Spare")
    assert "Name one of these tokens" in refusal()
    assert "no key that may sign" in refusal(token="Spare")
    labels = {token["label"] for token in api.get("seal/tokens/").json()["tokens"]}
    assert labels == {"Spare", "Sample token"}
    first, second = hsm.add(pki.seal(), "first"), hsm.add(pki.seal(), "second")
    assert all(label in refusal(token="Sample token") for label in ("first", "second"))
    hsm.add_certificates([pki.seal(key=second.key, days=(-9, -1)).certificate], "second")
    chosen = {"pin": PIN, "token": "Sample token", "key": "second"}
    assert api.post("seal-keys/token/", chosen, expect=201)["is_on_token"]
    assert seals_as(second, pdf)
    renewed = pki.seal(key=first.key)
    hsm.add_certificates([renewed.certificate], "first")
    serial = f"{renewed.certificate.serial_number:x}"
    assert serial in refusal(token="Sample token", key="first")
    use_token_key(by=None, pin=PIN, token="Sample token", key=serial.upper())
    assert seals_as(renewed, pdf)


def test_a_certificate_that_the_token_lacks_comes_from_a_file(pki, hsm, pdf):
    holder = pki.seal()
    hsm.add_key(holder.key)
    with pytest.raises(ValidationError, match="Add it as a file"):
        use_token_key(by=None, pin=PIN)
    with pytest.raises(ValidationError, match="belongs to no key"):
        use_token_key(by=None, pin=PIN, certificates=pki.seal().pem.encode())
    use_token_key(by=None, pin=PIN, certificates=keys.as_pem(reversed(holder.chain)).encode())
    assert seals_as(holder, pdf)


def test_on_another_machine_issuing_waits_for_the_token(lab, client_as, pki, hsm, pdf, monkeypatch):
    holder = hsm.add(pki.seal())
    key = use_token_key(by=None, pin=PIN)
    with monkeypatch.context() as elsewhere:
        elsewhere.delenv(tokens.MODULE_VARIABLE)
        for page in ("/", "/settings/seal/token/"):
            assert tokens.MODULE_VARIABLE in client_as(lab.users["admin"]).get(page).text
        with pytest.raises(ValidationError, match=tokens.MODULE_VARIABLE):
            seal_pdf(pdf)
        elsewhere.setenv(tokens.MODULE_VARIABLE, str(hsm.folder / "missing.so"))
        with pytest.raises(ValidationError, match=r"cannot be loaded .*missing\.so"):
            seal_pdf(pdf)
    (plugged,) = hsm.folder.iterdir()
    unplugged = shutil.move(plugged, hsm.folder.parent)
    hsm.add_token()  # Another with the same label, which must not get the PIN.
    with pytest.raises(ValidationError, match="is not connected"):
        seal_pdf(pdf)
    shutil.move(unplugged, plugged)
    assert SealKey.current() == key and seals_as(holder, pdf)


@pytest.mark.parametrize(
    ("program", "cause"),
    [("import time; time.sleep(60)", "did not answer"), ("raise SystemExit(1)", "ended without")],
)
def test_a_module_that_hangs_or_dies_gives_a_message(hsm, tmp_path, monkeypatch, program, cause):
    (path := tmp_path / "program.py").write_text(program)
    monkeypatch.setattr(tokens, "_PROGRAM", path)
    if "sleep" in program:
        monkeypatch.setattr(tokens, "TOKEN_TIMEOUT_SECONDS", 0.2)
    with pytest.raises(ValidationError, match=cause):
        use_token_key(by=None, pin=PIN)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forked_processes_sign_side_by_side(hsm):
    hsm.add_key(RSA_KEY)
    key = tokens.TokenKey(tokens.find_token(""), b"seal".hex(), "seal", PIN)

    def sign(data):
        pss = padding.PSS(padding.MGF1(hashes.SHA256()), 32)
        signature = key.sign(Algorithm("rsassa_pss"), data)
        RSA_KEY.public_key().verify(signature, data, pss, hashes.SHA256())

    sign(b"before the fork")
    child = multiprocessing.get_context("fork").Process(target=sign, args=[b"child"])
    child.start()
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(sign, [b"one", b"two"]))
    child.join()
    assert child.exitcode == 0
