"""Strategy services on loopback: the examples, and ones that are broken on purpose."""

import json
import os
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tests.system.endpoint import eventually
from tests.system.processes import free_port

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
SECRET = "a secret of a test"


@contextmanager
def example(*command):
    """Runs an example service as its own process, and gives its URL."""
    port = free_port()
    environment = {**os.environ, "PORT": str(port), "POOLCO_STRATEGY_SECRET": SECRET}

    def listens():
        assert process.poll() is None, f"{command} has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, env=environment, cwd=EXAMPLES, stdout=subprocess.DEVNULL) as process:
        try:
            eventually(listens)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


@contextmanager
def service(answer):
    """`answer(call, handler)` returns the reply, or None if it wrote one itself. An exception is a 500."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.body = self.rfile.read(int(self.headers["Content-Length"]))
            with suppress(ConnectionError):
                try:
                    reply = answer(json.loads(self.body), self)
                except (ArithmeticError, LookupError, TypeError):
                    reply = self.send_error(500)
                if reply is not None:
                    self.send_response(200)
                    self.end_headers()
                    self.wfile.write(reply if isinstance(reply, bytes) else json.dumps(reply).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def offer(price=22, mw=100, **fields):
    return {"bids": [{"resource": "G1", "segments": [{"mw": mw, "price": price}], **fields}]}
