"""One replica: the API and the schedule, until a signal ends it."""

import contextlib
import logging
import os
import re
import resource
import signal
import socket
import ssl
from types import FrameType

import uvicorn
from fastapi import FastAPI

from fogline_cloud import notices
from fogline_cloud.app import create_app
from fogline_cloud.errors import Failed
from fogline_cloud.schedule import Schedule
from fogline_cloud.service import Cloud
from fogline_cloud.settings import Settings, host_and_port
from fogline_models.formats.exchange import is_loopback
from fogline_models.method import Refused

log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI, config: uvicorn.Config) -> None:
        super().__init__(config)
        self._waiting = app.state.waiting

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._waiting.closing = True
        super().handle_exit(sig, frame)


def serve(settings: Settings) -> None:
    host, port = host_and_port(settings.listen)
    _check_transport(settings, host)
    notices.check_targets(settings.notify)
    _allow_many_connections()
    cloud = Cloud(settings)
    cloud.prepare()
    app, schedule, listener = create_app(cloud), Schedule(cloud), _listen(host, port)
    config = uvicorn.Config(
        app,
        ssl_certfile=settings.cert_file,
        ssl_keyfile=settings.key_file,
        forwarded_allow_ips=settings.trusted_proxies,
        ws="none",
        callback_notify=_tell_systemd,
        timeout_notify=10,
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=10,
    )
    shown = f"{settings.listen.rpartition(':')[0]}:{listener.getsockname()[1]}"
    log.info("serving on %s://%s", "https" if settings.cert_file else "http", shown)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # uvicorn raises the signal again as it returns
    schedule.start()
    try:
        with contextlib.suppress(KeyboardInterrupt):
            _Server(app, config).run([listener])
    finally:
        schedule.stop()


async def _tell_systemd() -> None:
    """Feeds the unit's watchdog. The event loop calls it, so one that is stuck is restarted."""
    if address := re.sub("^@", "\0", os.environ.get("NOTIFY_SOCKET", "")):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(b"READY=1\nWATCHDOG=1", socket.MSG_DONTWAIT, address)


def _allow_many_connections() -> None:
    """Each gateway holds one open, and the usual soft limit is 1,024 files."""
    with contextlib.suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def _check_transport(settings: Settings, host: str) -> None:
    if settings.cert_file:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(settings.cert_file, settings.key_file, "")
        except OSError as error:
            raise Refused(
                f"cert_file and key_file must be a certificate and its key, in PEM: {error}"
            ) from None
    elif settings.key_file:
        raise Refused("key_file needs cert_file")
    elif not (is_loopback(host) or settings.allow_http):
        raise Refused(
            f"plain HTTP on {host} would send credentials in the clear: "
            "pass --cert-file and --key-file, or --allow-http if a proxy in front does TLS"
        )


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise Failed(f"cannot listen on {host}:{port}: {error.strerror}; pass another --listen") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener
