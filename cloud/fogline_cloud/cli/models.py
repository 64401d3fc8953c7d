"""Commands for versions and rollouts."""

import time
from typing import Annotated

import typer

from fogline_cloud import overview
from fogline_cloud.access import members
from fogline_cloud.cli.options import Config, Data, DatabaseUrl, Fleet, Gateway, Json, existing_cloud
from fogline_cloud.cli.output import note, show
from fogline_cloud.registry import rollouts as staged
from fogline_cloud.registry import versions
from fogline_models.method import Refused

_LARGEST = 2**30


def models(
    gateway: Gateway,
    data: Data = None,
    config: Config = None,
    database: DatabaseUrl = None,
    as_json: Json = False,
) -> None:
    """List a gateway's versions. `--json` adds what each was trained on and how it scored."""
    with existing_cloud(data, config, database).database.read() as connection:
        rows = overview.model_rows(connection, members.find(connection, gateway))
    for row in rows:
        row |= {"methods": list(row["scores"]), "restores": row["trained_on"].get("restores")}
    columns = ("version", "state", "active", "pinned", "created", "restores", "methods", "reason")
    show(rows, columns, as_json, f"{gateway} has no model from this cloud yet.")


def pin(
    gateway: Gateway,
    version: Annotated[
        int | None, typer.Argument(min=1, max=_LARGEST, help="By default the current one.")
    ] = None,
    data: Data = None,
    config: Config = None,
    database: DatabaseUrl = None,
) -> None:
    """Hold a gateway to a version's models until `unpin`."""
    with existing_cloud(data, config, database).database.write() as connection:
        number = versions.pin(connection, members.claim(connection, gateway), version, time.time())
    again = "" if version in (None, number) else f", which holds the models of version {version}"
    note(f"{gateway} is pinned to version {number}{again}.")


def unpin(gateway: Gateway, data: Data = None, config: Config = None, database: DatabaseUrl = None) -> None:
    """Let training bring a gateway new models again."""
    with existing_cloud(data, config, database).database.write() as connection:
        members.change(connection, members.claim(connection, gateway).id, pinned=False)
    note(f"{gateway} is not pinned.")


def rollback(
    gateway: Annotated[str | None, typer.Argument(help="The gateway's name.")] = None,
    rollout: Annotated[
        int | None, typer.Option(min=1, max=_LARGEST, metavar="N", help="Every gateway of this rollout.")
    ] = None,
    data: Data = None,
    config: Config = None,
    database: DatabaseUrl = None,
) -> None:
    """Return to the model before. The next training moves on again, unless you `pin` the gateway."""
    with existing_cloud(data, config, database).database.write() as connection:
        if gateway and not rollout:
            number = versions.roll_back(connection, members.claim(connection, gateway), time.time())
            done = f"{gateway} gets its earlier model again, as version {number}."
        elif rollout and not gateway:
            staged.roll_back(connection, staged.lock(connection, rollout), time.time())
            done = f"Rollout {rollout} is rolled back."
        else:
            raise Refused("name either a gateway or a --rollout")
    note(done)


def rollouts(
    data: Data = None,
    fleet: Fleet = None,
    config: Config = None,
    database: DatabaseUrl = None,
    as_json: Json = False,
) -> None:
    """List the last 100 rollouts."""
    with existing_cloud(data, config, database).database.read() as connection:
        rows = overview.rollout_rows(connection, fleet, 100)
    show(
        rows,
        ("id", "fleet", "created", "state", "bundles", "reason"),
        as_json,
        "Nothing has been trained yet.",
    )


def promote(
    rollout: Annotated[int, typer.Argument(min=1, max=_LARGEST, help="Its number.")],
    data: Data = None,
    config: Config = None,
    database: DatabaseUrl = None,
) -> None:
    """Release a rollout to all its gateways now, even if it was halted."""
    with existing_cloud(data, config, database).database.write() as connection:
        staged.promote(connection, staged.lock(connection, rollout), time.time())
    note(f"Rollout {rollout} is on offer to all its gateways.")


COMMANDS = (models, pin, unpin, rollback, rollouts, promote)
