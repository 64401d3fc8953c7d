"""Starts what the `[notify]` settings ask for."""

from typing import TYPE_CHECKING

from fogline_agent.runtime.listener import Listener
from fogline_agent.services.notify.courier import Courier
from fogline_agent.services.notify.home_assistant import HomeAssistant

if TYPE_CHECKING:
    from fogline_agent.runtime.gateway import Gateway


def attach(gateway: "Gateway") -> list[Listener]:
    """Called once, before the gateway takes its first message."""
    settings = gateway.settings.notify
    courier = Courier(settings, gateway.settings.name, lambda: gateway.store)
    gateway.engine.senders.append(courier.fill)
    if not settings.home_assistant.enabled:
        return [courier]
    home_assistant = HomeAssistant(gateway)
    gateway.engine.senders.append(home_assistant.remember)
    return [courier, home_assistant]
