"""The flags that commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fogline_cloud import settings
from fogline_cloud.service import Cloud
from fogline_models.method import Refused

Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The data folder.", show_default="~/.local/share/fogline-cloud"),
]
Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The settings.", show_default="cloud.toml in the data folder"),
]
DatabaseUrl = Annotated[
    str | None, typer.Option("--database", metavar="URL", help="A PostgreSQL URL, instead of SQLite.")
]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Train on this Dask scheduler's workers.")]
Fleet = Annotated[str | None, typer.Option(metavar="NAME", help="Only this fleet.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON Lines.")]
Gateway = Annotated[str, typer.Argument(help="The gateway's name.")]


def existing_cloud(data: Path | None, config: Path | None, database: str | None, **flags: Any) -> Cloud:
    """So that a mistyped folder is an error, and not a new cloud with nothing to do."""
    chosen = settings.load(config, data=data, database=database, **flags)
    if chosen.database is None and not chosen.data.is_dir():
        raise Refused(f"there is no cloud in {chosen.data}; pass the --data that `serve` was given")
    return Cloud(chosen)
