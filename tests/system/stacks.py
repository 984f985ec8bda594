"""The two ways to deploy Poolco, as real processes."""

import subprocess

from tests.system.endpoint import OPERATOR_KEY, SERVICE_KEY, Endpoint
from tests.system.processes import POOLCO, Process, Redis, free_port

KEYS = {"POOLCO_OPERATOR_KEY": OPERATOR_KEY, "POOLCO_SERVICE_KEY": SERVICE_KEY, "POOLCO_RATE_LIMIT": 0}


def variables(settings):
    return KEYS | {f"POOLCO_{name.upper()}": value for name, value in settings.items()}


class Server(Process, Endpoint):
    def __init__(self, arguments, log, environment, port=None, **options):
        port = port or free_port()
        self.url = f"http://127.0.0.1:{port}"
        super().__init__([*POOLCO, *arguments, "--port", port], log, environment, **options)

    def wait_until_ready(self):
        with self.http() as http:
            self.wait_until(lambda: http.get("/readyz").is_success)
        return self

    def __enter__(self):
        try:
            return self.start().wait_until_ready()
        except BaseException:
            self.stop()
            raise


class Embedded(Server):
    """`poolco up`. Keywords are settings. It ends with the test's process, even if that is killed."""

    def __init__(self, folder, arguments=("--empty",), **settings):
        self.data = folder / "data"
        arguments = ["up", *arguments, "--data", self.data, "--attached"]
        super().__init__(arguments, folder / "sandbox.log", variables(settings), stdin=subprocess.PIPE)


class Distributed(Endpoint):
    """Each service in its own process, on PostgreSQL and Redis.

    `parts` holds every process by name: "iso", "iso-2", "congestion", "worker", "redis" and so on.
    `url` is the first ISO's.
    """

    def __init__(self, folder, database_url, services=("iso", "congestion"), isos=1, workers=1, **settings):
        redis, ports = Redis(folder), {name: free_port() for name in services}
        addresses = {f"{name}_url": f"http://127.0.0.1:{port}" for name, port in ports.items()}
        # A service that is left out must not be looked for at the default address, where anything may be.
        given = {"url": addresses["iso_url"], "database_url": database_url, "broker_url": redis.url}
        environment = variables({"data": folder / "data", **given, **addresses, **settings})
        self.url, self.parts = addresses["iso_url"], {"redis": redis}
        for name, port in ports.items():
            self.parts[name] = Server(["serve", name], folder / f"{name}.log", environment, port)
        for name in (f"iso-{n}" for n in range(2, isos + 1)):
            self.parts[name] = Server(["serve", "iso"], folder / f"{name}.log", environment)
        for name in ["worker", *(f"worker-{n}" for n in range(2, workers + 1))][:workers]:
            command = [*POOLCO, "worker", "--attached", "--clearing=1"]
            self.parts[name] = Process(command, folder / f"{name}.log", environment, stdin=subprocess.PIPE)

    def wait_until_ready(self):
        for part in self.parts.values():
            if isinstance(part, Server):
                part.wait_until_ready()
        return self

    def __enter__(self):
        try:
            for part in self.parts.values():
                part.start()
            return self.wait_until_ready()
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_):
        for part in reversed(self.parts.values()):
            part.stop()
