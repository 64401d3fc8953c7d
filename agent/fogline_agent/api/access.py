"""Who may ask the gateway: under which names, from which sites, and with which token."""

import hashlib
import hmac
import ipaddress
import logging
import secrets
import socket
from collections.abc import Mapping, Sequence
from urllib.parse import urlsplit

from fogline_agent.errors import Failed
from fogline_agent.store.folder import DataFolder, write_private

log = logging.getLogger(__name__)

_PRIVATE = (".local", ".lan", ".home", ".home.arpa", ".internal", ".localdomain")
"""Endings under which no stranger can register a name."""


class Access:
    """Without a token the gateway trusts this machine, and so answers only to the names of loopback."""

    def __init__(self, token: str | None, names: Sequence[str] = ()) -> None:
        self.token = token
        self._names = {_name_in(name) for name in names} - {""}
        # Browsers send a cookie to every port of a host, so it is not the token, and is named apart.
        digest = hmac.new((token or "").encode(), b"page", hashlib.sha256).hexdigest()
        self.cookie_name, self.cookie = f"fogline-{digest[:8]}", digest[8:]

    @classmethod
    def of(cls, folder: DataFolder, host: str, names: Sequence[str], url: str) -> "Access":
        """For a server bound to the address `host`. The first start to need a token makes and prints it."""
        if ipaddress.ip_address(host).is_loopback and not names:
            return cls(None)
        try:
            token = folder.token.read_text("ascii").strip() if folder.token.exists() else ""
            if token:
                log.info("the page and the API need the token in %s", folder.token)
            else:
                token = secrets.token_urlsafe(24)
                write_private(folder.token, f"{token}\n".encode())
                log.info("the page and the API need the token %s, which is kept in %s", token, folder.token)
                log.info("sign in at %s/?token=%s", url, token)
        except (OSError, UnicodeError) as error:
            raise Failed(f"cannot use the token file {folder.token}: {error}") from None
        return cls(token, names)

    def knows(self, host: str) -> bool:
        """Whether a Host header is ours. A stranger's name that resolves to this machine is not."""
        name = _name_in(host)
        if name == "localhost" or name.endswith(".localhost") or name in self._names:
            return True
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            first, dot, _ = name.partition(".")
            own = first == socket.gethostname().lower().partition(".")[0]
            return self.token is not None and bool(name) and (own or not dot or name.endswith(_PRIVATE))
        return self.token is not None or address.is_loopback or address.is_unspecified

    def is_token(self, offered: str) -> bool:
        return self.token is not None and _same(offered.strip(), self.token)

    def admits(self, authorization: str, cookies: Mapping[str, str]) -> bool:
        scheme, _, offered = authorization.partition(" ")
        if self.token is None or (scheme.lower() == "bearer" and self.is_token(offered)):
            return True
        return _same(cookies.get(self.cookie_name, ""), self.cookie)


def is_cross_site(headers: Mapping[str, str]) -> bool:
    """Whether a browser sent this for another site's page. Programs send neither header, and pass."""
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in ("same-origin", "none")
    # Browsers leave that header out over plain HTTP, except to loopback.
    return "origin" in headers and headers["origin"].partition("://")[2] != headers.get("host", "?").lower()


def _name_in(host: str) -> str:
    try:
        return (urlsplit(f"//{host}").hostname or "").removesuffix(".")
    except ValueError:
        return ""


def _same(one: str, other: str) -> bool:
    return hmac.compare_digest(one.encode(errors="replace"), other.encode())
