"""Keys from a sample certification authority, and a time-stamp authority on the loopback."""

import asyncio
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

from asn1crypto import keys, tsp
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from certificates.seals import pades
from certificates.seals.keys import private_bytes

AUTHORITY_KEY = ec.generate_private_key(ec.SECP256R1())
RSA_KEY = rsa.generate_private_key(65537, 2048)
SIGNING = x509.KeyUsage(True, True, False, False, False, False, False, False, False)


def named(text):
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def certify(key, subject, extension, days=(-1, 365)):
    start, end = (datetime.now(UTC) + timedelta(days=day) for day in days)
    serial = x509.random_serial_number()
    builder = x509.CertificateBuilder(
        named("Sample CA"), named(subject), key.public_key(), serial, start, end
    )
    return builder.add_extension(extension, critical=True).sign(AUTHORITY_KEY, hashes.SHA256())


ROOT = certify(AUTHORITY_KEY, "Sample CA", x509.BasicConstraints(ca=True, path_length=None))


def as_asn1(certificate):
    return asn1_x509.Certificate.load(certificate.public_bytes(serialization.Encoding.DER))


def key_file(password="tajné heslo", key=RSA_KEY, usage=SIGNING, days=(-1, 365)):
    protection = serialization.NoEncryption()
    if password:
        protection = serialization.BestAvailableEncryption(password.encode())
    certificate = certify(key, "Sample laboratory's seal", usage, days)
    return pkcs12.serialize_key_and_certificates(b"seal", key, certificate, [ROOT], protection)


@contextmanager
def time_stamp_authority():
    """Set `behaviour` on it to misbehave. `requests` has each request's Authorization header."""
    usage = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.TIME_STAMPING])
    stamper = pades.timestamps.DummyTimeStamper(
        as_asn1(certify(RSA_KEY, "Sample TSA", usage)),
        keys.PrivateKeyInfo.load(private_bytes(RSA_KEY)),
    )

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            server.requests.append(self.headers["Authorization"])
            asked = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            if server.behaviour == "silent":
                server.released.wait(5)
                return
            if server.behaviour == "stamps something else":
                asked["message_imprint"]["hashed_message"] = bytes(32)
            answer = asyncio.run(stamper.async_request_tsa_response(asked))
            if server.behaviour == "refuses":
                answer["status"] = {"status": "rejection"}
            self.send_response(401 if server.behaviour == "unauthorised" else 200)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(b"<html>" if server.behaviour == "nonsense" else answer.dump())

        def log_message(self, *args):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.behaviour, server.requests, server.released = "", [], threading.Event()
    server.url = f"http://127.0.0.1:{server.server_port}/"
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    try:
        yield server
    finally:
        server.released.set()
        server.shutdown()
        server.server_close()
