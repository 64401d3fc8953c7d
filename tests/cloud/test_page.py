import re

import pytest

from fogline_cloud.web import views
from tests.support.fleet import alert_of, summary_of

NAME = "Café 1: north+east"
PATH = "/gateways/Caf%C3%A9%201%3A%20north%2Beast"


def sign_in(app, **more):
    """The proof that its forms carry."""
    page = app.http.post("/sign-in", data={"token": app.token("boss", "operator", **more)})
    assert "HttpOnly; Path=/; SameSite=strict" in page.history[0].headers["set-cookie"]
    return re.search(r'name="proof" value="(\w+)"', page.text)[1]


def test_the_page_shows_nothing_without_an_operators_token(sqlite_app):
    app, shop = sqlite_app, sqlite_app.enrol("shop")
    credential = shop.admission["credential"]
    assert app.http.post("/sign-in", data={"token": credential}).status_code == 401
    app.http.cookies.set("fogline_operator", credential)
    for path in ("/", "/gateways/shop"):
        page = app.http.get(path).text
        assert "Sign in" in page and "shop" not in page
    app.http.cookies.clear()
    proof = sign_in(app, fleet="other")
    assert "shop" not in app.http.get("/").text and app.http.get("/gateways/shop").status_code == 404
    assert app.http.get("/api/v1/gateways").status_code == 401
    assert "Sign in" in app.http.post("/sign-out", data={"proof": proof}).text


def test_a_finding_is_shown_as_text_and_its_label_goes_to_the_gateway(app):
    shop, proof = app.enrol(NAME), sign_in(app)
    shop.upload(summary_of(0, 1, alerts=[alert_of('a/"1', "<b>shop</b> is high")]))
    page = app.http.get("/").text
    assert "&lt;b&gt;shop&lt;/b&gt; is high" in page and f'action="{PATH}/label"' in page
    form = {"alert": 'a/"1', "label": "normal", "from": "fleet"}
    assert app.http.post(f"{PATH}/label", data=form).status_code == 422
    assert shop.check_in()["labels"] == []
    assert "Nothing waits for a label" in app.http.post(f"{PATH}/label", data=form | {"proof": proof}).text
    (label,) = shop.check_in()["labels"]
    assert (label["alert"], label["label"]) == ('a/"1', "normal")
    assert shop.check_in(labelled={label["id"]: "it is gone"})["labels"] == []
    assert "did not take the label: it is gone" in app.http.get("/").text


@pytest.mark.usefixtures("level_method")
def test_the_buttons_pin_and_roll_back(sqlite_app):
    app = sqlite_app
    shop, form = app.enrol(NAME, days=1), {"proof": sign_in(app)}
    assert "no earlier model" in app.http.post(f"{PATH}/rollback", data=form).text
    for _ in range(2):
        app.train()
        shop.answer()
    assert "1 series, 1 day" in app.http.get(PATH).text
    app.http.post("/rollouts/2/rollback", data=form).raise_for_status()
    assert shop.answer() == 3
    assert f'action="{PATH}/unpin"' in app.http.post(f"{PATH}/pin", data=form | {"version": 2}).text
    assert shop.download(4).about().trained_on["restores"] == 2


def test_gateways_are_paged_and_found(app, monkeypatch):
    monkeypatch.setattr(views, "GATEWAYS_A_PAGE", 2)
    for name in ("a_1", "ab1", "c"):
        app.enrol(name)
    sign_in(app)

    def listed(query):
        return re.findall(r'href="/gateways/(\w+)"', app.http.get(f"/?{query}").text)

    assert [listed(query) for query in ("", "page=2", "find=A_", "find=%00")] == [
        ["a_1", "ab1"],
        ["c"],
        ["a_1"],
        [],
    ]
