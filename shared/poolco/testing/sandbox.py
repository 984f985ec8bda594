"""A running sandbox, as a test sees it."""

from pathlib import Path
from typing import Self

import httpx
from pydantic import ValidationError

from poolco.client import Client
from poolco.client.conversation import Document
from poolco.errors import from_validation
from poolco.formats.bundled import load_bundled
from poolco.formats.scenarios import load_scenario
from poolco.schemas.scenario import Scenario
from poolco.testing.market import SandboxMarket


class Sandbox:
    def __init__(self, url: str, operator_key: str) -> None:
        self.url, self.operator_key = url.rstrip("/"), operator_key
        local = httpx.URL(url).host in ("127.0.0.1", "localhost", "::1")
        self._http = httpx.Client(trust_env=not local)
        self.operator = self.client(operator_key)

    def client(self, key: str | None) -> Client:
        return Client(self.url, key, http=self._http)

    def create_market(
        self, scenario: Scenario | Document | str | Path = "two-bus", **rules: object
    ) -> SandboxMarket:
        """A fresh market on a manual clock, from a scenario, its file or a bundled name.

        Keywords change its rules: `create_market("ieee30", pricing="uniform")`.
        """
        document = _read(scenario).model_dump(exclude_unset=True)
        document["rules"] = {**document.get("rules", {}), **rules}
        document["clock"] = {**document.get("clock", {}), "mode": "manual"}
        return SandboxMarket(self.operator.create_market(document), self.operator, self.client)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()


def _read(scenario: Scenario | Document | str | Path) -> Scenario:
    if isinstance(scenario, str | Path):
        return load_scenario(Path(scenario)) if Path(scenario).suffix else load_bundled(str(scenario))
    try:
        return Scenario.model_validate(scenario)
    except ValidationError as error:
        raise from_validation(error.errors()) from None
