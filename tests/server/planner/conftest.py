import pytest

from tests.server.planner.dispatcher import ServerProcess, in_this_process
from tests.sources.server import Server


@pytest.fixture(scope="package")
def mock():
    """Plays Nominatim and Overpass."""
    server = Server()
    yield server
    server.stop()


@pytest.fixture(scope="package")
def _running(tmp_path_factory, mock):
    with ServerProcess(tmp_path_factory.mktemp("days"), mock) as server:
        yield server


@pytest.fixture
def server(_running):
    """A server with workers. Its days are deleted afterwards, as a new day takes after the last."""
    yield _running
    for day in _running.client.get("/planner/days").json()["days"]:
        _running.client.delete(f"/planner/days/{day['id']}").raise_for_status()


@pytest.fixture
def client(tmp_path):
    return in_this_process(tmp_path / "days")
