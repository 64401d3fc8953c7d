"""A series' role from what is said of it: by a person, by its device, and by its unit and name.

A role turns statistical alerts into notes and starts rules of harm, so a wrong one is worse than `other`.
Each rule therefore asks both what speaks for a role and what speaks against it.
"""

from collections.abc import Callable
from typing import Final, NamedTuple

from fogline_models.records import SeriesInfo
from fogline_models.roles.clues import Clues, is_unknown, only
from fogline_models.roles.role import Identity, Role

FLAG_CLASSES: Final = {
    "smoke": Role.SMOKE,
    "gas": Role.GAS_LEAK,
    "carbon_monoxide": Role.CARBON_MONOXIDE,
    "moisture": Role.WATER_LEAK,
}
"""The device classes of switches that warn of danger."""
_ACTIVITY_CLASSES: Final = ("motion", "occupancy", "presence", "door", "garage_door", "window", "opening")
_WEATHER_CLASSES: Final = (
    "atmospheric_pressure",
    "precipitation",
    "precipitation_intensity",
    "wind_speed",
    "wind_direction",
)
_COMMANDED: Final = ("switch", "light", "fan", "input_boolean")
_BAROMETERS: Final = ("hPa", "inHg", "mmHg")
_ROOMS: Final = ("room", "indoors", "cellar")
_COLD: Final = ("freezer", "fridge")
APPLIANCES: Final = ("appliance", *_COLD, "boiler", "heat_pump")
_EQUIPMENT: Final = (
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
NOT_AIR: Final = (*_EQUIPMENT, "battery", "water", "flow")
"""What has a temperature of its own, whichever room it stands in."""
_PLAIN: Final = ("bare", "filler", "sensor")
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
    *_PLAIN,
)
_DECLARED: Final = "declared"


class Verdict(NamedTuple):
    role: Role
    grounds: tuple[str, ...] = ()
    """The ideas that decided it, and `declared` if the device's class did."""


_UNSURE: Final = Verdict(Role.OTHER)


def quantity_of(name: str, info: SeriesInfo) -> str | None:
    """What a series measures, as an idea of the vocabulary: `temperature`, `power`, `volume`."""
    return Clues(name, info).quantity


def identify(name: str, info: SeriesInfo) -> Identity:
    """Where nothing says, the role is `other`, and behaviour may yet tell.

    >>> identify("Gefrierschrank/temperature", SeriesInfo()).reason
    'its name says Gefrierschrank and temperature'
    """
    if info.role:
        return Identity(Role(info.role), "person", "the settings say so")
    clues = Clues(name, info)
    verdict = _verdict(clues)
    return Identity(
        verdict.role, "device" if _DECLARED in verdict.grounds else "name", _reason(clues, verdict)
    )


def role_said(name: str, info: SeriesInfo) -> Role:
    """The role of `identify`, without its reason."""
    return Role(info.role) if info.role else _verdict(Clues(name, info)).role


def _verdict(clues: Clues) -> Verdict:
    return next((found for rule in _RULES if (found := rule(clues))), _UNSURE)


def _reason(clues: Clues, verdict: Verdict) -> str:
    words = list(dict.fromkeys(filter(None, map(clues.written, verdict.grounds))))
    parts = [f"its name says {' and '.join(words)}"] if words else []
    if _DECLARED in verdict.grounds:
        return ", and ".join([f"its device declares {clues.declared.replace('_', ' ')}", *parts])
    unnamed = clues.quantity in verdict.grounds and not clues.written(clues.quantity or "")
    if unnamed and (clues.unit or clues.declared):
        parts.append(f"its unit is {clues.unit}" if clues.unit else f"its device declares {clues.declared}")
    if verdict.role is Role.BOOKKEEPING and not parts:
        return "it is a diagnostic of its device"
    return ", and ".join(parts) or "its name and unit do not say what it is part of"


def _because(role: Role, clues: Clues, *ideas: str) -> Verdict:
    """By the first of `ideas` that is said, and the quantity. With no ideas, the device's class is enough."""
    said = [idea for idea in ideas if idea in clues.own] or [idea for idea in ideas if idea in clues.all]
    declared = [_DECLARED] if clues.declared and not ideas else []
    return Verdict(role, (*declared, *said[:1], *([] if declared else [clues.quantity or ""])))


def _flag(clues: Clues) -> Verdict | None:
    if not clues.is_switch or clues.domain in _COMMANDED:
        return None
    if clues.declared in FLAG_CLASSES:
        role = FLAG_CLASSES[clues.declared]
        if role is Role.WATER_LEAK and _is_rain(clues):
            return Verdict(Role.OUTDOORS, ("elements", "weather"))
        return Verdict(role, (_DECLARED,))
    if clues.declared not in ("", "safety", "problem"):
        return None
    return _named_flag(clues)


def _is_rain(clues: Clues) -> bool:
    """A rain sensor is often a leak sensor put outside."""
    return clues.says("elements", "weather") and not clues.says(*_ROOMS)


def _named_flag(clues: Clues) -> Verdict | None:
    """`gas`, `fire` and `water` also name what is switched, so they need a word such as `alarm`."""
    if clues.own_says("upkeep", "battery", "derived", "setpoint", "bookkeeping", "temperature", "light"):
        return None
    warns = clues.own_says("alarm", "sensor", "leak")
    alone = clues.says("alarm") or not clues.says(*_EQUIPMENT, "heating", "meter")
    hazard = clues.last("smoke", "monoxide", "gas", "fire")
    alone = alone and only(clues.own_words, hazard or "", *_PLAIN, *_ROOMS)
    if hazard == "smoke" or (hazard and (warns or alone)):
        role = {"gas": Role.GAS_LEAK, "monoxide": Role.CARBON_MONOXIDE}.get(hazard, Role.SMOKE)
        return None if clues.own_says("activity") else Verdict(role, (hazard, "leak", "alarm"))
    if _is_rain(clues) or clues.own_says("air", "pressure", "flow", "level", "low", "current"):
        return None
    is_wet = clues.own_says("wet") or (clues.own_says("water") and (warns or clues.says("leak", "alarm")))
    if clues.own_says("leak") or (is_wet and not clues.says("machine", "outdoors")):
        return Verdict(Role.WATER_LEAK, ("water", "leak", "wet", "alarm"))
    return None


def _battery(clues: Clues) -> Verdict | None:
    """Only one that someone has to change: a home's, a car's or a phone's runs down every day."""
    if clues.quantity != "battery" or clues.unit not in ("", "%"):
        return None
    against = ("charging", "derived", "setpoint", "current", "import", "export")
    if clues.says("storage", "solar") or (clues.own_says(*against) and not clues.declared):
        return None
    if clues.declared not in ("", "battery", "battery_low"):
        return None
    return _because(Role.BATTERY, clues)


def _bookkeeping(clues: Clues) -> Verdict | None:
    if clues.own_says("bookkeeping", "chip"):
        return Verdict(Role.BOOKKEEPING, ("bookkeeping", "chip"))
    return Verdict(Role.BOOKKEEPING) if clues.kind == "diagnostic" else None


def _weather(clues: Clues) -> Verdict | None:
    """All of a weather station is weather, but for the sensor in its display."""
    if clues.declared in _WEATHER_CLASSES:
        return Verdict(Role.OUTDOORS, (_DECLARED,))
    if clues.says("weather") and not clues.own_says(*_ROOMS):
        return Verdict(Role.OUTDOORS, ("weather",))
    is_a_source = clues.has_device and len(clues.words) == len(clues.own_words) + 1
    of_the_air = clues.quantity in ("temperature", "humidity", "pressure") or clues.own_says(
        "elements", "comfort"
    )
    if is_a_source and of_the_air and clues.says("weather_or_time") and not clues.own_says(*_ROOMS, *_COLD):
        return Verdict(Role.OUTDOORS, ("weather_or_time",))
    if clues.quantity == "irradiance":
        return _because(Role.OUTDOORS, clues)
    is_element = clues.own_says("elements") and clues.quantity in (None, "light", "flow")
    if is_element and not clues.says(*_EQUIPMENT, *_ROOMS, "water"):
        return Verdict(Role.OUTDOORS, ("elements",))
    if clues.own_says("comfort") and not clues.says("machine"):
        return Verdict(Role.OUTDOORS if clues.says("outdoors") else Role.BOOKKEEPING, ("outdoors", "comfort"))
    return None


def _chosen(clues: Clues) -> Verdict | None:
    if clues.own_says("setpoint"):
        return Verdict(Role.SETPOINT, ("setpoint",))
    is_stage = clues.own_says("stage") and clues.quantity is None and clues.unit in ("", "%")
    return (
        Verdict(Role.SETPOINT, ("ventilation", "stage")) if is_stage and clues.says("ventilation") else None
    )


def _derived(clues: Clues) -> Verdict | None:
    """A limit, a price or a peak of a quantity is not that quantity."""
    is_helper = clues.domain in ("input_number", "number") and clues.quantity not in ("volume", "energy")
    ideas = ("derived", "factor", "reactive", *([] if clues.quantity == "energy" else ["peak"]))
    return Verdict(Role.OTHER, ideas) if clues.own_says(*ideas) or is_helper else None


def _sump(clues: Clues) -> Verdict | None:
    if not clues.says("sump") or clues.own_says("level", "alarm", "upkeep", "water"):
        return None
    is_itself = (
        clues.quantity is None
        and not clues.unit
        and only(clues.own_words, "sump", "machine", "running", *_PLAIN, *_ROOMS)
    )
    runs = clues.quantity in ("power", "current") or clues.is_switch or is_itself
    return _because(Role.SUMP_PUMP, clues, "sump") if runs else None


def _piped(clues: Clues) -> Verdict | None:
    """A household's water and gas. What flows through a pump, a boiler or a process may never stop."""
    medium = clues.declared if clues.declared in ("water", "gas") else clues.last("water", "gas")
    medium = medium or next((idea for idea in ("gas", "water") if clues.says(idea)), None)
    amounts = ("volume", "flow", "energy") if medium == "gas" else ("volume", "flow")
    if medium is None or clues.is_switch or clues.quantity not in (None, *amounts):
        return None
    if clues.quantity is None and (clues.unit or not _names_an_amount(clues)):
        return None
    grounds = (
        (_DECLARED,) if clues.declared == medium else (medium, clues.quantity or "total", "meter", "use")
    )
    if medium == "gas":
        return None if clues.says("machine") else Verdict(Role.GAS_METER, grounds)
    if clues.says(*_EQUIPMENT, "heating", "outdoors", "elements"):
        return _UNSURE
    return Verdict(Role.WATER_FLOW if clues.quantity == "flow" else Role.WATER_METER, grounds)


def _names_an_amount(clues: Clues) -> bool:
    amount = ("total", "today", "use", "meter")
    beside = ("water", "gas", "home", *_PLAIN, *_ROOMS, *(["level"] if clues.says("meter") else []))
    return (clues.says(*amount) or clues.kind.endswith("counter")) and only(clues.own_words, *amount, *beside)


def _electric(clues: Clues) -> Verdict | None:
    if clues.quantity not in ("power", "energy") and not _names_a_draw(clues):
        return None
    if clues.own_says("battery") or (
        clues.says("storage", "water", "gas") and not clues.says("appliance", "boiler")
    ):
        return _UNSURE
    if clues.says(*APPLIANCES) and not clues.says("solar"):
        return _because(Role.APPLIANCE, clues, *APPLIANCES)
    if clues.says("machine", "heating", "battery"):
        return _UNSURE
    if clues.says("solar", "sun"):
        return _beside_panels(clues)
    if clues.says("plug"):
        return _UNSURE if clues.says("mains", "home", "export") else _because(Role.APPLIANCE, clues, "plug")
    if clues.says("export"):
        return _because(Role.SOLAR, clues, "export")
    if clues.says("mains", "import"):
        return _because(Role.MAINS, clues, "import", "mains")
    is_whole = clues.says("home", "meter", "electricity") and only(clues.words, *_ELECTRIC)
    return _because(Role.MAINS, clues, "meter", "home", "electricity") if is_whole else _UNSURE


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
        return _UNSURE if clues.own_says("solar") else _because(Role.MAINS, clues, "import", "use")
    if clues.own_says("mains", "home") and not clues.own_says("export", "solar"):
        return _UNSURE
    return _because(Role.SOLAR, clues, "solar", "sun")


def _temperature(clues: Clues) -> Verdict | None:
    if clues.quantity != "temperature":
        return None
    if clues.says(*_COLD):
        return _cold_storage(clues)
    return _air(clues, Role.ROOM) or _UNSURE


def _cold_storage(clues: Clues) -> Verdict:
    """A fridge-freezer's reading must say which half it is of. Its plug and its compressor are warm."""
    beside = clues.has_device and clues.own_says("room", "outdoors", "air") and not clues.own_says(*_COLD)
    if beside or clues.says("plug") or clues.own_says("machine", "battery"):
        return _UNSURE
    halves = [idea for idea in _COLD if clues.says(idea)]
    half = clues.last(*_COLD) or (halves[0] if len(halves) == 1 else None)
    return _because(Role(half), clues, half) if half else _UNSURE


def _air(clues: Clues, indoors: Role) -> Verdict | None:
    """A boiler's `room_temperature` is a room's, and a kitchen's `oven_temperature` is not."""
    if clues.own_says("outdoors") and not clues.own_says("machine", "water", "indoors"):
        return _because(Role.OUTDOORS, clues, "outdoors")
    said_itself = clues.has_device and clues.own_says("room") and not clues.says("storage")
    if clues.own_says(*NOT_AIR) or (clues.says(*NOT_AIR, *_COLD) and not said_itself):
        return _UNSURE
    places = [word.ideas for word in clues.words if not word.ideas.isdisjoint(("floor", *_ROOMS))]
    if clues.own_says("floor") or (places and "floor" in places[-1]):  # but not `floor_2/bedroom`
        return _UNSURE
    if clues.says("outdoors") and not clues.own_says(*_ROOMS):
        return _because(Role.OUTDOORS, clues, "outdoors")
    if clues.says("heating") and (clues.own_says("heating") or not clues.says("room")):
        return _UNSURE
    of_something = clues.has_device and not clues.own_says(*_ROOMS) and any(map(is_unknown, clues.own_words))
    return _because(indoors, clues, *_ROOMS) if clues.says(*_ROOMS) and not of_something else None


def _pressure(clues: Clues) -> Verdict | None:
    if clues.quantity != "pressure":
        return None
    if clues.says("atmosphere", "outdoors") and not clues.says("machine", "water"):
        return _because(Role.OUTDOORS, clues, "atmosphere", "outdoors")
    if clues.says("boiler", "heating") or (clues.says("heat_pump") and clues.own_says("water")):
        is_water = not clues.own_says("air", "gas", "low") and not clues.says("machine", "appliance")
        return (
            _because(Role.HEATING_PRESSURE, clues, "boiler", "heating", "heat_pump") if is_water else _UNSURE
        )
    in_a_room = clues.says("room", "indoors") and clues.unit not in ("bar", "psi")
    is_air = (clues.unit in _BAROMETERS or in_a_room) and not clues.says(*NOT_AIR, "gas")
    return _because(Role.OUTDOORS, clues, "room", "indoors") if is_air else _UNSURE


def _surroundings(clues: Clues) -> Verdict | None:
    """Humidity, CO2 and light are a room's unless the name says otherwise."""
    if clues.quantity == "monoxide":
        is_air = (clues.unit == "ppm" or not clues.unit) and not clues.says(*_EQUIPMENT, "outdoors", "upkeep")
        is_named = (
            clues.unit or clues.declared or only(clues.own_words, "monoxide", "level", *_PLAIN, *_ROOMS)
        )
        return _because(Role.CARBON_MONOXIDE, clues) if is_air and is_named else _UNSURE
    if clues.quantity == "light":
        return (
            _because(Role.OUTDOORS, clues, "outdoors")
            if clues.says("outdoors")
            else _because(Role.LIGHT, clues)
        )
    if clues.quantity not in ("humidity", "co2"):
        return None
    if clues.says("mains", "electricity"):  # the grid's CO2 is in grams
        return _UNSURE
    role = Role(clues.quantity)
    placed = _air(clues, role)
    return placed if placed and placed.role is not role else _because(role, clues)


def _switched(clues: Clues) -> Verdict | None:
    """A number called `occupancy` may be a road's or a car park's, so only a switch is taken for presence."""
    if clues.is_switch and clues.declared in _ACTIVITY_CLASSES:
        return Verdict(Role.ACTIVITY, (_DECLARED,))
    if clues.own_says("upkeep", "alarm") and not clues.own_says("activity", "presence"):
        return None
    is_bare = not clues.unit and clues.own_says("activity") and only(clues.own_words, "activity", *_PLAIN)
    if is_bare or (clues.is_switch and clues.own_says("activity", "presence")):
        return Verdict(Role.ACTIVITY, ("activity", "presence"))
    if (
        (clues.is_switch or clues.quantity == "current")
        and clues.says("appliance", *_COLD)
        and not clues.says("solar")
    ):
        return _because(Role.APPLIANCE, clues, "appliance", *_COLD)
    return None


_RULES: Final[tuple[Callable[[Clues], Verdict | None], ...]] = (
    _flag,
    _battery,
    _chosen,
    _bookkeeping,
    _weather,
    _derived,
    _sump,
    _piped,
    _electric,
    _temperature,
    _pressure,
    _surroundings,
    _switched,
)
"""The first that gives a verdict decides."""
