import base64
import socket
import ssl
from datetime import timedelta
from ipaddress import ip_address

import pytest
from asn1crypto import core, tsp
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation

from certificates.seals import keys, pades
from certificates.seals.models import Seal
from certificates.seals.services import set_time_stamping, try_sealing
from tests.support.pki import STAMPING, serving
from tests.support.seals import SIGNING

PAIR = keys.generate_pair("Sample laboratory")


def stamped(pdf, url, **options):
    found = pades.examine(pades.sign(pdf, PAIR, pades.Authority(url, **options)))
    return not found.problem and found.level == "B-T"


def refusal(pdf, url, **options):
    with pytest.raises(ValidationError) as refused:
        stamped(pdf, url, **options)
    return refused.value.messages[0]


@pytest.fixture
def closed_port():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{deaf.getsockname()[1]}"


@pytest.fixture
def tls(pki, tmp_path):
    address = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    server = pki.certify("Sample server", pki.root, [address], names=())
    key = server.key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (path := tmp_path / "server.pem").write_text(server.pem + key.decode())
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    with serving(pki.answer, context) as url:
        yield f"{url}/tsa"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("stamp_status", "granted_with_mods"),
        ("stamp_type", "application/timestamp-reply; charset=UTF-8"),
        ("stamp_type", "application/timestamp-response"),
        ("stamp_has_chain", False),
        ("clock_offset", timedelta(minutes=-2)),
        ("clock_offset", timedelta(minutes=2)),
    ],
)
def test_what_authorities_do_differently_is_accepted(pki, pdf, name, value):
    setattr(pki, name, value)
    assert stamped(pdf, pki.stamp_url)


@pytest.mark.parametrize("offset", [timedelta(minutes=10), timedelta(days=-2)])
def test_a_wrong_time_is_refused(pki, pdf, offset):
    pki.clock_offset = offset
    assert "one of the clocks is wrong" in refusal(pdf, pki.stamp_url)


def test_an_unfit_authority_is_refused(pki, pdf):
    pki.tsa = pki.authority(days=(-9, -1))
    assert "“Sample TSA” expired on" in refusal(pdf, pki.stamp_url)
    pki.tsa = pki.authority(days=(1, 9))
    assert "is not valid until" in refusal(pdf, pki.stamp_url)
    pki.tsa = pki.authority(extensions=[SIGNING])
    assert "not meant for time stamps" in refusal(pdf, pki.stamp_url)
    pki.stamp_root = pki.certify("Old root", None, [], days=(-9, -1))
    pki.tsa = pki.authority(extensions=STAMPING)
    assert "“Old root” expired on" in refusal(pdf, pki.stamp_url)


def test_each_bad_answer_is_named(pki, pdf):
    status = {"status": "rejection", "status_string": ["No credit"], "fail_info": {"bad_request"}}
    rejection = core.Sequence(contents=tsp.PKIStatusInfo(status).dump()).dump()
    answers = {
        "refused the request (rejection, bad_request, No credit)": (200, {}, rejection),
        "user name and password (HTTP status 401)": (401, {}, b""),
        "no such service at this address (HTTP status 404)": (404, {}, b""),
        "HTTP status 500": (500, {}, b""),
        "a web page (HTML)": (200, {"Content-Type": "text/html"}, b"\n<html>Log in"),
        "not a valid time stamp": (200, {}, b""),
        "closed before a whole answer": None,
        "redirects again and again": (307, {"Location": "/tsa"}, b""),
    }
    for cause, answer in answers.items():
        pki.faults["tsa"] = lambda answer=answer: answer
        assert cause in refusal(pdf, pki.stamp_url)


def test_a_stamp_whose_signature_fails_is_refused(pki, pdf):
    def spoilt(request, body):
        status, headers, content = pki.stamp(body)
        return status, headers, content[:-1] + bytes([content[-1] ^ 1])

    with serving(spoilt) as url:
        assert "the signature does not hold" in refusal(pdf, url)


def test_a_redirect_is_followed_but_not_with_a_password(pki, pdf):
    with serving(lambda *_: (308, {"Location": pki.stamp_url}, b"")) as url:
        assert stamped(pdf, url)
        assert "password is not sent" in refusal(pdf, url, username="me", password="secret")
    assert pki.requests == ["tsa"]


def test_a_failed_connection_is_named_in_the_users_language(pki, pdf, closed_port, monkeypatch):
    assert "127.0.0.1 refused the connection" in refusal(pdf, f"http://{closed_port}/")
    assert "may not speak HTTPS" in refusal(pdf, pki.stamp_url.replace("http", "https"))

    def unknown(*args, **options):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    url = pki.stamp_url.replace("127.0.0.1", "localhost")
    assert "localhost was not found in DNS" in refusal(pdf, url)
    with translation.override("cs"):
        assert "název localhost nebyl v DNS nalezen" in refusal(pdf, url)


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_a_private_ca_may_come_from_the_environment(pki, pdf, tls, tmp_path, monkeypatch, variable):
    (bundle := tmp_path / "ca.pem").write_text(pki.root.pem)
    monkeypatch.setenv(variable, str(bundle))
    assert stamped(pdf, tls)


def test_a_private_ca_is_added_in_the_browser(lab, client_as, pki, pdf, tls):
    login = {"time_stamp_url": tls, "time_stamp_username": "me"}
    set_time_stamping(by=None, values=login, password="secret")
    with pytest.raises(ValidationError, match=r"TLS certificate is from a .* does not trust"):
        try_sealing()
    admin, page = client_as(lab.users["admin"]), "/settings/seal/time-stamps/"
    assert "not a certificate" in admin.post(page, {**login, "ca_certificates": "abc"}).text
    upload = SimpleUploadedFile("root.cer", pki.root.certificate.public_bytes(Encoding.DER))
    assert admin.post(page, {**login, "ca_file": upload}).status_code == 302
    assert try_sealing().level == "B-T" and Seal.current().time_stamp_password
    other_name = tls.replace("127.0.0.1", "localhost")
    assert "Hostname mismatch" in refusal(pdf, other_name, ca_certificates=pki.root.pem)


def test_the_proxy_variables_are_honoured(pki, pdf, closed_port, monkeypatch):
    seen, behind = [], f"http://{closed_port}/tsa"

    def proxy(request, body):
        seen.append((request.path, request.headers["Proxy-Authorization"]))
        return pki.stamp(body)

    with serving(proxy) as url:
        monkeypatch.setenv("HTTP_PROXY", url.replace("http://", "me:secret@"))
        assert stamped(pdf, behind)
        for exception in ("example.com, 127.0.0.1", "127.0.0.0/8", "*"):
            monkeypatch.setenv("no_proxy", exception)
            assert stamped(pdf, pki.stamp_url)
    assert seen == [(behind, "Basic " + base64.b64encode(b"me:secret").decode())]


def test_a_failing_proxy_is_named_without_its_password(pki, pdf, tls, closed_port, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://me:secret@{closed_port}")
    message = refusal(pdf, pki.stamp_url)
    assert f"through the proxy {closed_port}" in message and "secret" not in message
    monkeypatch.setenv("http_proxy", f"socks5://{closed_port}")
    assert "not the address of an HTTP proxy" in refusal(pdf, pki.stamp_url)
    for status, cause in ((407, "proxy asks for a user name"), (403, "HTTP status 403")):
        with serving(lambda *_, status=status: (status, {}, b"")) as url:
            for variable, authority in (("http_proxy", pki.stamp_url), ("https_proxy", tls)):
                monkeypatch.setenv(variable, url)
                message = refusal(pdf, authority)
                assert "through the proxy" in message and cause in message
    assert pki.requests == []
