import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from fogline_cloud import notices
from fogline_cloud.store import tables


@pytest.fixture
def hook():
    """A webhook that answers with its `status`, and keeps what it `took`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["content-length"])))
            server.took += [body] * (server.status == 200)
            self.send_response(server.status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.took, server.status = [], 200
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_a_quiet_gateway_is_told_of_once_and_again_when_it_is_back(app, hook):
    shop, now = app.enrol("shop"), time.time()
    app.enrol("gone")
    app.ask("POST", "gateways/gone/revoke")
    app.execute(tables.gateways.update().values(seen=now - 7200))

    def look():
        notices.find_quiet(app.database, 4500, now)
        notices.deliver(app.database, [f"http://127.0.0.1:{hook.server_port}/"], now)

    hook.status = 500
    look()
    hook.status = 200
    look()
    look()
    assert [notice["message"][:27] for notice in hook.took] == ["shop has been quiet for 2 h"]
    assert app.get("gateways")[0]["state"] == "quiet"
    shop.check_in()
    look()
    assert [notice["kind"] for notice in hook.took] == ["gateway_quiet", "gateway_back"]


def test_a_notice_goes_through_apprise(sqlite_app, hook):
    sqlite_app.enrol("shop")
    notices.find_quiet(sqlite_app.database, 10, time.time() + 60)
    notices.deliver(sqlite_app.database, [f"json://127.0.0.1:{hook.server_port}/"], time.time())
    assert hook.took[0]["message"].startswith("shop has been quiet")
