from fogline_models.core.state import State


class RecordState(State):
    VERSION = 2

    highest: float
    seen: int

    @classmethod
    def upgrade(cls, version, plain):
        return [*plain, 1000]  # version 1 did not count, and never waited


class Allowances(State):
    allowed: dict[str, float]
