"""How a command asks the gateway that is running on a data folder."""

import time
from pathlib import Path
from typing import Any

from fogline_agent.errors import Failed
from fogline_agent.store.folder import DataFolder
from fogline_models.method import NotFound, Refused

STARTING_S = 30.0
"""How long a gateway that holds the folder is given to start answering."""


class Client:
    """Paths are below /api/v1. A refusal raises `Refused`; no gateway, or its failure, raises `Failed`."""

    def __init__(self, data: Path | None = None) -> None:
        self.folder = DataFolder(data)

    @property
    def running(self) -> bool:
        return self.folder.in_use()

    def settle(self) -> None:
        """Have a running gateway store what it has heard, before its database is read directly."""
        if self.running:
            self.get("status")

    def get(self, path: str, **query: Any) -> Any:
        """Query values of None are left out."""
        return self.request(
            "GET", path, params={key: each for key, each in query.items() if each is not None}
        )

    def post(self, path: str, body: Any = None, timeout: float | None = 60.0) -> Any:
        return self.request("POST", path, json=body, timeout=timeout)

    def request(self, method: str, path: str, timeout: float | None = 60.0, **arguments: Any) -> Any:
        """`arguments` are those of `httpx.request`."""
        import httpx

        give_up = time.monotonic() + STARTING_S
        while self.running:
            try:
                url = f"{self.folder.address.read_text().strip()}/api/v1/{path.lstrip('/')}"
                with httpx.Client(
                    timeout=timeout, trust_env=False, verify=False
                ) as http:  # plain HTTP: skip CAs
                    answer = http.request(method, url, headers=self._credentials(), **arguments)
            except (FileNotFoundError, httpx.ConnectError) as error:
                if time.monotonic() > give_up:
                    raise Failed(f"the gateway on {self.folder.path} does not answer: {error}") from None
                time.sleep(0.1)
            except httpx.HTTPError as error:
                raise Failed(f"the gateway on {self.folder.path} stopped answering: {error}") from None
            else:
                if answer.is_success:
                    return answer.json() if answer.content else None
                is_json = answer.headers.get("content-type") == "application/json"
                detail = (
                    answer.json().get("detail") if is_json else f"the gateway answered {answer.status_code}"
                )
                raise {404: NotFound, 422: Refused}.get(answer.status_code, Failed)(detail)
        raise Failed(f"no gateway is running on {self.folder.path}; start `fogline run`, or pass its --data")

    def _credentials(self) -> dict[str, str]:
        token = self.folder.token
        return {"Authorization": f"Bearer {token.read_text().strip()}"} if token.exists() else {}
