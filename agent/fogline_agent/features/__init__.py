"""The gateway's side of each method. A package here may hold any of these modules:

- `cli`: `register(app: typer.Typer)` adds commands. It imports what they need inside them, to start quickly.
- `routes`: `router`, served under `/api/v1`.
- `feed`: `decode(message: Message, settings: Options) -> list[Packet] | None` claims messages that are not
  scalar readings. It sees every message, so it must decline cheaply.
- `demo`: `scenario(end: float) -> Scenario` adds simulated devices to the demo.
- `view`: its part of the web page.
"""

import importlib
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

FEATURES = ("alerts", "devices", "transfer", "fleet", "states", "solar", "habits", "gait", "modes", "grids")


def modules(part: str) -> Iterator[tuple[str, ModuleType]]:
    """Each feature that has the module `part`, with that module."""
    for feature in FEATURES:
        if (Path(__file__).parent / feature / f"{part}.py").exists():
            yield feature, importlib.import_module(f"{__name__}.{feature}.{part}")
