"""Sample certification authorities on the loopback, with CRLs, OCSP and time stamps."""

import os
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock

from asn1crypto import keys, tsp
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, pkcs12
from cryptography.x509 import ocsp
from cryptography.x509.oid import AuthorityInformationAccessOID as Access
from cryptography.x509.oid import ExtendedKeyUsageOID

from certificates.seals import hanko, revocation
from certificates.seals.keys import private_bytes
from certificates.seals.services import install_key, set_time_stamping

from .seals import RSA_KEY, SIGNING, as_asn1, named

YEAR = 365
CA = [
    x509.BasicConstraints(ca=True, path_length=None),
    x509.KeyUsage(True, False, False, False, False, True, True, False, False),
]
STAMPING = [SIGNING, x509.ExtendedKeyUsage([ExtendedKeyUsageOID.TIME_STAMPING])]


def new_key():
    return ec.generate_private_key(ec.SECP256R1())


@dataclass
class Holder:
    name: str
    key: object
    certificate: x509.Certificate
    issuer: "Holder | None"

    @property
    def chain(self):
        return [self.certificate, *(self.issuer.chain if self.issuer else [])]

    @property
    def pem(self):
        return self.certificate.public_bytes(Encoding.PEM).decode()

    def key_file(self, with_chain=True):
        others = self.chain[1:] if with_chain else None
        return pkcs12.serialize_key_and_certificates(
            b"seal", self.key, self.certificate, others, NoEncryption()
        )


@contextmanager
def serving(answer, tls=None):
    """`answer` takes the request and its body, and gives a status, headers and content."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            if (answered := answer(self, body)) is None:
                return
            status, headers, content = answered
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(content)}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_CONNECT = respond

        def log_message(self, *args):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()


class Pki:
    """A root with an issuing CA for seals, and another root for the time-stamp authority.

    `faults` maps a service (crl, ocsp, issuer, tsa) to a function that answers in its place.
    """

    def __init__(self):
        self.holders, self.revoked, self.faults, self.requests = {}, set(), {}, []
        self.responder_is_exempt, self.responder_names = True, ()
        self.clock_offset, self.stamp_status = timedelta(0), "granted"
        self.stamp_type, self.stamp_has_chain = "application/timestamp-reply", True

    def start(self, url):
        self.url, self.stamp_url = url, f"{url}/tsa"
        self.root = self.certify("Sample root", None, CA, days=(-9, 30 * YEAR))
        self.ca = self.certify("Sample issuing CA", self.root, CA, days=(-9, 15 * YEAR))
        self.stamp_root = self.certify("Sample TSA root", None, CA, days=(-9, 30 * YEAR))
        self.tsa = self.authority()

    def certify(self, name, issuer, extensions, *, key=None, days=(-9, YEAR), names=("crl",)):
        """`names` are the services to which the certificate points."""
        key, serial = key or new_key(), x509.random_serial_number()
        start, end = (datetime.now(UTC) + timedelta(days=day) for day in days)
        builder = x509.CertificateBuilder(
            named(issuer.name if issuer else name),
            named(name),
            key.public_key(),
            serial,
            start,
            end,
        )
        for extension in extensions:
            builder = builder.add_extension(extension, not isinstance(extension, x509.OCSPNoCheck))
        for extension in self._pointers(issuer, names) if issuer else ():
            builder = builder.add_extension(extension, critical=False)
        certificate = builder.sign(issuer.key if issuer else key, hashes.SHA256())
        self.holders[serial] = Holder(name, key, certificate, issuer)
        return self.holders[serial]

    def _pointers(self, issuer, names):
        def at(service):
            path = f"{service}/{issuer.certificate.serial_number}"
            return x509.UniformResourceIdentifier(f"{self.url}/{path}")

        if "crl" in names:
            yield x509.CRLDistributionPoints(
                [x509.DistributionPoint([at("crl")], None, None, None)]
            )
        methods = {"ocsp": Access.OCSP, "issuer": Access.CA_ISSUERS}
        if access := [x509.AccessDescription(methods[n], at(n)) for n in names if n in methods]:
            yield x509.AuthorityInformationAccess(access)

    def seal(self, names=("ocsp", "crl"), name="Sample laboratory's seal", **options):
        return self.certify(name, self.ca, [SIGNING], names=names, **options)

    def authority(self, days=(-9, 12 * YEAR), extensions=STAMPING, **options):
        issuer = self.stamp_root
        return self.certify("Sample TSA", issuer, extensions, key=RSA_KEY, days=days, **options)

    def use(self, holder=None, **settings):
        """Puts the key and the authority in use."""
        holder = holder or self.seal()
        install_key(by=None, content=holder.key_file(), password="")
        set_time_stamping(by=None, values={"time_stamp_url": self.stamp_url, **settings})
        revocation.forget()
        self.requests.clear()
        return holder

    def crl(self, issuer, at=None):
        since = (at or datetime.now(UTC)) - timedelta(hours=1)
        builder = x509.CertificateRevocationListBuilder(
            named(issuer.name), since, since + timedelta(days=1)
        )
        for name in self.revoked:
            for serial in (s for s, holder in self.holders.items() if holder.name == name):
                entry = x509.RevokedCertificateBuilder(serial, since).build()
                builder = builder.add_revoked_certificate(entry)
        return builder.sign(issuer.key, hashes.SHA256()).public_bytes(Encoding.DER)

    def ocsp(self, issuer, body):
        """Signed by a responder to which the issuer delegates, as most do."""
        holder = self.holders[ocsp.load_der_ocsp_request(body).serial_number]
        signing = [x509.ExtendedKeyUsage([ExtendedKeyUsageOID.OCSP_SIGNING]), SIGNING]
        signing += [x509.OCSPNoCheck()] if self.responder_is_exempt else []
        responder = self.certify(
            "Sample OCSP", issuer, signing, days=(-9, 30), names=self.responder_names
        )
        since, is_revoked = datetime.now(UTC) - timedelta(minutes=5), holder.name in self.revoked
        builder = ocsp.OCSPResponseBuilder().add_response(
            holder.certificate,
            issuer.certificate,
            hashes.SHA1(),
            ocsp.OCSPCertStatus.REVOKED if is_revoked else ocsp.OCSPCertStatus.GOOD,
            since,
            since + timedelta(hours=8),
            since if is_revoked else None,
            None,
        )
        builder = builder.responder_id(ocsp.OCSPResponderEncoding.HASH, responder.certificate)
        builder = builder.certificates([responder.certificate])
        return builder.sign(responder.key, hashes.SHA256()).public_bytes(Encoding.DER)

    def stamper(self):
        chain = [as_asn1(link) for link in self.tsa.chain]
        return hanko.timestamps.DummyTimeStamper(
            chain[0],
            keys.PrivateKeyInfo.load(private_bytes(self.tsa.key)),
            certs_to_embed=chain[1:] if self.stamp_has_chain else None,
            fixed_dt=datetime.now(UTC) + self.clock_offset,
        )

    def stamp(self, body):
        answer = self.stamper().request_tsa_response(tsp.TimeStampReq.load(body))
        answer["status"] = {"status": self.stamp_status}
        return 200, {"Content-Type": self.stamp_type}, answer.dump()

    def answer(self, request, body):
        service, _, serial = request.path.strip("/").partition("/")
        self.requests.append(service)
        if service in self.faults:
            return self.faults[service]()
        if service == "tsa":
            return self.stamp(body)
        issuer = self.holders[int(serial)]
        if service == "issuer":
            return 200, {}, issuer.certificate.public_bytes(Encoding.DER)
        return 200, {}, self.crl(issuer) if service == "crl" else self.ocsp(issuer, body)


@contextmanager
def sample_pki():
    """Without any proxy that the machine's environment names."""
    direct = {name: value for name, value in os.environ.items() if "_proxy" not in name.lower()}
    pki = Pki()
    revocation.forget()
    with mock.patch.dict(os.environ, direct, clear=True), serving(pki.answer) as url:
        pki.start(url)
        yield pki
