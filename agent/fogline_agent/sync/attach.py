"""Starts the exchange with the cloud."""

from typing import TYPE_CHECKING

from fogline_agent.listener import Listener

if TYPE_CHECKING:
    from fogline_agent.gateway import Gateway


def attach(gateway: "Gateway") -> list[Listener]:
    """Called once, before the gateway takes its first message."""
    return []
