"""What a rule answers, and the groups of ideas that several rules ask for."""

from typing import Final, NamedTuple

from fogline_models.roles.clues import Clues
from fogline_models.roles.role import Role

ROOMS: Final = ("room", "indoors", "cellar")
COLD: Final = ("freezer", "fridge")
APPLIANCES: Final = ("appliance", *COLD, "boiler", "heat_pump")
EQUIPMENT: Final = (
    "machine",
    "boiler",
    "heat_pump",
    "ventilation",
    "appliance",
    "plug",
    "solar",
    "storage",
    "sump",
)
NOT_AIR: Final = (*EQUIPMENT, "battery", "water", "flow")
"""What has a temperature of its own, whichever room it stands in."""
PLAIN: Final = ("bare", "filler", "sensor")
DECLARED: Final = "declared"


class Verdict(NamedTuple):
    role: Role
    grounds: tuple[str, ...] = ()
    """The ideas that decided it, and `declared` if the device's class did."""


UNSURE: Final = Verdict(Role.OTHER)


def because(role: Role, clues: Clues, *ideas: str) -> Verdict:
    """By the first of `ideas` that is said, and the quantity. With no ideas, the device's class is enough."""
    said = [idea for idea in ideas if idea in clues.own] or [idea for idea in ideas if idea in clues.all]
    declared = [DECLARED] if clues.declared and not ideas else []
    return Verdict(role, (*declared, *said[:1], *([] if declared else [clues.quantity or ""])))
