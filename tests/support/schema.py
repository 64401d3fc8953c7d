"""Schemathesis against one of Fogline's own APIs."""

import os

import httpx
import schemathesis
from hypothesis import given, settings
from hypothesis import strategies as st

EXAMPLES = int(os.environ.get("SCHEMATHESIS_EXAMPLES", 8))
"""For each operation. Raise it for a longer search."""


def explore(http, headers_for, known):
    """Send valid and invalid requests to every operation, through an httpx client, and fail on any 5xx.

    Each request is sent again with the `known` values of its parameters, so that it gets past "not found".
    Returns the status codes of each operation.
    """
    schema = schemathesis.openapi.from_dict(http.get("/openapi.json").json())
    operations = sorted(
        (found.ok() for found in schema.get_all_operations()), key=lambda o: "revoke" in o.path
    )
    codes = {operation.label: set() for operation in operations}

    def send(case):
        request = case.as_transport_kwargs(base_url=str(http.base_url))
        body = {
            "content" if key == "data" else key: request[key] for key in ("json", "data") if key in request
        }
        if not isinstance(body.get("content", b""), bytes | str):
            body = {"content": repr(body["content"])}
        headers = {"Content-Type": case.media_type or "text/plain"} | headers_for(case.operation)
        try:
            built = http.build_request(
                request["method"], request["url"], params=request["params"], headers=headers, **body
            )
        except (httpx.InvalidURL, ValueError, TypeError):  # no client could send it
            return
        answer = http.send(built)
        assert answer.status_code < 500, f"{built.method} {built.url} {built.content[:300]}: {answer.text}"
        codes[case.operation.label].add(answer.status_code)

    for operation in operations:

        @settings(max_examples=EXAMPLES)
        @given(st.one_of([operation.as_strategy(mode) for mode in schemathesis.GenerationMode]))
        def run(case):
            case.query.pop("wait", None)  # a long poll would do as it is told
            send(case)
            places = [place for place in (case.query, case.path_parameters) if known.keys() & place.keys()]
            for place in places:
                place.update({name: known[name] for name in place if name in known})
            if places:
                send(case)

        run()
    return codes
