"""What the pages hold, on a gateway with weeks of history."""

import json
import math
import re
import shutil
import time

import numpy as np
import pytest

from fogline_agent.offline import Scan
from fogline_agent.settings import Settings
from fogline_agent.web import traces
from fogline_models.core.series import Series
from fogline_models.records import Alert, Output, SeriesInfo
from tests.support.broker import Broker
from tests.support.gateway import GatewayProcess

DAY = 86400
END = time.time() // 900 * 900
GAP = (END - 12 * DAY, END - 10 * DAY)
SPIKE = END - 20 * DAY + 600
SETTINGS = '[site]\ntimezone = "Asia/Kolkata"\n[training]\nlocal = false'


def history():
    for moment in np.arange(END - 30 * DAY, END + 1, 300).tolist():
        if not GAP[0] < moment < GAP[1]:
            value = 900.0 if moment == SPIKE else 80.0 if moment % 3600 < 1200 else 2.0
            yield moment, ("plant/power",), [value + math.sin(moment)]
    yield END, tuple(f"box{number}/volts" for number in range(1, 61)), [230.0] * 60


@pytest.fixture(scope="module")
def site(mosquitto, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    broker = Broker(folder / "broker").start()
    gateway = GatewayProcess(folder, broker.url)
    with Scan(Settings.model_validate({"training": {"local": False}})) as scan:
        scan.feed(history())
        scan.store.durable = True
        scan.engine.commit(checkpoint=True)
        old = Output()
        for at in range(70):  # thirty of them at one moment
            when = 1e9 + min(at, 40)
            old.alerts.append(
                Alert(f"old{at}", "spike", "gone/x", [], "resolved", "info", when, when, when, 1, "", {})
            )
        with scan.store.transaction():
            scan.store.write(old, 0.0)
        scan.store.close()
        gateway.data.mkdir()
        shutil.copy(scan.store.path, gateway.data / "gateway.db")
    yield gateway.start(SETTINGS)
    gateway.kill()
    broker.close()


def page(site, path, code=200, **query):
    answer = site.http.get(f"/{path}", params=query or None)
    assert answer.status_code == code, site.log
    return answer.text


def chart(text):
    return json.loads(re.search(r'<script type="application/json">(.*?)</script>', text)[1])


def names(text):
    return re.findall(r'<header><a class="whole"[^>]*>(.*?)</a>', text)


def test_every_device_is_on_one_of_the_overviews_pages_in_natural_order(site):
    listed = [name for number in (1, 2, 3) for name in names(page(site, "", page=number))]
    assert listed == [*(f"box{number}" for number in range(1, 61)), "plant"]
    assert 'href="./?page=2"' in page(site, "")
    assert names(page(site, "", find="POWER")) == ["plant"]


def test_only_views_with_data_are_offered(site):
    menu = re.search(r'<nav id="menu".*?</nav>', page(site, ""), re.DOTALL)[0]
    assert re.findall(r">(\w+)</a>", menu) == ["Overview", "Incidents", "Notes", "Summary"]
    assert "nothing to show" in page(site, "solar", 404)


def test_a_year_keeps_its_spike_and_its_gap_in_few_points(site):
    text = page(site, "series", name="plant/power", span=365 * DAY)
    drawn = chart(text)
    assert len(drawn["x"]) < 1000 and max(filter(None, drawn["band"]["high"])) > 899
    gaps = [x for x, y in zip(drawn["x"], drawn["lines"][0]["values"], strict=True) if y is None]
    assert len(gaps) == 1 and GAP[0] < gaps[0] < GAP[1]
    assert "The ribbon is a sample" in text


def test_a_sampled_ribbon_keeps_each_levels_share_of_the_time(site):
    text = page(site, "series", name="plant/power", span=500 * 3600, end=END)  # each slice is one cycle
    level = text.rpartition('data-title="Level"')[2].partition("</svg>")[0]
    pieces = re.findall(r'width="([\d.]+)%"[^>]*><title>about ([\d.]+)', level)
    running = sum(float(width) for width, value in pieces if float(value) > 40)
    assert running / sum(float(width) for width, _ in pieces) == pytest.approx(1 / 3, abs=0.06)


def test_an_hour_shows_the_readings_themselves(site):
    drawn = chart(page(site, "series", name="plant/power", span=3600, end=END))
    assert drawn["band"] is None and drawn["period"] == {"start": END - 3600, "end": END}
    assert drawn["x"] == np.arange(END - 3900, END + 1, 300).tolist()


def test_times_are_in_the_sites_zone(site):
    assert "9 Sep 2001, 07:16" in page(site, "incident", id="old0")  # 01:46 UTC


def test_paging_back_reaches_every_incident(site):
    seen, address = set(), "incidents"
    for _ in range(10):
        text = page(site, address)
        seen |= set(re.findall(r'id="alert-(old\d+)"', text))
        if not (older := re.search(r'href="./(incidents\?before=[^"]+)"', text)):
            break
        address = older[1]
    assert len(seen) == 70 and not older


@pytest.mark.parametrize(
    ("path", "query", "code", "words"),
    [
        ("series", {"name": "nobody"}, 404, "no series"),
        ("device", {}, 404, "no device"),
        ("incident", {"id": "\0"}, 404, "no incident"),
        ("series", {"name": "plant/power", "span": "soon"}, 422, "must be a number"),
        ("series", {"name": "plant/power", "end": "1e300"}, 422, "must be a number"),
        ("series", {"name": "plant/power", "end": "-4e9", "span": "4e9"}, 200, "No readings"),
        ("series", {"name": "box1/volts"}, 200, "230"),
        ("", {"page": "999"}, 200, "Page 3 of 3"),
    ],
)
def test_an_odd_address_gets_a_plain_answer(site, path, query, code, words):
    assert words in page(site, path, code, **query)


def test_thinning_readings_loses_neither_extreme_nor_silence():
    series = Series(0, "a/b", SeriesInfo())
    series.step = 1.0
    times = np.concatenate([np.arange(20_001.0), np.arange(30_000.0, 40_003.0)])
    values = np.random.default_rng(0).normal(size=len(times))
    values[[777, 30_002]] = 50, -50
    drawn = traces.of_readings(series, times, values, (0, 40_003), 800)
    assert len(drawn.times) < 820 and (np.diff(drawn.times) > 0).all()
    assert (np.nanmax(drawn.values), np.nanmin(drawn.values)) == (50, -50)
    assert drawn.times[np.isnan(drawn.values)].tolist() == [25_000]


def test_a_counter_is_drawn_as_its_rate_across_a_reset():
    series = Series(0, "meter/energy", SeriesInfo("kWh", "counter"))
    drawn = traces.of_readings(series, np.arange(5) * 900.0, np.array([7.0, 8, 9, 0, 1]), (0, 3600), 800)
    assert (drawn.values.tolist(), traces.unit_of(series)) == ([4, 4, 4], "kWh an hour")
