"""The cloud's settings: flags, then `FOGLINE_CLOUD_<KEY>` variables, then `cloud.toml`, then defaults."""

import difflib
import os
import tomllib
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, FilePath, SecretStr, ValidationError

from fogline_models.core.wording import parse_duration
from fogline_models.method import Options, Refused

PREFIX = "FOGLINE_CLOUD_"


def host_and_port(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 65536):
        raise ValueError("must be HOST:PORT, such as 127.0.0.1:8050")
    return host.strip("[]"), int(port)


def _address(text: str) -> str:
    host_and_port(text)
    return text


def _database_url(url: SecretStr) -> SecretStr:
    scheme, _, rest = url.get_secret_value().partition("://")
    if scheme in ("postgres", "postgresql", "postgresql+psycopg"):
        return SecretStr(f"postgresql+psycopg://{rest}")
    if scheme != "sqlite" or not rest.startswith("/") or rest in ("/", "/:memory:"):
        raise ValueError("must be postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE")
    return url


def _default_folder() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "fogline-cloud"


Duration = Annotated[
    float,
    BeforeValidator(lambda value: parse_duration(value) if isinstance(value, str) else value),
    Field(ge=0, le=100 * 366 * 86400),
]
Words = Annotated[
    list[str], BeforeValidator(lambda value: value.split() if isinstance(value, str) else value)
]


class Settings(Options):
    data: Path = Field(default_factory=_default_folder, description="Holds `cloud.toml` and the SQLite file.")
    database: Annotated[SecretStr, AfterValidator(_database_url)] | None = Field(
        None, description="`postgresql://USER:PASSWORD@HOST/NAME`. By default `cloud.db` in the data folder."
    )
    key_secret: SecretStr | None = Field(
        None, description="Encrypts the signing key in the database and its backups. Use a long random text."
    )

    listen: Annotated[str, AfterValidator(_address)] = Field("127.0.0.1:8050", description="Where to serve.")
    cert_file: FilePath | None = Field(None, description="The TLS certificate, with its chain.")
    key_file: FilePath | None = Field(None, description="Its private key.")
    allow_http: bool = Field(False, description="Serve plain HTTP beyond loopback, as behind a TLS proxy.")
    trusted_proxies: Words = Field(
        ["127.0.0.1"], description="Addresses or networks whose `X-Forwarded-*` headers are believed."
    )
    max_upload_mb: float = Field(8, gt=0, le=1000, description="The largest summary, as sent.")
    max_inflated_mb: float = Field(32, gt=0, le=1000, description="The largest summary, once decompressed.")
    requests_per_s: float = Field(
        20,
        gt=0,
        description="Sustained rate for each credential on each replica; a burst may hold 30 s of it.",
    )

    dask: str | None = Field(None, description="A Dask scheduler to train on, such as `tcp://dask:8786`.")
    workers: int = Field(1, ge=1, le=256, description="Local training processes, when there is no scheduler.")
    train_check: Duration = Field(
        60, description="Time between looks for gateways that are due. 0 leaves training to `train`."
    )
    train_timeout: Duration = Field(
        1800, gt=0, description="The longest that one gateway's training may take."
    )
    pool: int = Field(8, ge=0, le=100, description="Gateways of the same fleet that each one learns from.")
    tolerance: float = Field(
        0.02, ge=0, description="How far a held-out score may fall, as a share of its size (at least of 1)."
    )

    canary_share: float = Field(0.1, gt=0, le=1, description="Share of a rollout that goes first.")
    soak: Duration = Field(900, description="How long the canaries run a model before the rest get it.")
    soak_from: int = Field(10, ge=0, description="Smaller rollouts go on as soon as their canary accepts.")
    canary_patience: Duration = Field(600, description="A canary that is silent for this long is replaced.")

    quiet_after: Duration = Field(4500, gt=0, description="Silence after which a gateway is reported.")
    notify: Words = Field([], description="Where notices go: `https://` webhooks, or any Apprise URL.")
    detail_days: float = Field(
        400, gt=0, description="Days after which summaries are reduced to one row a series and day."
    )

    @property
    def database_url(self) -> str:
        return (
            self.database.get_secret_value() if self.database else f"sqlite:///{self.data.resolve()}/cloud.db"
        )


def load(config: Path | None = None, **flags: Any) -> Settings:
    """Raises `Refused`, naming the key and where it was set."""
    given = {key: value for key, value in flags.items() if value is not None}
    variables = {key: text for key in Settings.model_fields if (text := os.environ.get(PREFIX + key.upper()))}
    own = Path(given.get("data") or variables.get("data") or _default_folder()) / "cloud.toml"
    named = config or os.environ.get(PREFIX + "CONFIG")
    path = Path(named) if named else own
    try:
        return Settings.model_validate((_read(path) if named or own.exists() else {}) | variables | given)
    except ValidationError as error:
        first = error.errors()[0]
        key, problem = str(first["loc"][0]), first["msg"].removeprefix("Value error, ")
        if first["type"] == "extra_forbidden":
            near = difflib.get_close_matches(key, Settings.model_fields, 1)
            problem = "is not a setting" + (f"; did you mean {near[0]}?" if near else "")
        elif key not in ("database", "key_secret", "notify"):
            problem += f", found {first['input']!r}"
        where = PREFIX + key.upper() if key in variables else f"{path}: {key}"
        raise Refused(f"{'--' + key.replace('_', '-') if key in given else where}: {problem}") from None


def _read(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise Refused(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    for key in ("data", "cert_file", "key_file"):
        if isinstance(table.get(key), str):
            table[key] = path.parent / Path(table[key]).expanduser()
    return table
