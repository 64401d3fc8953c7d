"""Writes docs/reference from the commands, settings and routes themselves: python -m tests.reference"""

import inspect
import json
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

from fogline_agent import cli as gateway_cli
from fogline_agent.api.app import create_app
from fogline_agent.settings import Settings
from fogline_cloud import cli as cloud_cli
from fogline_cloud.app import create_app as create_cloud_app
from fogline_cloud.service import Cloud
from fogline_cloud.settings import Settings as CloudSettings

FOLDER = Path(__file__).parent.parent / "docs" / "reference"
NOTE = "Made by `make reference` from the program's own descriptions."


def commands():
    """Each command's full name and the command."""

    def walk(name, command):
        below = getattr(command, "commands", {})
        if not below or command.invoke_without_command:
            yield name, command
        for word, each in below.items():
            yield from walk(f"{name} {word}", each)

    for name, app in (("fogline", gateway_cli.build()), ("fogline-cloud", cloud_cli.app)):
        yield from walk(name, typer.main.get_command(app))


def settings(model, prefix=""):
    """Each dotted key and its field. `[]` marks a list of tables."""
    for name, field in model.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        table = next((kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, BaseModel)), None)
        key = prefix + (field.alias or name)
        if table is None or field.description:
            yield key, field
        if table is not None:
            yield from settings(table, key + ("[]." if str(field.annotation).startswith("list") else "."))


def routes():
    """Each side, method, path and OpenAPI operation."""
    cloud = Cloud(CloudSettings(database="sqlite:////nowhere/unopened.db"))
    for side, app in (("Gateway", create_app(None)), ("Cloud", create_cloud_app(cloud))):
        for path, operations in sorted(app.openapi()["paths"].items()):
            for method, operation in operations.items():
                yield side, method.upper(), path, operation


def _line(text):
    return " ".join((text or "").split()).replace("|", "\\|")


def _flag(parameter):
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar or parameter.name.upper()}`"
    value = "" if parameter.is_flag else f" {parameter.metavar or 'VALUE'}"
    return f"`{' / '.join(parameter.opts + parameter.secondary_opts)}{value}`".replace("|", "\\|")


def _commands_page():
    lines = ["# Commands", "", NOTE, ""]
    lines += [
        "Exit status: 0 done, whatever was found; 1 failed; 2 wrong usage or unusable input. `--json` prints",
        "JSON Lines on standard output and nothing else there. Commands marked *reads files* also take the",
        "[flags for files](#flags-for-files).",
    ]
    found = dict(commands())
    reading = [name for name in found if "--time-column" in {o for p in found[name].params for o in p.opts}]
    shared = set.intersection(
        *({_flag(p) for p in found[name].params if p.opts[0][0] == "-"} for name in reading)
    )
    shared.discard("`--json`")

    def table(parameters):
        rows = [f"| {_flag(each)} | {_line(getattr(each, 'help', ''))} |" for each in parameters]
        return ["", "| Argument | Meaning |", "|---|---|", *rows] if rows else []

    for name, command in found.items():
        reads = name in reading
        lines += ["", f"## {name}", "", _line(command.help) + (" *Reads files.*" if reads else "")]
        lines += table(each for each in command.params if not (reads and _flag(each) in shared))
    return [
        *lines,
        "",
        "## Flags for files",
        *table(p for p in found[reading[0]].params if _flag(p) in shared),
    ]


def _default(field):
    if field.is_required():
        return "required"
    hidden = field.default_factory is not None or field.default in (None, [], {}, "")
    return "" if hidden else f"`{json.dumps(field.default, default=str)}`"


def _settings_page():
    lines = ["# Settings", "", f"{NOTE} [Running a gateway](../gateway.md#settings) says where they go."]
    for title, model in (("Gateway: fogline.toml", Settings), ("Cloud: cloud.toml", CloudSettings)):
        lines += ["", f"## {title}", "", "| Key | Default | Meaning |", "|---|---|---|"]
        lines += [
            f"| `{key}` | {_default(field)} | {_line(field.description)} |" for key, field in settings(model)
        ]
    return lines


def _routes_page():
    lines, last = (
        ["# REST routes", "", f"{NOTE} Each side serves the parameters and bodies at `/docs`."],
        None,
    )
    for side, method, path, operation in routes():
        if side != last:
            lines, last = [*lines, "", f"## {side}", "", "| Route | Does |", "|---|---|"], side
        lines.append(f"| `{method} {path}` | {_line(operation.get('description'))} |")
    return lines


def pages():
    made = {"commands": _commands_page(), "settings": _settings_page(), "routes": _routes_page()}
    return {FOLDER / f"{name}.md": "\n".join(lines) + "\n" for name, lines in made.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text)
