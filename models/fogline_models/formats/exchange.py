"""The JSON messages between a gateway and its cloud. Unknown fields are ignored: either may be newer."""

import ipaddress
from typing import Annotated, Literal

from pydantic import BaseModel, Field

HEARTBEAT_S = 50.0
"""While a check-in waits, the cloud sends a space this often, so that routers and proxies keep it open."""

Count = Annotated[int, Field(ge=0, le=2**30)]


def is_loopback(host: str) -> bool:
    """Whether traffic to or from a host stays on this machine, so that it needs no TLS."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Key(BaseModel):
    """One of the cloud's signing keys. They form a chain: each is signed by the one before."""

    serial: Count
    public: str = Field(pattern="^[0-9a-f]{64}$")
    signature: str = Field("", pattern="^([0-9a-f]{128})?$")


class Application(BaseModel):
    token: str = Field(max_length=200)


class Admission(BaseModel):
    gateway: str
    """The id that the gateway's bundles must name."""
    name: str
    fleet: str
    credential: str = Field(pattern="^[!-~]+$")
    key: Key
    epoch: str = Field(max_length=64)


class Receipt(BaseModel):
    """The cloud has committed this summary, now or earlier."""

    id: str
    repeat: bool


class Verdict(BaseModel):
    """What became of a bundle. `returned` means that it was adopted, and then given up for the one before."""

    version: Count
    outcome: Literal["adopted", "refused", "returned"]
    reason: str = Field("", max_length=1000)


class CheckIn(BaseModel):
    active: Count = 0
    newest: Count = 0
    """The highest version that the gateway has ever accepted, its own included."""
    key: Count = 0
    epoch: str = Field("", max_length=64)
    backlog: Count = 0
    verdicts: list[Verdict] = Field([], max_length=20)
    labelled: dict[str, Annotated[str, Field(max_length=1000)]] = Field({}, max_length=100)
    """The ids of labels that were dealt with, each with why it could not be applied, or else empty."""


class Label(BaseModel):
    """An operator's word on one of the gateway's alerts."""

    id: str
    alert: str
    label: str


class News(BaseModel):
    epoch: str = Field(max_length=64)
    """Changes when the cloud is restored from a backup; the gateway then sends its history again."""
    bundle: Count | None = None
    keys: list[Key] = []
    labels: list[Label] = []
