"""What the routes of one server share."""

from typing import Annotated

from fastapi import Depends, Request

from rnvrp.demo import demo_instance
from rnvrp.planning.request import thread_count
from rnvrp.server.pool import Pool
from rnvrp.server.settings import ServerSettings
from rnvrp.server.worker import Equipment

_EDITS_WAITING = 32


class Services:
    """A server's settings, roads and workers.

    Attributes
    ----------
    network
        The roads that it was given, or else the demo's.
    solves
        The workers for anything that searches.
    edits
        One more worker, for answers that someone is waiting for, and that must not queue behind a search.
    """

    def __init__(self, settings: ServerSettings) -> None:
        self.settings = settings
        self.network = settings.network or demo_instance().network
        equipment = Equipment(
            network=self.network,
            profiles=dict(settings.profiles),
            limits=settings.limits,
            threads=settings.threads or max(thread_count(None) // settings.workers, 1),
        )
        self.solves = Pool(equipment, settings.workers, queue=settings.limits.queue, warm=settings.warm)
        self.edits = Pool(equipment, 1, queue=_EDITS_WAITING, warm=settings.warm, after=self.solves)

    def start(self) -> None:
        """Start the workers."""
        self.solves.start()
        self.edits.start()

    def close(self) -> None:
        """End the workers, and whatever they are doing."""
        self.solves.close()
        self.edits.close()


async def _services(request: Request) -> Services:
    return request.app.state.services


Shared = Annotated[Services, Depends(_services)]
"""A route's parameter of this type is given the server's services."""
