"""Commands that run the cloud and look after its data."""

import functools
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import track

from fogline_cloud import settings
from fogline_cloud.access import members
from fogline_cloud.cli.options import Config, Dask, Data, DatabaseUrl, Fleet, Json, existing_cloud
from fogline_cloud.cli.output import note, print_json, show
from fogline_cloud.errors import Failed
from fogline_cloud.service import Cloud
from fogline_cloud.store import backup as backups
from fogline_models.method import NotFound


def serve(
    data: Data = None,
    listen: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Where to serve.", show_default="127.0.0.1:8050")
    ] = None,
    config: Config = None,
    database: DatabaseUrl = None,
    dask: Dask = None,
    cert_file: Annotated[Path | None, typer.Option(metavar="FILE", help="The TLS certificate.")] = None,
    key_file: Annotated[Path | None, typer.Option(metavar="FILE", help="Its private key.")] = None,
    allow_http: Annotated[
        bool, typer.Option("--allow-http", help="Serve plain HTTP beyond loopback.")
    ] = False,
) -> None:
    """Run the service. Several may share one PostgreSQL database."""
    from fogline_cloud import server

    transport = {
        "listen": listen,
        "cert_file": cert_file,
        "key_file": key_file,
        "allow_http": allow_http or None,
    }
    server.serve(settings.load(config, data=data, database=database, dask=dask, **transport))


def train(
    data: Data = None,
    gateway: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this gateway.")] = None,
    fleet: Fleet = None,
    due: Annotated[bool, typer.Option("--due", help="Only gateways with enough that is new.")] = False,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local training processes.")] = None,
    dask: Dask = None,
    config: Config = None,
    database: DatabaseUrl = None,
    as_json: Json = False,
) -> None:
    """Train and publish now. Exits with 1 if anything failed to train; the rest is published all the same."""
    from fogline_cloud.training.rounds import Trainer

    cloud, names = existing_cloud(data, config, database, dask=dask, workers=workers), gateway or []
    with cloud.database.read() as connection:
        for name in names:
            members.find(connection, name, fleet)
    trainer, console, rows = Trainer(cloud), Console(stderr=True), []
    if fleet and not trainer.chosen(fleet, (), False):
        raise NotFound(f"the fleet {fleet!r} has no gateways")
    waiting = functools.cache(lambda name: note(f"Waiting for the round that is training the fleet {name}."))
    total = len(trainer.chosen(fleet, names, due))
    outcomes = trainer.train(fleet, names, due, waiting)
    silent = as_json or not console.is_terminal
    for outcome in track(outcomes, "Training", total, console=console, transient=True, disable=silent):
        rows.append(asdict(outcome))
        if as_json:
            print_json(rows[-1])
    if not (as_json and rows):
        columns = ["gateway", "status", "version", "methods"]
        columns += [column for column in ("held_back", "errors") if any(row[column] for row in rows)]
        show(rows, columns, False, "No gateway is due." if due else "No gateway has enrolled yet.")
    if failed := sum(bool(row["errors"]) for row in rows):
        raise Failed(f"training failed for {failed} of {len(rows)} gateways")


def backup(
    file: Annotated[Path, typer.Argument(help="A new file. It holds the signing key: keep it safe.")],
    data: Data = None,
    config: Config = None,
    database: DatabaseUrl = None,
) -> None:
    """Copy the whole database to one file, while the cloud runs."""
    counts = backups.back_up(existing_cloud(data, config, database).database, file)
    note(f"Saved {_contents(counts)} in {file}.")


def restore(
    file: Annotated[Path, typer.Argument(help="Made by `backup`, from SQLite or PostgreSQL.")],
    data: Data = None,
    config: Config = None,
    database: DatabaseUrl = None,
) -> None:
    """Fill a new cloud from a backup. Gateways then send again what came after it."""
    counts = backups.restore(Cloud(settings.load(config, data=data, database=database)).database, file)
    note(f"Restored {_contents(counts)}.")


def _contents(counts: dict[str, int]) -> str:
    return ", ".join(f"{table}: {counts[table]:,}" for table in ("gateways", "summaries", "bundles"))


COMMANDS = (serve, train, backup, restore)
