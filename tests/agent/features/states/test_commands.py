from datetime import datetime

import pytest

from tests.support.processes import fogline
from tests.support.signals import START


def fridge(minute):
    return 80 * (minute % 50 < 20)


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "home.csv"
    rows = [f"{START + 60 * minute},{fridge(minute)},{minute // 500 % 2 * 9}" for minute in range(2000)]
    path.write_text("\n".join(["time,<b>fridge/power,fan/speed", *rows]))
    return path


def seconds(row):
    return (datetime.fromisoformat(row["end"]) - datetime.fromisoformat(row["start"])).total_seconds()


def test_a_file_gives_symbols_states_and_a_report(recording, tmp_path):
    rows = fogline("states", recording, "--json", "--report", tmp_path / "states.html").rows
    first = {"series": "<b>fridge/power", "level": 0, "symbol": 1, "value": 80}
    assert (first | {"start": "2024-06-01T00:00:00Z", "end": "2024-06-01T00:20:00Z"}).items() <= rows[
        0
    ].items()
    assert {row["series"] for row in rows if row["level"]} == {"<b>fridge/power"}
    page = (tmp_path / "states.html").read_text()
    assert "&lt;b&gt;fridge/power" in page and "<b>fridge" not in page


def test_an_unknown_series_is_refused_with_the_known_ones(recording):
    assert "fan/speed" in fogline("states", recording, "--series", "oven", status=2).stderr


def test_the_microwave_is_compressed_faithfully_and_the_fridge_cycles(datasets):
    done = fogline("states", datasets / "homes/redd-1.csv.gz", "--json")
    microwave = [row for row in done.rows if row["series"] == "microwave/power" and row["level"] == 0]
    assert sum(row["count"] for row in microwave) / len(microwave) >= 200
    assert float(done.stderr.split("explaining ")[1].split("%")[0]) >= 97
    fridge = [row for row in done.rows if row["series"] == "fridge/power"]
    symbols, states = (sum(seconds(row) for row in fridge if row["level"] == level) for level in (0, 1))
    assert states > 0.8 * symbols


def test_a_gateway_stores_names_and_forecasts_states(broker, gateway):
    broker.publish_all([("fridge", {"time": START + 300 * n, "power": fridge(5 * n)}) for n in range(602)])
    gateway.wait_for_readings(602)
    assert gateway.get("states", series="fridge/power", level=0)[0]["start"] == "2024-06-01T00:00:00Z"
    gateway.cli("name", "fridge/power", 1, "cooling")
    gateway.kill()
    gateway.start()
    assert [row["name"] for row in gateway.get("symbols", series="fridge/power")][:2] == [None, "cooling"]
    rows = gateway.cli("forecast", "fridge/power", "--hours", 1.5, "--json").rows
    assert [row["name"] for row in rows] == ["cooling", None, "cooling", None]
    assert [seconds(row) / 60 for row in rows] == pytest.approx([15, 30, 20, 25], abs=2)
    assert gateway.http.get("/api/v1/forecast", params={"series": "oven"}).status_code == 404
    assert gateway.http.get("/api/v1/forecast?series=fridge/power&hours=48").status_code == 422
