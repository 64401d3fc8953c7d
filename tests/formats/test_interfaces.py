"""What has been released stays. After adding to it: python -m tests.formats.test_interfaces"""

import importlib
import inspect
import re
from pathlib import Path

from fogline_agent.settings import Settings
from fogline_cloud.settings import Settings as CloudSettings
from tests import reference

RELEASED = Path(__file__).parent / "interfaces.txt"
LISTED = reference.FOLDER.parent / "compatibility.md"
SCAN_STORE = ("alerts", "series", "runs", "intervals", "readings", "records")


def python_names():
    """Each name in the table of the docs, with a class's public methods."""
    for module, names in re.findall(r"^\| `(fogline_[\w.]+)` \| (.*?) \|", LISTED.read_text(), re.MULTILINE):
        for name in re.findall(r"`(\w+)`", names):
            found = getattr(importlib.import_module(module), name)
            yield f"{module}.{name}", found
            if name == "Scan":
                methods = inspect.getmembers(found, inspect.isfunction)
                yield from ((f"Scan.{name}", each) for name, each in methods if name[0] != "_")
    store = importlib.import_module("fogline_agent.store").Store
    yield from ((f"Scan.store.{name}", getattr(store, name)) for name in SCAN_STORE)


def interfaces():
    for name, command in reference.commands():
        yield f"command {name}"
        for each in command.params:
            yield from (f"flag {name} {flag}" for flag in each.opts + each.secondary_opts if flag[0] == "-")
    for side, model in (("gateway", Settings), ("cloud", CloudSettings)):
        yield from (f"setting {side} {key}" for key, _ in reference.settings(model))
    for side, method, path, operation in reference.routes():
        route = f"route {side.lower()} {method} {path}"
        yield route
        yield from (
            f"{route} ?{each['name']}" for each in operation.get("parameters", []) if each["in"] == "query"
        )
    for name, found in python_names():
        yield f"python {name}"
        if not name.endswith((".Refused", ".Settings")):
            yield from (
                f"python {name} {at} {each}" for at, each in enumerate(inspect.signature(found).parameters)
            )


def test_all_that_was_released_is_still_there():
    assert set(RELEASED.read_text().splitlines()) - set(interfaces()) == set()


if __name__ == "__main__":
    lines = {*interfaces(), *(RELEASED.read_text().splitlines() if RELEASED.exists() else ())}
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)))
