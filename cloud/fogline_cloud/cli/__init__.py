"""`fogline-cloud`. Its commands work on the database directly, so the server need not be running."""

import logging
import sys

import sqlalchemy as sa
import typer

from fogline_cloud.cli import access, models, running
from fogline_cloud.cli.output import note
from fogline_cloud.errors import Failed
from fogline_models.method import Refused

app = typer.Typer(
    help="Fogline's cloud: it trains on the gateways' summaries and sends signed models back.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _command in (*running.COMMANDS, *access.COMMANDS, *models.COMMANDS):
    app.command()(_command)


def main() -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("fogline_cloud").setLevel(logging.INFO)
    try:
        app(prog_name="fogline-cloud")
    except (Refused, Failed) as error:
        note(f"error: {error}")
        sys.exit(2 if isinstance(error, Refused) else 1)
    except sa.exc.DBAPIError as error:
        note(f"error: the database cannot be used: {error.orig}")
        sys.exit(1)
