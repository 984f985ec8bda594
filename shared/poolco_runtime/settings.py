"""Settings, from flags or `POOLCO_*` variables."""

import os
import secrets
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from poolco.errors import InvalidInput, from_validation
from poolco.schemas.base import refuse

_HttpUrl = Annotated[str, Field(pattern=r"^https?://\S+$")]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="POOLCO_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    data: Path = Path(".poolco")
    """Holds generated keys, and the databases and broker where no server is named."""
    database_url: str | None = Field(default=None, repr=False)
    broker_url: str | None = Field(default=None, repr=False)
    operator_key: SecretStr | None = None
    service_key: SecretStr | None = None

    url: _HttpUrl = "http://127.0.0.1:8000"
    """Where the other services are, unless a service's own address is given."""
    iso_url: _HttpUrl | None = None
    congestion_url: _HttpUrl | None = None
    forecasting_url: _HttpUrl | None = None
    strategy_url: _HttpUrl | None = None
    lab_url: _HttpUrl | None = None

    strategy_hosts: str = ""
    """Each `host` or `host:port` at which a remote strategy may be called, with commas between."""

    rate_limit: float = Field(default=1000, ge=0)
    """Requests a second for each key; 0 for no limit."""
    max_body_mb: float = Field(default=32, gt=0)
    max_jobs: int = Field(default=100, ge=1)
    """Unfinished jobs for each key, in each service."""
    max_streams: int = Field(default=100, ge=1)
    job_seconds: float = Field(default=3600, gt=0)
    lease_seconds: float = Field(default=30, ge=0.5)
    """How long a silent worker keeps its job."""
    retention_days: float | None = Field(default=None, gt=0)
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], BeforeValidator(lambda level: str(level).lower())
    ] = "info"

    @field_validator("database_url")
    @classmethod
    def _is_postgresql(cls, url: str | None) -> str | None:
        if url is None:
            return None
        scheme, _, rest = url.partition("://")
        if scheme not in ("postgres", "postgresql", "postgresql+psycopg"):
            refuse("invalid_value", "Give a postgresql:// address, or leave it out to use SQLite.")
        return f"postgresql://{rest}"

    @field_validator("broker_url")
    @classmethod
    def _is_redis(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("redis://", "rediss://")):
            refuse("invalid_value", "Give a redis:// address, or leave it out to use the data folder.")
        return url

    @field_validator("operator_key", "service_key")
    @classmethod
    def _fits_a_header(cls, key: SecretStr | None) -> SecretStr | None:
        if key is not None and not all("!" <= letter <= "~" for letter in key.get_secret_value()):
            refuse("invalid_value", "A key is printable ASCII with no spaces.")
        return key

    @cached_property
    def operator_secret(self) -> str:
        return self.operator_key.get_secret_value() if self.operator_key else self._kept("operator")

    @cached_property
    def secret(self) -> str:
        """The key that services show each other, and the root of what they encrypt."""
        return self.service_key.get_secret_value() if self.service_key else self._kept("service")

    def url_of(self, service: str) -> str:
        return (getattr(self, f"{service}_url", None) or self.url).rstrip("/")

    def folder(self, name: str = "") -> Path:
        """A folder within the data folder, made if need be, that only this user can enter."""
        self.data.mkdir(mode=0o700, parents=True, exist_ok=True)
        (self.data / name).mkdir(mode=0o700, parents=True, exist_ok=True)
        return self.data / name

    def environment(self) -> dict[str, str]:
        """The variables that give a child process these settings."""
        return {
            f"POOLCO_{name.upper()}": value.get_secret_value() if isinstance(value, SecretStr) else str(value)
            for name in type(self).model_fields
            if (value := getattr(self, name)) is not None
        }

    def _kept(self, role: str) -> str:
        path = self.folder() / f"{role}.key"
        if not path.exists():
            _create_once(path, f"poolco_{secrets.token_hex(24)}\n")
        if not (key := path.read_text().strip()):
            raise InvalidInput("empty_key", "The file is empty. Delete it to get a new key.", str(path))
        return key


def _create_once(path: Path, text: str) -> None:
    """Of processes that start together one wins, and the others never see half a file."""
    draft = path.with_name(f".{secrets.token_hex(8)}")
    try:
        with open(draft, "x", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        path.hardlink_to(draft)
    except FileExistsError:
        pass
    finally:
        draft.unlink(missing_ok=True)


def load_settings(**flags: Any) -> Settings:
    """The environment's settings, overridden by each flag that was given."""
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as invalid:
        error = from_validation(invalid.errors())
        raise InvalidInput(error.code, error.detail, f"POOLCO_{str(error.field).upper()}") from None
