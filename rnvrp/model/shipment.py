"""Goods that go from one stop to another."""

from dataclasses import KW_ONLY, dataclass

from rnvrp.core.errors import InputError
from rnvrp.model import checks


@dataclass(frozen=True)
class Shipment:
    """Two stops that one vehicle serves in order, or that are both left out.

    Attributes
    ----------
    pickup, delivery
        The ids of the two stops.
    amount
        What it takes of each capacity dimension in between. It stays on board through a reload.
    max_ride
        The most seconds from the end of service at the pickup to the start of service at the delivery.
    penalty
        What leaving it out costs. With None, it must be served.

    Examples
    --------
    >>> import rnvrp
    >>> rnvrp.Shipment("samples", pickup="clinic", delivery="lab", amount=[2], max_ride=1800).amount
    (2.0,)
    """

    id: str
    _: KW_ONLY
    pickup: str
    delivery: str
    amount: tuple[float, ...] = ()
    max_ride: float | None = None
    penalty: float | None = None

    @property
    def label(self) -> str:
        """How messages refer to this shipment."""
        return f"shipment {self.id!r}"

    def __post_init__(self) -> None:
        checks.identifier(self.id, "the id of a shipment")
        checks.identifier(self.pickup, f"{self.label}: pickup")
        checks.identifier(self.delivery, f"{self.label}: delivery")
        if self.pickup == self.delivery:
            raise InputError(f"{self.label}: stop {self.pickup!r} is both its pickup and its delivery")
        object.__setattr__(self, "amount", checks.amounts(self.amount, f"{self.label}: amount"))
        if self.max_ride is not None:
            object.__setattr__(self, "max_ride", checks.seconds(self.max_ride, f"{self.label}: max_ride"))
        if self.penalty is not None:
            object.__setattr__(self, "penalty", checks.number(self.penalty, f"{self.label}: penalty"))
