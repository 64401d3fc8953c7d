"""`feedback`, `snooze` and `maintenance`."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Any
from urllib.parse import quote

import typer

from fogline_agent.api.client import Client
from fogline_agent.cli.options import Data, Json, duration_option
from fogline_agent.cli.output import print_json, print_table, printable
from fogline_models.core.kinds import Trait
from fogline_models.core.units import HOUR_S
from fogline_models.registry import has_trait

Match = Annotated[
    str | None, typer.Argument(metavar="[PATTERN]", help="A series or a device; * stands for any text.")
]
End = Annotated[bool, typer.Option("--end", help="End it now.")]


class Verdict(StrEnum):
    normal = "normal"
    real = "real"
    undo = "undo"


_ANSWERS = {
    Verdict.normal: "{kind} on {series} will not alert again unless it is clearly worse.",
    Verdict.real: "{kind} on {series} is kept out of what is learned as normal.",
    Verdict.undo: "The feedback on {kind} on {series} is withdrawn.",
}
_ENDED_ONLY = "{kind} on {series} is ended. The next one will alert all the same."


def register(app: typer.Typer) -> None:
    for command in (feedback, snooze, maintenance):
        app.command()(command)


def feedback(
    alert: Annotated[str, typer.Argument(metavar="ID", help="The alert, as `fogline alerts` lists it.")],
    verdict: Annotated[Verdict, typer.Argument(help="What it was; undo takes that back.")] = Verdict.normal,
    fault: Annotated[str, typer.Option(metavar="TYPE", help="What a real fault was, such as shading.")] = "",
    note: Annotated[str, typer.Option(metavar="TEXT", help="Kept with the alert.")] = "",
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Say that an alert was normal, so that it does not return, or that it was real."""
    client, path = Client(data), f"alerts/{quote(alert, safe='')}/feedback"
    if verdict is Verdict.undo:
        taken = client.request("DELETE", path)
    else:
        taken = client.post(path, {"verdict": verdict.value, "fault": fault, "note": note})
    if as_json:
        print_json([taken])
    else:
        is_grave = verdict is Verdict.normal and has_trait(taken["kind"], Trait.GRAVE)
        print(printable((_ENDED_ONLY if is_grave else _ANSWERS[verdict]).format_map(taken)))


def snooze(
    match: Match = None,
    length: Annotated[float | None, duration_option("--for", "How long, such as 8h. By default 1h.")] = None,
    end: End = False,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Send no alerts for some series for a time; they are still stored. Alone, list the snoozes."""
    lasting = HOUR_S if length is None else length
    _show(_change(Client(data), "snoozes", match, length is not None, lasting, end), "snoozes", as_json)


def maintenance(
    match: Match = None,
    length: Annotated[float | None, duration_option("--for", "How long. By default until --end.")] = None,
    end: End = False,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Neither alert nor learn for some series, as in repairs or a holiday. Alone, list what is paused."""
    _show(
        _change(Client(data), "maintenance", match, length is not None, length, end), "maintenance", as_json
    )


def _change(
    client: Client, path: str, match: str | None, timed: bool, length: float | None, end: bool
) -> Any:
    """With `--for` or `--end` and no pattern, all series are meant."""
    if end and timed:
        raise typer.BadParameter("--end and --for exclude each other")
    if end:
        return client.request("DELETE", path, params={"match": match or "*"})
    if match is None and not timed:
        return client.get("silences")
    return client.post(path, {"match": "*" if match is None else match, "duration": length})


def _show(silences: dict[str, list[dict[str, Any]]], table: str, as_json: bool) -> None:
    rows = silences[table]
    if as_json:
        print_json(rows)
    elif rows:
        print_table(["series", "until"], [(row["match"], _local(row["until"])) for row in rows])
    else:
        print("Nothing is snoozed." if table == "snoozes" else "Nothing is under maintenance.")


def _local(until: str | None) -> str:
    return "it is ended" if until is None else f"{datetime.fromisoformat(until).astimezone():%Y-%m-%d %H:%M}"
