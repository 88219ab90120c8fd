"""A key is tried before it takes over, and one that cannot sign gives a message."""

import io
import subprocess

import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from django.core.exceptions import ValidationError

from calibration_lab.startup.demo import PASSWORD
from certificates.models import Certificate
from certificates.seals import keys, pades
from certificates.seals.models import SealKey
from certificates.seals.services import install_key, seal_pdf, usable_key
from tests.support.pki import new_key
from tests.support.runs import approved, glass_run
from tests.support.seals import RSA_KEY, key_file

pytestmark = pytest.mark.django_db


def openssl(folder, command):
    return subprocess.run(
        ["openssl", *command.split()], cwd=folder, check=True, capture_output=True
    )


def pss_key_file(folder, *limits):
    options = "".join(f" -pkeyopt rsa_pss_keygen_{limit}" for limit in limits)
    openssl(folder, f"genpkey -algorithm RSA-PSS -out key.pem{options}")
    openssl(folder, "req -x509 -key key.pem -subj /CN=Sample -days 9 -out own.pem")
    return openssl(folder, "pkcs12 -export -inkey key.pem -in own.pem -passout pass:").stdout


@pytest.mark.parametrize("limits", [(), ("md:sha384", "mgf1_md:sha384", "saltlen:48")])
def test_an_rsa_pss_key_makes_a_seal_that_openssl_accepts(pdf, tmp_path, limits):
    install_key(by=None, content=pss_key_file(tmp_path, *limits), password="")
    sealed = seal_pdf(pdf)
    assert not pades.examine(sealed).problem
    (seal,) = pades.PdfFileReader(io.BytesIO(sealed)).embedded_signatures
    _, gap_start, gap_end, _ = seal.byte_range
    (tmp_path / "signed").write_bytes(sealed[:gap_start] + sealed[gap_end:])
    (tmp_path / "seal").write_bytes(seal.pkcs7_content)
    checking = "cms -verify -binary -noverify -inform DER -in seal -content signed"
    assert b"Verification successful" in openssl(tmp_path, checking).stderr


def test_a_key_that_cannot_seal_leaves_the_old_one_in_use(lab, pdf, tmp_path, monkeypatch):
    old = usable_key()
    with pytest.raises(ValidationError, match="RSA-PSS key is restricted to SHA1"):
        install_key(
            by=None, content=pss_key_file(tmp_path, "md:sha256", "mgf1_md:sha1"), password=""
        )
    with pytest.raises(ValidationError, match="must be RSA"):
        install_key(
            by=None, content=key_file("", ed25519.Ed25519PrivateKey.generate()), password=""
        )
    mismatched = keys.KeyPair(new_key(), keys.generate_pair("Sample").chain)
    monkeypatch.setattr(keys, "read_pkcs12", lambda *_: mismatched)
    with pytest.raises(ValidationError, match="does not belong to its certificate"):
        install_key(by=None, content=b"", password="")
    assert SealKey.objects.count() == 1
    assert pades.examine(seal_pdf(pdf)) == pades.Finding("", old.fingerprint)


@pytest.mark.parametrize("curve", [ec.SECP521R1(), ec.BrainpoolP256R1(), ec.SECP256K1()])
def test_other_curves_seal(pdf, curve):
    key = install_key(by=None, content=key_file("", ec.generate_private_key(curve)), password="")
    assert pades.examine(seal_pdf(pdf)) == pades.Finding("", key.fingerprint)


def test_a_stored_key_that_cannot_sign_is_explained_to_the_manager(lab, client_as):
    install_key(by=None, content=key_file("", new_key()), password="")
    run, manager = approved(lab, glass_run(lab)), client_as(lab.users["manager"])
    form = {"password": PASSWORD, "fingerprint": run.fingerprint}
    for secret, cause in ((b"?", "cannot sign"), (keys.private_bytes(RSA_KEY), "does not belong")):
        SealKey.objects.update(private_key=keys.encrypt(secret))
        assert cause in manager.post(f"/runs/{run.pk}/approve/", form, follow=True).text
    assert not Certificate.objects.exists()
