"""A proxy before the live server, which a test can cut.

Playwright's own offline mode need not hold for a service worker. This does, since the browser
knows no other way to the server.
"""

import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class _Relay(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with suppress(ConnectionError):
            if self.server.state == "up":
                self._relay(body)
            elif self.server.state == "bad gateway":
                self.send_error(502)

    do_POST = do_GET

    def _relay(self, body):
        with closing(HTTPConnection(self.server.behind)) as connection:
            connection.request(self.command, self.path, body or None, dict(self.headers))
            answer = connection.getresponse()
            self.send_response_only(answer.status)
            for header in answer.getheaders():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(answer.read())

    def log_message(self, *args):
        pass


class _Network(ThreadingHTTPServer):
    """`state` is "up", "down" or "bad gateway"."""

    request_queue_size = 64


@contextmanager
def network_to(server_url):
    with _Network(("localhost", 0), _Relay) as network:
        network.behind, network.state = urlsplit(server_url).netloc, "up"
        network.url = f"http://localhost:{network.server_port}"
        threading.Thread(target=network.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield network
        finally:
            network.shutdown()
