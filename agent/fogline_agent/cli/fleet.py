"""`fogline enrol`, `leave`, `sync`, `backup` and `restore`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from fogline_agent.api.client import Client
from fogline_agent.cli.options import Data, Json
from fogline_agent.cli.output import note, print_json, printable
from fogline_agent.errors import Failed
from fogline_agent.store.folder import DataFolder


def register(app: typer.Typer) -> None:
    for command in (enrol, leave, sync, backup, restore):
        app.command()(command)


def enrol(
    url: Annotated[str, typer.Argument(help="The cloud, such as https://cloud.example.org:8050.")],
    token: Annotated[str, typer.Argument(help="From `fogline-cloud token`; - reads it from standard input.")],
    data: Data = None,
    ca_file: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", exists=True, dir_okay=False, help="The private CA that signed its certificate."
        ),
    ] = None,
    allow_http: Annotated[bool, typer.Option("--allow-http", help="Use plain HTTP beyond loopback.")] = False,
    as_json: Json = False,
) -> None:
    """Join a cloud, whether the gateway is running or not. Its stored summaries are then uploaded."""
    from fogline_agent.services.sync import line

    folder = DataFolder(data)
    folder.create()
    if not os.access(folder.path, os.W_OK):  # found out before the token is spent
        raise Failed(f"cannot write in {folder.path}; run this as the gateway's user")
    ca = ca_file.read_text("utf-8-sig", "ignore").encode("ascii", "ignore").decode() if ca_file else None
    enrolment = line.enrol(url, sys.stdin.readline() if token == "-" else token, ca, allow_http)
    enrolment.save(folder.enrolment)
    if as_json:
        print_json([enrolment.model_dump(include={"url", "name", "fleet"}) | {"key": enrolment.key.public}])
    else:
        print(
            printable(f"Enrolled with {enrolment.url} as {enrolment.name}, in the fleet {enrolment.fleet}.")
        )


def leave(data: Data = None) -> None:
    """Leave the cloud. The gateway keeps its model, and trains for itself again."""
    folder = DataFolder(data)
    if not folder.enrolment.exists():
        raise Failed(f"the gateway on {folder.path} is not enrolled")
    folder.enrolment.unlink()
    note("Left the cloud. Run `fogline-cloud revoke` there, or it will report this gateway as quiet.")


def sync(
    data: Data = None,
    everything: Annotated[bool, typer.Option("--all", help="Send all stored summaries again.")] = False,
    as_json: Json = False,
) -> None:
    """Close the finished intervals, and return once they are uploaded."""
    done = Client(data).request("POST", "sync", timeout=None, params={"everything": everything})
    if done["cloud"] is None:
        note("The finished intervals are closed. There is no cloud to send them to: see `fogline enrol`.")
    if as_json:
        print_json([done])
    elif done["cloud"]:
        print(printable(f"{done['cloud']} is up to date; summaries uploaded: {done['uploaded']}."))


def backup(
    file: Annotated[
        Path, typer.Argument(help="A new .zip file. It holds the gateway's secrets: keep it safe.")
    ],
    data: Data = None,
) -> None:
    """Save the database, the enrolment and the settings in one file, while the gateway runs."""
    from fogline_agent.transfer.backup import back_up

    client = Client(data)
    try:
        client.settle()
    except Failed as error:
        note(f"The backup may lack the last few seconds: {error}")
    back_up(client.folder, file)
    note(f"Saved {file.stat().st_size / 1e6:,.1f} MB in {file}.")


def restore(
    file: Annotated[Path, typer.Argument(help="Made by `fogline backup`.")], data: Data = None
) -> None:
    """Fill a new data folder from a backup."""
    from fogline_agent.transfer import backup

    folder = DataFolder(data)
    backup.restore(folder, file)
    note(f"Restored the gateway in {folder.path}. Do not run the one that it was copied from as well.")
