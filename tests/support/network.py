"""A proxy before the live server, which a test can cut.

Playwright's own offline mode and routes need not hold on a page with a service worker: a route
that is set while the worker takes over is never asked. This holds, since the browser knows no
other way to the server. A login is good on both sides of it, since cookies ignore the port.
"""

import threading
from contextlib import closing, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest


class _Relay(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.server.drops and self.server.drops in self.path:
            return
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
    """`state` is "up", "down" or "bad gateway".

    An address that holds the text `drops` gets no answer in any state.
    """

    request_queue_size = 64

    def __init__(self, server_url):
        super().__init__(("localhost", 0), _Relay)
        self.behind = urlsplit(server_url).netloc
        self.url = f"http://localhost:{self.server_port}"
        self.state, self.drops = "up", None


@pytest.fixture
def network(live_lab, live_server, page):
    with _Network(live_server.url) as network:
        threading.Thread(target=network.serve_forever, args=[0.05], daemon=True).start()
        yield network
        page.close()
        network.shutdown()
