"""A bad link between a gateway and its cloud, both on loopback."""

import contextlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

FAULTS = ("down", "error", "slow", "half", "lost", "portal")
"""`down` and `error` never reach the cloud, nor does `portal`, which answers 200 with a web page. With the
others the cloud has acted, and its reply is late, cut in half or lost."""


class Relay:
    """`fault(path)` names what happens to a request, or None. `rewrite(path, body)` may change an answer."""

    def __init__(self, cloud_url, slow_s=1.5):
        self.fault = lambda path: None
        self.rewrite = lambda path, body: body
        self.passed = []
        """The path and body of each request that reached the cloud."""
        self.slow_s = slow_s
        self.client = httpx.Client(base_url=cloud_url, timeout=120, trust_env=False)
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.relay = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        with contextlib.suppress(OSError, httpx.HTTPError):
            self._relay(self.server.relay, self.path.partition("?")[0].removeprefix("/api/v1/"))

    do_GET = do_POST

    def log_message(self, *_):
        pass

    def _relay(self, relay, path):
        sent, fault = self.rfile.read(int(self.headers.get("content-length", 0))), relay.fault(path)
        if fault in ("error", "portal"):
            self._head(502 if fault == "error" else 200, "text/html")
            self.wfile.write(b"<h1>Not the cloud</h1>")
        if fault in ("down", "error", "portal"):
            return
        relay.passed.append((path, sent))
        with relay.client.stream(
            self.command, self.path, content=sent, headers=self.headers.items()
        ) as answer:
            kind = answer.headers.get("content-type", "")
            if path == "check-in" and fault is None:
                self._head(answer.status_code, kind)
                for chunk in answer.iter_raw():
                    self.wfile.write(chunk)
                return
            body = b"{}" if path == "check-in" else relay.rewrite(path, answer.read())
        time.sleep(relay.slow_s * (fault == "slow"))
        if fault != "lost":
            self._head(answer.status_code, kind, len(body))
            self.wfile.write(body[: len(body) // 2] if fault == "half" else body)

    def _head(self, status, kind, length=None):
        self.send_response(status)
        self.send_header("Content-Type", kind)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
