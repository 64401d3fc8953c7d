import json
import sys

import pytest

from fogline_cloud import cli, settings
from fogline_cloud.store import tables
from fogline_models.method import Refused


@pytest.fixture
def run(sqlite_app, monkeypatch, capsys, level_method):
    """Runs a command in this process. Returns its standard output, or its errors if it is to fail."""

    def command(*arguments, status=0, data=sqlite_app.settings.data):
        monkeypatch.setattr(sys, "argv", ["fogline-cloud", *arguments, "--data", str(data)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        out, err = capsys.readouterr()
        assert ended.value.code == status, err
        if "--json" in arguments:
            return [json.loads(line) for line in out.splitlines()]
        return err if status else out

    return command


def test_train_suits_cron(sqlite_app, run, tmp_path):
    assert run("train", "--json") == []
    sqlite_app.enrol("good", days=1)
    bad = sqlite_app.enrol("bad", days=1)
    sqlite_app.execute(tables.summaries.update().where(tables.summaries.c.gateway == bad.id).values(body=b""))
    rows = run("train", "--json", status=1)
    assert {row["gateway"]: row["status"] for row in rows} == {"good": "published", "bad": "failed"}
    assert run("train", "--due", "--json") == []
    assert "no gateway is named 'god'" in run("train", "--gateway", "god", status=2)
    assert "there is no cloud in" in run("train", data=tmp_path / "typo", status=2)


def test_an_operator_lists_pins_rolls_back_and_revokes(sqlite_app, run):
    shop = sqlite_app.enrol("shop", days=1)
    for _ in range(2):
        run("train")
        shop.answer()
    run("rollback", "shop")
    run("pin", "shop")
    shop.answer()
    newest = run("models", "shop", "--json")[0]
    assert (newest["version"], newest["restores"], newest["active"], newest["pinned"]) == (3, 1, True, True)
    assert run("gateways").splitlines()[1].split()[-2:] == ["3", "yes"]
    run("unpin", "shop")
    assert [row["state"] for row in run("rollouts", "--json")] == ["complete", "complete"]
    assert "no rollout 9" in run("promote", "9", status=2)
    run("rotate-key")
    assert [key["serial"] for key in shop.check_in()["keys"]] == [2]

    boss = {"Authorization": f"Bearer {run('token', 'boss', '--operator', '--expires', '1h').strip()}"}
    assert sqlite_app.ask("GET", "gateways", boss).status_code == 200
    run("revoke", "boss", "--operator")
    run("revoke", "shop")
    assert sqlite_app.ask("GET", "gateways", boss).status_code == shop.send(b"").status_code == 401
    assert [row["name"] for row in run("tokens", "--json")] == ["operator"]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("canary_shar = 1", "canary_shar: is not a setting; did you mean canary_share?"),
        ('soak = "soon"', "soak: "),
        ('listen = "8050"', "listen: must be HOST:PORT"),
        ('database = "mysql://me:hunter2@db/x"', "database: must be postgresql://"),
        ("soak = ", "cloud.toml: Invalid value"),
    ],
)
def test_a_wrong_setting_names_its_key_and_no_password(tmp_path, text, problem):
    (tmp_path / "cloud.toml").write_text(text)
    with pytest.raises(Refused) as refused:
        settings.load(data=tmp_path)
    assert problem in str(refused.value) and "hunter2" not in str(refused.value)
