"""Commands for who belongs to the cloud."""

import time
from typing import Annotated

import sqlalchemy as sa
import typer

from fogline_cloud import overview, settings
from fogline_cloud.access import members
from fogline_cloud.access import tokens as secrets
from fogline_cloud.cli.options import Config, Data, DatabaseUrl, Fleet, Json, existing_cloud
from fogline_cloud.cli.output import note, show
from fogline_cloud.service import Cloud
from fogline_cloud.store import tables
from fogline_models.core.wording import parse_duration
from fogline_models.method import NotFound, Refused

Operator = Annotated[bool, typer.Option("--operator", help="An operator's token, for the API and the page.")]


def token(
    name: Annotated[str, typer.Argument(help="What the gateway, or the operator, will be called.")],
    data: Data = None,
    fleet: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The fleet to join, or the only one an operator may see."),
    ] = None,
    expires: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="How long it is valid.", show_default="1d; operators 90d"),
    ] = None,
    operator: Operator = False,
    replace: Annotated[bool, typer.Option("--replace", help="Take over the gateway of this name.")] = False,
    config: Config = None,
    database: DatabaseUrl = None,
) -> None:
    """Print a one-time enrolment token."""
    try:
        lifetime = None if expires is None else parse_duration(expires)
    except ValueError as error:
        raise Refused(f"--expires: {error}") from None
    if lifetime is not None and not 0 < lifetime <= secrets.LONGEST_S:
        raise Refused(f"--expires must be more than 0 and at most 3650d, found {expires}")
    kind: secrets.Kind = "operator" if operator else "enrolment"
    with Cloud(settings.load(config, data=data, database=database)).database.write() as connection:
        secret = secrets.issue(connection, kind, name, time.time(), fleet, lifetime, replace)
        taken = (tables.gateways.c.name == name) & tables.gateways.c.credential.is_not(None)
        if not (operator or replace) and connection.scalar(sa.select(sa.exists().where(taken))):
            note(
                f"A gateway is called {name} already, so this one will get a number. --replace takes it over."
            )
    print(secret)


def tokens(
    data: Data = None, config: Config = None, database: DatabaseUrl = None, as_json: Json = False
) -> None:
    """List the tokens that are still valid."""
    columns = ("name", "kind", "fleet", "expires")
    with existing_cloud(data, config, database).database.read() as connection:
        rows = [
            {key: getattr(row, key) for key in columns} for row in secrets.unexpired(connection, time.time())
        ]
    show(rows, columns, as_json, "No token is valid.")


def revoke(
    name: Annotated[str, typer.Argument(help="A gateway, an unused enrolment token, or an operator.")],
    data: Data = None,
    operator: Operator = False,
    config: Config = None,
    database: DatabaseUrl = None,
) -> None:
    """End a credential at once. A gateway's history stays, and a new token of its name takes that over."""
    with existing_cloud(data, config, database).database.write() as connection:
        ended = secrets.revoke(connection, "operator" if operator else "enrolment", name)
        try:
            if not operator:
                members.revoke(connection, members.claim(connection, name), time.time())
        except NotFound:
            if not ended:
                raise
        if operator and not ended:
            raise NotFound(f"no operator is named {name!r}")
    note(f"Revoked {name}.")


def rotate_key(data: Data = None, config: Config = None, database: DatabaseUrl = None) -> None:
    """Sign with a new key from now on. Gateways follow by themselves, and stop trusting the old one."""
    cloud, now = existing_cloud(data, config, database), time.time()
    cloud.prepare()
    with cloud.database.write() as connection:
        key = cloud.keyring.rotate(connection, now)
        members.change_all(connection, sa.true(), nudged=now)
    note(f"Bundles are now signed with key {key.serial} ({key.public[:16]}). Make a new backup.")


def gateways(
    data: Data = None,
    fleet: Fleet = None,
    config: Config = None,
    database: DatabaseUrl = None,
    as_json: Json = False,
) -> None:
    """List the gateways, with their last contact, backlog, open incidents and model."""
    with existing_cloud(data, config, database).database.read() as connection:
        rows = overview.gateway_rows(connection, members.within(fleet), time.time())
    columns = ("name", "fleet", "state", "last_contact", "backlog", "incidents", "active", "pinned")
    show(rows, columns, as_json, "No gateway has enrolled yet.")


COMMANDS = (token, tokens, revoke, rotate_key, gateways)
