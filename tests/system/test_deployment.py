"""docker-compose.yml and the Kubernetes manifests, checked without a container engine."""

import json
import re
import subprocess
from contextlib import ExitStack

import psycopg
import pytest
import yaml

from poolco_runtime.settings import Settings
from poolco_sandbox.launcher.services import SERVICES
from tests.conftest import ROOT
from tests.iso.markets import ONE_NODE, Venue, step
from tests.system.endpoint import OPERATOR_KEY, SERVICE_KEY, Endpoint, eventually
from tests.system.examples import check_parity_with_a_headless_run, check_the_two_bus_example
from tests.system.processes import POOLCO, Postgres, Process, clean_environment, free_port, program

pytestmark = pytest.mark.timeout(900)
SERVED = [*SERVICES, "docs"]
SECRETS = {
    "POOLCO_OPERATOR_KEY": OPERATOR_KEY,
    "POOLCO_SERVICE_KEY": SERVICE_KEY,
    "POSTGRES_PASSWORD": "postgres-password",
    "REDIS_PASSWORD": "redis-password",
}


def read_compose(secrets):
    command = [program("docker-compose"), "config"]
    # Debian's docker-compose is a Python program that needs the system's interpreter.
    return subprocess.run(
        command, cwd=ROOT, env={"PATH": "/usr/bin:/bin", **secrets}, capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def compose():
    done = read_compose(SECRETS)
    assert done.returncode == 0, done.stderr
    return yaml.safe_load(done.stdout)["services"]


class Deployment(Endpoint):
    """Each container's command and environment as a local process. Only addresses and folders are changed."""

    def __init__(self, compose, folder, postgres, running):
        self.ports = {name: free_port() for name in [*SERVED, "redis", "proxy"]} | {"postgres": postgres.port}
        self.url, self.postgres, self.parts = f"http://127.0.0.1:{self.ports['proxy']}", postgres, {}
        with psycopg.connect(postgres.url(), autocommit=True) as connection:
            connection.execute("CREATE DATABASE poolco")

        def start(name, command, environment=()):
            self.parts[name] = running.enter_context(
                Process(command, folder / f"{name}.log", environment, cwd=folder)
            )

        redis = [program("redis-server"), *compose["redis"]["command"][1:]]
        start("redis", [*redis, "--bind", "127.0.0.1", "--port", self.ports["redis"]])
        for name in [*SERVED, "worker"]:
            command, environment = compose[name]["command"], compose[name]["environment"]
            local = {variable: self.on_loopback(value) for variable, value in environment.items()}
            assert command[0] == "poolco"
            start(name, [*POOLCO, *command[1:]], local | {"POOLCO_PORT": self.ports.get(name, 0)})
        text = self.on_loopback((ROOT / "deploy" / "nginx.conf").read_text())
        text = text.replace("listen 8080", f"listen 127.0.0.1:{self.ports['proxy']}").replace(
            "/tmp/", f"{folder}/"
        )
        (folder / "nginx.conf").write_text(re.sub(r"resolver .*", "", text))
        start("proxy", [program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf", "-g", "daemon off;"])
        for name in SERVED:
            check = [
                part.replace("localhost:8000", f"127.0.0.1:{self.ports[name]}")
                for part in compose[name]["healthcheck"]["test"]
            ]
            self.parts[name].wait_until(lambda name=name: "service started" in self.parts[name].output())
            subprocess.run([POOLCO[0], *check[2:]], check=True, env=clean_environment() | {"no_proxy": "*"})

    def on_loopback(self, text):
        address = rf"\b({'|'.join(self.ports)}):\d+"
        return re.sub(address, lambda found: f"127.0.0.1:{self.ports[found[1]]}", text)


@pytest.fixture(scope="module")
def deployment(compose, tmp_path_factory):
    with Postgres() as postgres, ExitStack() as running:
        yield Deployment(compose, tmp_path_factory.mktemp("deployment"), postgres, running)


def test_compose_refuses_to_start_without_its_secrets():
    assert "POOLCO_SERVICE_KEY" in read_compose({**SECRETS, "POOLCO_SERVICE_KEY": ""}).stderr


def test_only_the_proxy_is_exposed_and_every_container_is_confined(compose):
    assert [name for name, service in compose.items() if "ports" in service] == ["proxy"]
    assert all(service["read_only"] and service["cap_drop"] == ["ALL"] for service in compose.values())
    assert [name for name, service in compose.items() if "healthcheck" not in service] == ["worker"]
    assert set(compose) == {*SERVED, "worker", "proxy", "postgres", "redis"}
    assert set(compose["iso"]["environment"]) <= {f"POOLCO_{name.upper()}" for name in Settings.model_fields}


def test_kubernetes_runs_the_same_commands_and_routes_to_services_that_exist(compose):
    folder = ROOT / "deploy" / "kubernetes"
    files = yaml.safe_load((folder / "kustomization.yaml").read_text())["resources"]
    objects = [found for name in files for found in yaml.safe_load_all((folder / name).read_text())]

    def every(kind):
        return {o["metadata"]["name"].removeprefix("poolco-"): o for o in objects if o["kind"] == kind}

    pods = {name: found["spec"]["template"] for name, found in every("Deployment").items()}
    commands = {name: pod["spec"]["containers"][0]["command"] for name, pod in pods.items()}
    assert commands == {name: compose[name]["command"] for name in [*SERVED, "worker"]}
    assert all(pod["spec"]["securityContext"]["runAsNonRoot"] for pod in pods.values())
    selectors = {name: service["spec"]["selector"] for name, service in every("Service").items()}
    assert selectors == {name: pods[name]["metadata"]["labels"] for name in SERVED}
    routes = every("Ingress")["poolco"]["spec"]["rules"][0]["http"]["paths"]
    assert {route["backend"]["service"]["name"] for route in routes} == {f"poolco-{name}" for name in SERVED}
    for variable, url in every("ConfigMap")["poolco"]["data"].items():
        assert url.replace("//poolco-", "//") == compose["iso"]["environment"][variable]


def test_the_two_bus_example_gives_its_figures_behind_the_proxy(deployment):
    check_the_two_bus_example(deployment.http())


def test_a_headless_run_gives_the_same_prices_and_ledger(deployment, tmp_path):
    check_parity_with_a_headless_run(deployment.http(), tmp_path)


def test_the_proxy_reaches_every_service_with_a_participants_key(deployment):
    http = deployment.http(Venue(deployment.http(), ONE_NODE).keys["west"])
    job_lists = [
        path for path in http.get("/openapi.json").json()["paths"] if re.fullmatch(r"/v1/\w+/jobs", path)
    ]
    assert len(job_lists) >= 4
    for path in [*job_lists, "/", "/docs", "/docs/assets/swagger-ui.css", "/healthz", "/readyz"]:
        assert http.get(path).status_code == 200, path


def test_the_proxy_passes_events_at_once_and_bodies_up_to_the_services_limit(deployment):
    venue = Venue(deployment.http(), ONE_NODE)
    with venue.stream(by="west", cursor="now") as events:
        padded = json.dumps(step("G1", 100, 20)) + " " * 3 * 2**20
        assert venue.post("/auctions/day-ahead/bids", content=padded, by="west").status_code == 201
        assert next(events)["type"] == "bid.placed"


def test_readiness_follows_the_database_while_liveness_does_not(deployment):
    http = deployment.http(None)
    deployment.postgres.kill()
    try:
        assert http.get("/readyz").json()["code"] == "database_unavailable"
        assert http.get(f"http://127.0.0.1:{deployment.ports['iso']}/healthz").is_success
    finally:
        deployment.postgres.start()
    eventually(lambda: http.get("/readyz").is_success)


def test_a_service_stops_cleanly_and_the_proxy_then_answers_with_a_problem(deployment):
    deployment.parts["docs"].stop()
    assert deployment.parts["docs"].popen.returncode == 0
    answer = deployment.http().get("/docs")
    assert (answer.headers["content-type"], answer.json()["status"]) == ("application/problem+json", 503)
