"""A real server on loopback, in a thread."""

import socket
import threading
import time
from contextlib import contextmanager

import httpx
import uvicorn

from rnvrp.server.app import create_app
from rnvrp.server.settings import ServerSettings


@contextmanager
def serving(**settings):
    """Give a client, which has the server's ``services``."""
    app = create_app(ServerSettings(warm=False, workers=1, threads=1, **settings))
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=1))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        try:
            with httpx.Client(base_url=url, timeout=500, trust_env=False) as client:
                client.services = app.state.services
                yield client
        finally:
            server.should_exit = True
            thread.join()


def eventually(condition):
    """Wait until a function returns something true, and return that."""
    deadline = time.monotonic() + 400
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result
