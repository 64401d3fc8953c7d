"""The life of an incident, as one table.

Whoever is told that an alert began is told once that it ended, and nobody else is. An incident is over when
its last finding is: a verdict of "normal" only hides it, so that taking the verdict back shows it again.
"""

from enum import Enum, Flag, StrEnum, auto
from typing import Final


class Stage(StrEnum):
    NEW = "new"
    NOTE = "note"
    HELD = "held"
    """An alert that is stored, but not sent: snoozed, in quiet hours or over the cap."""
    TOLD = "told"
    MARKED = "marked"
    """An alert that a person has called normal. It shows as resolved, though its findings last."""
    OVER = "over"


class Event(Enum):
    NOTE = auto()
    """It has begun, and harms nothing."""
    SEND = auto()
    HOLD = auto()
    """It has begun, has become graver, or may be due again; and it is to be sent, or held back."""
    CHANGE = auto()
    MARK = auto()
    END = auto()


class Do(Flag):
    NOTHING = 0
    STORE = auto()
    PUBLISH = auto()
    BOTH = STORE | PUBLISH


NEXT: Final = {
    (Stage.NEW, Event.NOTE): (Stage.NOTE, Do.BOTH),
    (Stage.NEW, Event.SEND): (Stage.TOLD, Do.BOTH),
    (Stage.NEW, Event.HOLD): (Stage.HELD, Do.STORE),
    (Stage.NOTE, Event.CHANGE): (Stage.NOTE, Do.STORE),
    (Stage.NOTE, Event.END): (Stage.OVER, Do.BOTH),
    (Stage.HELD, Event.SEND): (Stage.TOLD, Do.BOTH),
    (Stage.HELD, Event.HOLD): (Stage.HELD, Do.STORE),
    (Stage.HELD, Event.CHANGE): (Stage.HELD, Do.STORE),
    (Stage.HELD, Event.MARK): (Stage.MARKED, Do.STORE),
    (Stage.HELD, Event.END): (Stage.OVER, Do.STORE),
    (Stage.TOLD, Event.SEND): (Stage.TOLD, Do.BOTH),
    (Stage.TOLD, Event.HOLD): (Stage.TOLD, Do.STORE),
    (Stage.TOLD, Event.CHANGE): (Stage.TOLD, Do.STORE),
    (Stage.TOLD, Event.MARK): (Stage.MARKED, Do.BOTH),
    (Stage.TOLD, Event.END): (Stage.OVER, Do.BOTH),
    (Stage.MARKED, Event.SEND): (Stage.TOLD, Do.BOTH),
    (Stage.MARKED, Event.HOLD): (Stage.HELD, Do.STORE),
    (Stage.MARKED, Event.CHANGE): (Stage.MARKED, Do.NOTHING),
    (Stage.MARKED, Event.MARK): (Stage.MARKED, Do.STORE),
    (Stage.MARKED, Event.END): (Stage.OVER, Do.NOTHING),
}
"""Events that are not listed for a stage cannot happen in it."""
FIRING: Final = (Stage.HELD, Stage.TOLD)
