"""Applies the labels that operators give on the fleet page. The cloud can ask for nothing else."""

from typing import TYPE_CHECKING

import msgspec

from fogline_models.core.packing import pack
from fogline_models.formats.exchange import Label
from fogline_models.method import NotFound, Refused

if TYPE_CHECKING:
    from fogline_agent.runtime.gateway import Gateway


def apply(gateway: "Gateway", label: Label) -> str:
    """Returns why it could not be applied, or else nothing."""
    try:
        if (alert := gateway.store.alert(label.alert)) is None:
            raise NotFound("the gateway no longer has this alert")
        plain = msgspec.msgpack.decode(pack(alert))
        cause = label.label not in ("real", "normal")
        said = {"verdict": "real", "fault": label.label} if cause else {"verdict": label.label}
        gateway.command("alerts", "feedback", {"alert": plain} | said)
    except Refused as error:
        return str(error)[:1000]
    return ""
