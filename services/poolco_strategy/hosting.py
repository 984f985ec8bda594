"""What the service supplies to the strategies that it runs."""

import time
from dataclasses import dataclass, field

from pydantic import BaseModel

from poolco.errors import RateLimited, Unavailable
from poolco.schemas.forecasting import ConjectureFit, ConjectureFitRequest, Forecast, ForecastRequest
from poolco_runtime.runtime import Runtime

_PAUSES = (0.2, 1.0)


@dataclass(frozen=True)
class HttpForecaster:
    """The forecasting service, asked with a caller's or a participant's own key. Its calls block."""

    runtime: Runtime
    key: str = field(repr=False)

    def forecast(self, request: ForecastRequest) -> Forecast:
        return Forecast.model_validate_json(self._ask("/v1/forecasting/forecasts", request))

    def conjecture(self, request: ConjectureFitRequest) -> ConjectureFit:
        return ConjectureFit.model_validate_json(self._ask("/v1/forecasting/conjectures", request))

    def _ask(self, path: str, request: BaseModel) -> bytes:
        pauses = iter(_PAUSES)
        while True:
            try:
                return self.runtime.peers.call("forecasting", "POST", path, request, key=self.key)
            except (RateLimited, Unavailable):
                if (pause := next(pauses, None)) is None:
                    raise
                time.sleep(pause)


def agent_services(runtime: Runtime, key: str) -> dict[str, object]:
    """What an attached agent's constructor may ask for, as a `poolco.registry.Service`."""
    return {"forecaster": HttpForecaster(runtime, key), "strategy_hosts": runtime.settings.strategy_hosts}
