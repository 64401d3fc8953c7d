"""Rules for water, gas and electricity."""

from typing import Final

from fogline_models.roles.clues import Clues, only
from fogline_models.roles.role import Role
from fogline_models.roles.rules.verdict import (
    APPLIANCES,
    DECLARED,
    EQUIPMENT,
    PLAIN,
    ROOMS,
    UNSURE,
    Verdict,
    because,
)

_ELECTRIC: Final = (
    "power",
    "energy",
    "electricity",
    "total",
    "today",
    "use",
    "meter",
    "home",
    "tariff",
    *PLAIN,
)


def sump(clues: Clues) -> Verdict | None:
    if not clues.says("sump") or clues.own_says("level", "alarm", "upkeep", "water"):
        return None
    is_itself = (
        clues.quantity is None
        and not clues.unit
        and only(clues.own_words, "sump", "machine", "running", *PLAIN, *ROOMS)
    )
    runs = clues.quantity in ("power", "current") or clues.is_switch or is_itself
    return because(Role.SUMP_PUMP, clues, "sump") if runs else None


def piped(clues: Clues) -> Verdict | None:
    """A household's water and gas. What flows through a pump, a boiler or a process may never stop."""
    medium = clues.declared if clues.declared in ("water", "gas") else clues.last("water", "gas")
    medium = medium or next((idea for idea in ("gas", "water") if clues.says(idea)), None)
    amounts = ("volume", "flow", "energy") if medium == "gas" else ("volume", "flow")
    if medium is None or clues.is_switch or clues.quantity not in (None, *amounts):
        return None
    if clues.quantity is None and (clues.unit or not _names_an_amount(clues)):
        return None
    grounds = (DECLARED,) if clues.declared == medium else (medium, clues.quantity or "total", "meter", "use")
    if medium == "gas":
        return None if clues.says("machine") else Verdict(Role.GAS_METER, grounds)
    if clues.says(*EQUIPMENT, "heating", "outdoors", "elements"):
        return UNSURE
    return Verdict(Role.WATER_FLOW if clues.quantity == "flow" else Role.WATER_METER, grounds)


def _names_an_amount(clues: Clues) -> bool:
    amount = ("total", "today", "use", "meter")
    beside = ("water", "gas", "home", *PLAIN, *ROOMS, *(["level"] if clues.says("meter") else []))
    return (clues.says(*amount) or clues.kind.endswith("counter")) and only(clues.own_words, *amount, *beside)


def electric(clues: Clues) -> Verdict | None:
    if clues.quantity not in ("power", "energy") and not _names_a_draw(clues):
        return None
    if clues.own_says("battery") or (
        clues.says("storage", "water", "gas") and not clues.says("appliance", "boiler")
    ):
        return UNSURE
    if clues.says(*APPLIANCES) and not clues.says("solar"):
        return because(Role.APPLIANCE, clues, *APPLIANCES)
    if clues.says("machine", "heating", "battery"):
        return UNSURE
    if clues.says("solar", "sun"):
        return _beside_panels(clues)
    if clues.says("plug"):
        return UNSURE if clues.says("mains", "home", "export") else because(Role.APPLIANCE, clues, "plug")
    if clues.says("export"):
        return because(Role.SOLAR, clues, "export")
    if clues.says("mains", "import"):
        return because(Role.MAINS, clues, "import", "mains")
    is_whole = clues.says("home", "meter", "electricity") and only(clues.words, *_ELECTRIC)
    return because(Role.MAINS, clues, "meter", "home", "electricity") if is_whole else UNSURE


def _names_a_draw(clues: Clues) -> bool:
    """Such as `mains`, `Stromverbrauch` or `electricity_delivered_1`, which name no quantity."""
    if clues.quantity is not None or clues.unit or clues.is_switch:
        return False
    if not all(word.ideas or word.text.isdigit() or word.text in ("l", "L") for word in clues.own_words):
        return False  # `grid_pf` is no power, but `grid_l1` is
    subjects = ("mains", "electricity", "import", "export")
    return (
        clues.says(*subjects, "use")
        and clues.own_says(*subjects, "use")
        and only(clues.own_words, *subjects, *_ELECTRIC)
    )


def _beside_panels(clues: Clues) -> Verdict:
    """An inverter also reports what the home draws. Its `grid` may be what it feeds or what is bought."""
    if clues.own_says("import", "use"):
        return UNSURE if clues.own_says("solar") else because(Role.MAINS, clues, "import", "use")
    if clues.own_says("mains", "home") and not clues.own_says("export", "solar"):
        return UNSURE
    return because(Role.SOLAR, clues, "solar", "sun")
