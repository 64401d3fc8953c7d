"""`fogline demo`."""

import sys
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    seconds: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            min=0,
            help="Stop after so long. By default at Ctrl-C, or in a script when all is shown.",
        ),
    ] = None,
    listen: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", help="Of the gateway's page. By default 127.0.0.1:8040."),
    ] = None,
) -> None:
    """Run a broker, a cloud, a gateway and simulated devices on a fast clock, and tell what happens."""
    from fogline_agent.cli.output import printable
    from fogline_agent.demo.story import run

    def show(line: str) -> None:
        print(f"{printable(line)}\n", end="", flush=True)  # in one write, as two threads speak

    run(seconds, listen, linger=seconds is not None or sys.stdout.isatty(), show=show)
