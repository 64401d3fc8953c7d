"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from fogline_models.core.wording import parse_duration


def _duration(text: str) -> float:
    try:
        return parse_duration(str(text))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _report_path(path: Path | None) -> Path | None:
    if path is not None and not path.parent.is_dir():
        raise typer.BadParameter(f"there is no folder {path.parent}")
    return path


def _version(asked: bool) -> None:
    if asked:
        from fogline_agent.runtime.status import VERSION

        print(f"fogline {VERSION}")
        raise typer.Exit


def duration_option(name: str, text: str) -> typer.models.OptionInfo:
    """A flag such as `--learn 400s`, for a parameter that is a number of seconds."""
    option: typer.models.OptionInfo = typer.Option(name, help=text, metavar="DURATION", parser=_duration)
    return option


Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines, and nothing else, on standard output.")]
Data = Annotated[
    Path | None,
    typer.Option(
        "--data",
        metavar="DIR",
        help="The gateway's folder. By default FOGLINE_DATA or ~/.local/share/fogline.",
    ),
]
Config = Annotated[Path | None, typer.Option("--config", metavar="FILE", help="The settings file, in TOML.")]
Report = Annotated[
    Path | None,
    typer.Option(
        "--report",
        metavar="FILE.html",
        dir_okay=False,
        callback=_report_path,
        help="Also write an HTML report.",
    ),
]
Version = Annotated[
    bool, typer.Option("--version", is_eager=True, callback=_version, help="Print the version.")
]
