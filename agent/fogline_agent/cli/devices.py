"""`fogline decode` and `fogline doctor`."""

import os
import sys
from typing import Annotated

import typer

from fogline_agent.cli.options import Config, Data, Json
from fogline_agent.cli.output import note, print_json, print_table


def register(app: typer.Typer) -> None:
    app.command(context_settings={"ignore_unknown_options": True})(decode)  # a payload may be negative
    app.command()(doctor)


def decode(
    topic: Annotated[str, typer.Argument(help="The MQTT topic.")],
    payload: Annotated[str, typer.Argument(help="The payload, or - to read it from standard input.")],
    timezone: Annotated[
        str | None, typer.Option(metavar="NAME", help="For times without an offset. By default the site's.")
    ] = None,
    data: Data = None,
    config: Config = None,
    as_json: Json = False,
) -> None:
    """Show how the gateway would read a message, with its rules applied."""
    from fogline_agent.cli.diagnosis.explain import explain
    from fogline_agent.settings_file import load_settings
    from fogline_agent.store.folder import DataFolder

    settings = load_settings(DataFolder(data).settings_file(config), {"site.timezone": timezone})
    body = sys.stdin.buffer.read() if payload == "-" else os.fsencode(payload)
    rows, remarks = explain(settings, os.fsencode(topic).decode(errors="replace"), body)
    for remark in remarks:
        note(remark)
    if as_json:
        print_json(rows)
    elif rows:
        cells = [
            (row["series"], f"{row['value']:.15g}", row["unit"], row["kind"], row["time"] or "on arrival")
            for row in rows
        ]
        print_table(["series", "value", "unit", "kind", "time"], cells, right=("value",))


def doctor(
    data: Data = None,
    config: Config = None,
    broker: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="Check this broker instead; repeat it for several."),
    ] = None,
    strict: Annotated[bool, typer.Option("--strict", help="End with status 1 if a check fails.")] = False,
    as_json: Json = False,
) -> None:
    """Check the settings, brokers, clock, disk, onnxruntime and cloud, and say what to fix."""
    from fogline_agent.cli.diagnosis.doctor import examine
    from fogline_agent.store.folder import DataFolder

    checks = list(examine(DataFolder(data), config, broker or []))
    if as_json:
        print_json(check._asdict() for check in checks)
    else:
        lines: list[tuple[str, str, str]] = []
        for check in checks:
            lines.append((check.state, check.check, check.detail))
            lines += [("", "", f"Fix: {check.fix}")] if check.fix else []
        print_table(["", "", ""], lines)
    if strict and any(check.state == "failed" for check in checks):
        raise typer.Exit(1)
