"""The cases are model-written, with invented names and values; none is a capture."""

import json
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

CASES = [json.loads(line) for line in Path(__file__).with_name("cases.jsonl").read_text().splitlines()]


def instant(text):
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo("Europe/Berlin"))).timestamp()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["topic"])
def test_a_message_gives_just_the_expected_readings(ear, case):
    out = ear.hear(case["topic"], case["payload"], case["retain"])
    found = [
        (name, value, None if each.relative else each.time)
        for each in out.readings
        for name, value in zip(each.names, each.values, strict=True)
    ]
    assert found == [
        (f"{row['device']}/{row['field']}", row["value"], instant(row["time"]) if "time" in row else None)
        for row in case["expect"]
    ]
    assert out.stale == case["retain"]
    assert not found or ear.feeds.format == case["format"]
