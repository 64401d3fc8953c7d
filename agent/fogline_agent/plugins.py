"""Finds the gateway's side of each registered method, in `features/<name>/` or in the method's own package.

Any of these modules may be there:

- `cli`: `register(app: typer.Typer)` adds commands. It imports what they need inside them, to start quickly.
- `routes`: `router`, served under `/api/v1`.
- `feed`: `decode(message: Message, settings: Options) -> list[Packet] | None` claims messages that are not
  scalar readings. It sees every message, so it must decline cheaply.
- `demo`: `scenario(end: float) -> Scenario` adds simulated devices to the demo.
- `view`: `VIEW`, its part of the web page.
"""

import importlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import ModuleType

from fogline_agent.feeds.message import PacketDecoder
from fogline_models.method import Options
from fogline_models.registry import METHODS

FEATURES = Path(__file__).parent / "features"


def modules(part: str) -> Iterator[tuple[str, ModuleType]]:
    """The name of each method that has the module `part`, with that module."""
    for entry in METHODS:
        if (FEATURES / entry.name / f"{part}.py").exists():
            yield entry.name, importlib.import_module(f"fogline_agent.features.{entry.name}.{part}")
        elif entry.has(part):
            yield entry.name, entry.module(part)


def packet_decoders(methods: Mapping[str, Options]) -> list[PacketDecoder]:
    """`methods` holds the settings of each method that is running."""
    return [
        PacketDecoder(name, module.decode, methods[name])
        for name, module in modules("feed")
        if name in methods
    ]
