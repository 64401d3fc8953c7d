from tests.support.fleet import alert_of, summary_of
from tests.support.schema import explore


def test_schemathesis_finds_no_server_error_in_the_cloud(postgres, open_app, level_method):
    app = open_app(database=postgres.new_database(), requests_per_s=10**6)
    shop = app.enrol("shop")
    shop.upload(summary_of(0, 24, alerts=[alert_of("a")]))
    for _ in range(2):
        app.train()
        shop.answer()

    def headers_for(operation):
        return shop.headers if "gateways" in operation.tags else app.operator

    known = {
        "name": "shop",
        "gateway": "shop",
        "alert": "a",
        "series": "shop/power",
        "number": 2,
        "version": 2,
    }
    codes = explore(app.http, headers_for, known)
    never_accepted = {label.split("/")[-1] for label, seen in codes.items() if min(seen) >= 300}
    assert never_accepted <= {"enrol", "summaries", "tokens"}  # their bodies are hard to hit on by chance
