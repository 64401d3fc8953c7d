import json
import os
import time

import pytest
from typer.testing import CliRunner

from fogline_agent.cli import build
from fogline_agent.cli.diagnosis import machine_checks
from fogline_agent.cli.diagnosis.broker_check import check_broker
from fogline_agent.cli.diagnosis.doctor import cloud
from fogline_agent.settings import BrokerSettings, Settings
from fogline_agent.store.folder import DataFolder
from tests.support.broker import Broker
from tests.support.receiver import Receiver


@pytest.fixture
def run(tmp_path):
    def invoke(*arguments, status=0, **more):
        done = CliRunner().invoke(build(), [*map(str, arguments), "--data", str(tmp_path)], **more)
        assert done.exit_code == status, done.output
        done.rows = [json.loads(line) for line in done.stdout.splitlines() if "--json" in arguments]
        return done

    return invoke


def test_decode_shows_series_value_unit_and_time(run):
    message = "tele/pump/SENSOR", '{"Time":"2026-06-14T12:00:00","ENERGY":{"Total":412.873}}'
    (row,) = run("decode", *message, "--timezone", "Europe/Berlin", "--json").rows
    assert (row["series"], row["value"], row["time"]) == (
        "pump/ENERGY.Total",
        412.873,
        "2026-06-14T10:00:00Z",
    )
    assert run("decode", *message).stdout.split()[5:9] == ["pump/ENERGY.Total", "412.873", "kWh", "counter"]


def test_decode_takes_a_negative_payload_or_standard_input_and_applies_the_rules(run, tmp_path):
    (tmp_path / "fogline.toml").write_text('[[feeds.series]]\nmatch = "a/*"\nrename = "b/*"')
    for done in (
        run("decode", "a/p", "-1843.27", "--json"),
        run("decode", "a/p", "-", "--json", input="-1843.27"),
    ):
        assert [(row["series"], row["value"], row["time"]) for row in done.rows] == [("b/p", -1843.27, None)]


@pytest.mark.parametrize(
    ("topic", "payload", "words"),
    [
        ("cmnd/a/POWER", "ON", "No readings"),
        ("tele/a/LWT", "Offline", "a is offline"),
        ("a", "{", "malformed"),
    ],
)
def test_decode_says_why_there_are_no_readings(run, topic, payload, words):
    done = run("decode", topic, payload, "--json")
    assert done.rows == [] and words in done.stderr


def test_doctor_finds_nothing_to_fix_but_the_stopped_gateway(run, broker):
    checks = {row["check"]: row for row in run("doctor", "--broker", broker.url, "--json", "--strict").rows}
    assert all(checks[name]["state"] == "ok" for name in ("settings", "broker", "onnxruntime", "cloud"))
    assert {"clock", "disk"} <= set(checks) and checks["compiled"]["detail"].startswith(("yes", "no"))
    assert "fogline run" in checks["gateway"]["fix"]


def test_doctor_names_a_wrong_setting_and_fails_only_when_strict(run, tmp_path):
    (tmp_path / "fogline.toml").write_text("[feeds]\nignor = []")
    assert "did you mean ignore?" in run("doctor").stdout
    run("doctor", "--strict", status=1)


def test_doctor_tells_a_refused_login_from_the_wrong_scheme_and_a_stopped_broker(mosquitto, tmp_path):
    locked = Broker(tmp_path, "allow_anonymous false").start()
    try:
        login = check_broker(BrokerSettings(url=locked.url), "pi")
        scheme = check_broker(BrokerSettings(url=locked.url.replace("mqtt:", "mqtts:")), "pi")
    finally:
        locked.close()
    stopped = check_broker(BrokerSettings(url=locked.url), "pi")
    assert login.state == scheme.state == stopped.state == "failed"
    assert "password" in login.fix and "mqtt://" in scheme.fix and "broker runs" in stopped.fix


def test_doctor_notices_a_clock_that_is_unset_or_has_gone_back(tmp_path):
    folder = DataFolder(tmp_path)
    assert "not set" in machine_checks.clock(folder, Settings(), 252.0).detail
    folder.database.touch()
    os.utime(folder.database, (0, time.time() + 7200))
    assert "2 h before the last write" in machine_checks.clock(folder, Settings(), time.time()).detail


def test_doctor_notices_a_disk_that_is_too_small_or_cannot_be_written(tmp_path):
    assert "max_mb" in machine_checks.disk(DataFolder(tmp_path), Settings(storage={"max_mb": 1e12})).fix
    (tmp_path / "file").touch()
    assert machine_checks.disk(DataFolder(tmp_path / "file" / "data"), Settings()).state == "failed"


def test_doctor_tries_the_cloud_that_the_gateway_is_enrolled_with(tmp_path):
    folder = DataFolder(tmp_path)
    with Receiver() as server:
        folder.enrolment.write_text(json.dumps({"url": f"http://{server.address}"}))
        assert cloud(folder, {}).state == "ok"
        assert "revoked" in cloud(folder, {"fault": "revoked"}).detail
    assert "fogline-cloud serve" in cloud(folder, {}).fix
