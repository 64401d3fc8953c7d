"""`fogline role` and `fogline series`, with a real broker and gateway."""

from fogline_models.roles.role import Role
from tests.support.processes import fogline


def roles(gateway):
    return {row["series"]: (row["role"], row["role_from"]) for row in gateway.get("series")}


def test_a_role_is_corrected_outlives_a_kill_and_is_taken_back(broker, gateway):
    broker.publish_all([("kitchen", {"temperature": 4.0, "x": 1.5})])
    gateway.wait_for_readings(2)
    named = {"kitchen/temperature": ("room", "name"), "kitchen/x": ("other", "name")}
    assert roles(gateway) == named

    assert "fridge, because a person said so" in gateway.cli("role", "kitchen/temperature", "fridge").stdout
    gateway.kill()
    assert roles(gateway.start()) == named | {"kitchen/temperature": ("fridge", "person")}
    assert "because a person said so" in gateway.http.get("/series?name=kitchen/temperature").text

    for body, code in (
        ({"series": "nowhere", "role": "room"}, 404),
        ({"series": "kitchen/x", "role": "?"}, 422),
    ):
        assert gateway.http.post("/api/v1/roles", json=body).status_code == code
    assert gateway.http.delete("/api/v1/roles?series=kitchen/x").status_code == 422
    assert gateway.cli("role", "kitchen/temperature", "--undo", "--json").rows[0]["role"] == "room"
    assert roles(gateway) == named
    assert [row["role"] for row in gateway.get("roles")] == list(Role)


def test_the_series_of_a_file_are_listed_with_their_roles(tmp_path):
    rows = [f"{1_717_200_000 + 600 * at},{20 + at / 7},{at % 3 / 7}" for at in range(20)]
    (tmp_path / "home.csv").write_text("\n".join(["time,kitchen/temperature,box/x", *rows]))
    listed = fogline("series", tmp_path / "home.csv", "--json").rows
    assert [(row["role"], row["role_from"], row["readings"]) for row in listed] == [
        ("room", "name", 20),
        ("other", "name", 20),
    ]
