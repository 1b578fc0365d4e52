import os
import signal
import socket
from pathlib import Path

import pytest

SHARED = Path(__file__).absolute().parents[2] / "shared"
NO_SHARED = "the reference data is not at ../shared"


def pytest_addoption(parser):
    parser.addoption(
        "--no-skips", action="store_true", help="fail if a test is skipped, unless for want of ../shared"
    )


def pytest_make_parametrize_id(val, argname):
    # Every process must find the same tests, and the bytes of an archive hold the time at which it was made.
    return argname if isinstance(val, bytes) else None


def pytest_sessionfinish(session):
    # Of several processes, only the one that directs them hears of every skip.
    if not session.config.getoption("--no-skips") or hasattr(session.config, "workerinput"):
        return
    terminal = session.config.pluginmanager.get_plugin("terminalreporter")
    skipped = terminal.stats.get("skipped", [])
    others = [report for report in skipped if NO_SHARED not in str(report.longrepr)]
    terminal.ensure_newline()
    if len(others) < len(skipped):
        terminal.section(
            f"WARNING: {len(skipped) - len(others)} TESTS DID NOT RUN: {NO_SHARED}", "!", yellow=True
        )
    if others:
        terminal.section(f"FAILED: {len(others)} skipped, and --no-skips allows none", "!", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout."""
    if not (SHARED / "reference").is_dir():
        pytest.skip(NO_SHARED)
    return SHARED


def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(os.environ, "RNVRP_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


_cache_of_the_session = pytest.fixture(_private_cache, scope="session", autouse=True, name="_session_cache")
# Files are dealt to processes in no fixed order, so none may find the roads that another has cached.
_cache_of_the_file = pytest.fixture(_private_cache, scope="module", autouse=True, name="_file_cache")


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_works():
    # A shell starts a background job with SIGINT ignored, and the tests of Ctrl-C would then wait for ever.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture(scope="session", autouse=True)
def _loopback_only():
    look_up = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        assert host in ("127.0.0.1", "localhost", "::1", None), f"a test tried to reach {host}"
        return look_up(host, *args, **kwargs)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", guarded)
        yield
