"""What a page is given, and what it offers. A feature's `view` module holds one `View`, named `VIEW`."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, TypeVar
from urllib.parse import urlencode

from fogline_agent.runtime.gateway import Gateway
from fogline_models.method import Host, NotFound, Refused
from fogline_models.records import Alert

T = TypeVar("T")
Context = dict[str, Any]

LATEST_S = 4e9
"""In 2096. A number in an address that lies further from zero is refused."""
_DIGITS = re.compile(r"\d+")


def link(page: str, /, **query: object) -> str:
    """A page's address. It is relative, so that a proxy may serve the gateway below any path."""
    asked = urlencode({key: value for key, value in query.items() if value not in (None, "")})
    return f"./{page}?{asked}" if asked else f"./{page}"


def method_of(gateway: Gateway, name: str, kind: type[T]) -> T | None:
    """A running method. Only the gateway's thread may look further into it than a plain attribute."""
    method = gateway.pipeline.host.methods.get(name)
    return method if isinstance(method, kind) else None


def seconds(moment: str) -> float:
    """From ISO 8601, as in evidence and in the rows of the API."""
    return datetime.fromisoformat(moment).timestamp()


def by_name(name: str) -> str:
    """Sorts box2 before box10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), name.casefold())


@dataclass(frozen=True)
class Leaf(Generic[T]):
    """One page of a long list."""

    items: Sequence[T]
    number: int
    pages: int
    total: int


@dataclass(frozen=True)
class Visit:
    """One request for a page. Pages never force a commit, as an open one asks every few seconds."""

    gateway: Gateway
    query: Mapping[str, str]
    views: Sequence["View"]
    """Those that have something to show."""
    openapi: Callable[[], dict[str, Any]]

    @property
    def host(self) -> Host:
        """Read its plain attributes, and copy a collection before looping over it."""
        return self.gateway.pipeline.host

    def text(self, name: str) -> str:
        return self.query.get(name, "")

    def number(self, name: str) -> float | None:
        if not self.text(name):
            return None
        try:
            value = float(self.text(name))
        except ValueError:
            value = math.nan
        if not abs(value) <= LATEST_S:
            raise Refused(
                f"{name} must be a number within {LATEST_S:,.0f} of zero, found {self.text(name)!r}"
            )
        return value

    def choice(self, name: str, among: Sequence[str]) -> str:
        """The one that the address names, else the first."""
        if not among or self.text(name) not in ("", *among):
            raise NotFound(f"there is no {name} {self.text(name)!r}" if among else f"there is no {name} yet")
        return self.text(name) or among[0]

    def leaf(self, items: Sequence[T], size: int, name: str = "page") -> Leaf[T]:
        pages = max(math.ceil(len(items) / size), 1)
        number = min(max(int(self.number(name) or 1), 1), pages)
        return Leaf(items[(number - 1) * size : number * size], number, pages, len(items))


@dataclass(frozen=True)
class Tile:
    """A device or a series in a grid of them."""

    name: str
    link: str
    state: str = "Normal"
    tone: str = "ok"
    label: str = ""
    """What `value` and `spark` are of."""
    value: str = ""
    spark: Sequence[float | None] = ()
    note: str = ""
    progress: float | None = None
    """Of learning, from 0 to 1."""
    picture: str = ""
    """A `data:` address, shown in place of the sparkline."""


@dataclass(frozen=True)
class Detail:
    """What a feature adds to the page of one of its incidents."""

    link: str
    label: str
    faults: Sequence[str] = ()
    """The types of real fault that its training understands."""
    template: str = ""
    """A fragment that shows the evidence, given `context` as `shown`."""
    context: Context = field(default_factory=dict)


@dataclass(frozen=True)
class View:
    path: str
    title: str
    template: str
    """In `web/templates`, or below `features`."""
    context: Callable[[Visit], Context]
    has_data: Callable[[Gateway], bool] = lambda _: True
    """Asked for every page's menu, so it must be cheap."""
    tiles: Callable[[Visit], list[Tile]] = lambda _: []
    """Its devices that have no series, for the overview."""
    detail: Callable[[Visit, Alert], Detail | None] = lambda *_: None
