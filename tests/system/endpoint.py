"""What every way of running the services offers a test."""

import time

import httpx

OPERATOR_KEY = "operator-key-of-a-test"
SERVICE_KEY = "service-key-of-a-test"


class Endpoint:
    url: str
    operator_key = OPERATOR_KEY
    service_key = SERVICE_KEY

    def http(self, key=OPERATOR_KEY, **options):
        """A client with this key, or with none for `None`."""
        headers = {"authorization": f"Bearer {key}"} if key else {}
        options = {"base_url": self.url, "timeout": 120, "trust_env": False, "verify": False, **options}
        return httpx.Client(headers=headers, **options)


def eventually(condition, seconds=120):
    """The first true value of `condition()`. A server that is not there yet counts as false."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if value := condition():
                return value
        except httpx.TransportError:
            pass
        time.sleep(0.05)
    raise AssertionError(f"{condition} was not met in {seconds} s.")
