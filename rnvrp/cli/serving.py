"""The command that runs the server."""

import socket
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote

import typer

from rnvrp.cli.flags.common import given, option, refuse
from rnvrp.cli.flags.roads import NetworkFlags
from rnvrp.cli.terminal import Terminal
from rnvrp.core.errors import InputError
from rnvrp.model import checks

if TYPE_CHECKING:
    from rnvrp.server.settings import Limits, ServerSettings


@dataclass(frozen=True)
class LimitFlags:
    """The most that a request may ask for."""

    max_body: Annotated[float, option("Limits", "MB", "The largest body of a request (default 20).")] = 20
    max_request_stops: Annotated[
        int, option("Limits", "N", "The most stops in one request (default 2000).")
    ] = 2000
    max_request_vehicles: Annotated[
        int, option("Limits", "N", "The most vehicles listed in one request (default 200).")
    ] = 200
    max_seconds: Annotated[float, option("Limits", "SECONDS", "The longest search (default 300).")] = 300
    max_queue: Annotated[int, option("Limits", "N", "The most solves that may wait (default 16).")] = 16

    def limits(self) -> "Limits":
        """Return the limits."""
        from rnvrp.server.settings import MEGABYTE, Limits

        return Limits(
            body=round(checks.number(self.max_body, "--max-body") * MEGABYTE),
            stops=self.max_request_stops,
            vehicles=self.max_request_vehicles,
            seconds=self.max_seconds,
            queue=self.max_queue,
        )


def serve(
    terminal: Terminal,
    roads: NetworkFlags,
    most: LimitFlags,
    network: Annotated[
        str | None,
        typer.Option(
            "--network",
            metavar="NETWORK",
            help="A place name, a box, or a file of roads (default: the demo's).",
        ),
    ] = None,
    also: Annotated[
        list[str] | None,
        option(
            "Roads", "NAME|FILE", "Another profile that vehicles may name. May be repeated.", "--also-profile"
        ),
    ] = None,
    port: Annotated[int, typer.Option("--port", metavar="PORT", help="With 0, any free port.")] = 3000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen. Any but loopback needs a token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None, typer.Option(metavar="TEXT", envvar="RNVRP_TOKEN", help="What every request must show.")
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name that clients call the server by. May be repeated."),
    ] = None,
    days: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the page keeps its days.")] = Path(
        "rnvrp-days"
    ),
    workers: Annotated[int, typer.Option(metavar="N", help="How many solves run at once.")] = 2,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Cores for each solve (default: an equal share).")
    ] = None,
    warm: Annotated[
        bool, typer.Option(help="Start the workers at once, or only when they are first needed.")
    ] = True,
) -> None:
    """Serve the planner's page and the HTTP interface.

    POST / takes VROOM's JSON and gives its answer. POST /jobs takes rnvrp's own instances.
    """
    from rnvrp.server.settings import ServerSettings

    settings = ServerSettings(
        days=days.expanduser().resolve(),
        host=host,
        allowed_hosts=tuple(allow_host or ()),
        token=token,
        limits=most.limits(),
        workers=workers,
        threads=threads,
        warm=warm,
    )
    if network is None:
        refuse(given(roads) | {"also_profile": also}, "without --network")
    with _bound(host, port) as listener:
        if network is not None:
            settings = replace(settings, network=roads.load(network, terminal.progress))
            flags: Any = roads  # Its fields are made from the table of keywords.
            profiles = {
                Path(name).stem: replace(flags, profile=name).load(network, terminal.progress)
                for name in also or ()
            }
            settings = replace(settings, profiles=profiles)
        _run(terminal, settings, listener)


def _bound(host: str, port: int) -> socket.socket:
    """Take the port before the roads are loaded, so that one in use is reported at once."""
    checks.whole(port, "--port", 0, 65_535)
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None


def _run(terminal: Terminal, settings: "ServerSettings", listener: socket.socket) -> None:
    import sys
    from contextlib import suppress

    import uvicorn

    from rnvrp.server.app import create_app

    app = create_app(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            # uvicorn waits for every open request, and some of those wait for a solve.
            app.state.services.close()
            await super().shutdown(sockets)

    host = socket.gethostname() if settings.host in ("", "0.0.0.0", "::") else settings.host
    url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
    terminal.data({"url": url})
    terminal.line(
        f"Serving on {url}" + (f"?token={quote(settings.token, safe='')}" if settings.token else "")
    )
    sys.stdout.flush()
    terminal.note(f"Days are kept in {settings.days}. Ctrl-C stops the server.")
    config = uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=3)
    with suppress(KeyboardInterrupt):
        Server(config).run([listener])
