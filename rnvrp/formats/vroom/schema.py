"""The keys of a VROOM request and their types, as in version 1.15."""

from typing import Annotated, Any, Final, Literal

import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema, model_validator

from rnvrp.core.arrays import Floats
from rnvrp.formats.json_schema import AS_WHOLE, Schema, at_most
from rnvrp.model import checks

END_OF_TIME: Final = 2**32 - 1
"""VROOM's times are 32-bit, and a window that is not given closes here."""
MAX_BREAKS: Final = 50
MAX_PLACES: Final = 3_000
_MOST_LOAD: Final = 10**14


def _window(pair: list[int]) -> list[int]:
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError("must be [start, end], with the start no later than the end")
    return pair


def _point(pair: list[float]) -> list[float]:
    if len(pair) != 2:
        raise ValueError("must be [lon, lat]")
    return pair


def _matrix(rows: Any) -> Floats:
    if not isinstance(rows, list) or not rows:
        raise ValueError("must be a list of rows, and not empty")
    for number, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != len(rows):
            raise ValueError(f"must be square, so row {number} must be a list of {len(rows)} numbers")
        if not {int, float}.issuperset(map(type, row)):
            raise ValueError(f"row {number} holds something that is no number")
    try:
        matrix = np.array(rows, float)
    except OverflowError:
        raise ValueError(f"every entry must lie between 0 and {END_OF_TIME:,}") from None
    for row, column in np.argwhere(~((matrix >= 0) & (matrix <= END_OF_TIME)))[:1]:
        raise ValueError(f"the entry [{row}][{column}] must lie between 0 and {END_OF_TIME:,}")
    return matrix


_Id = Annotated[int, Field(ge=0, lt=2**64), AS_WHOLE]
_Count = Annotated[int, Field(ge=0, le=END_OF_TIME), AS_WHOLE]
_Duration = Annotated[int, Field(ge=0, le=checks.MAX_TIME), AS_WHOLE]
_Price = Annotated[int, Field(ge=0, le=int(checks.MAX_AMOUNT)), AS_WHOLE]
_Priority = Annotated[int, Field(ge=0, le=100), AS_WHOLE]
_Amounts = Annotated[
    list[Annotated[int, Field(ge=0, le=_MOST_LOAD), AS_WHOLE]], at_most(checks.MAX_DIMENSIONS)
]
_Capacity = Annotated[list[_Id], at_most(checks.MAX_DIMENSIONS)]
_Skills = Annotated[list[_Count], Field(fail_fast=True)]
_Window = Annotated[list[_Count], at_most(2), AfterValidator(_window)]
_Windows = Annotated[list[_Window], Field(min_length=1), at_most(checks.MAX_WINDOWS)]
_Point = Annotated[list[float], at_most(2), AfterValidator(_point)]
_ByType = Annotated[dict[str, _Duration], at_most(checks.MAX_VEHICLE_TYPES)]
_Matrix = Annotated[
    Any,
    PlainValidator(_matrix),
    WithJsonSchema({"type": "array", "items": {"type": "array", "items": {"type": "number", "minimum": 0}}}),
]


class _VroomKeys(Schema):
    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, given: Any) -> Any:
        """Clients such as openrouteservice's write null for what they leave out."""
        return {k: v for k, v in given.items() if v is not None} if isinstance(given, dict) else given


class VroomTaskKeys(_VroomKeys):
    """One end of a shipment."""

    id: _Id
    description: str = ""
    location: _Point | None = None
    location_index: _Count | None = None
    setup: _Duration = 0
    service: _Duration = 0
    setup_per_type: _ByType = Field(default_factory=dict)
    service_per_type: _ByType = Field(default_factory=dict)
    time_windows: _Windows | None = None


class VroomJobKeys(VroomTaskKeys):
    """A place to serve, with goods from the vehicle's start or for its end."""

    amount: _Amounts | None = None
    delivery: _Amounts | None = None
    pickup: _Amounts | None = None
    skills: _Skills = Field(default_factory=list)
    priority: _Priority = 0


class VroomShipmentKeys(_VroomKeys):
    """Goods that one vehicle takes from a place to another."""

    pickup: VroomTaskKeys
    delivery: VroomTaskKeys
    amount: _Amounts | None = None
    skills: _Skills = Field(default_factory=list)
    priority: _Priority = 0


class VroomCostsKeys(_VroomKeys):
    """The prices of a vehicle."""

    fixed: _Price = 0
    per_hour: _Price = 3600
    per_task_hour: _Price = 0
    per_km: _Price = 0


class VroomBreakKeys(_VroomKeys):
    """A rest that a vehicle takes if it is used."""

    id: _Id
    description: str = ""
    time_windows: _Windows | None = None
    service: _Duration = 0
    max_load: _Capacity | None = None


class VroomStepKeys(_VroomKeys):
    """A step of a route that is given."""

    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: _Id | None = None
    service_at: _Count | None = None
    service_after: _Count | None = None
    service_before: _Count | None = None


class VroomVehicleKeys(_VroomKeys):
    """One vehicle. It needs a start, an end or both."""

    id: _Id
    profile: str = "car"
    description: str = ""
    type: str = ""
    start: _Point | None = None
    start_index: _Count | None = None
    end: _Point | None = None
    end_index: _Count | None = None
    capacity: _Capacity | None = None
    costs: VroomCostsKeys = Field(default_factory=VroomCostsKeys)
    skills: _Skills = Field(default_factory=list)
    time_window: _Window | None = None
    breaks: Annotated[list[VroomBreakKeys], at_most(MAX_BREAKS)] = Field(default_factory=list)
    speed_factor: Annotated[float, Field(ge=0.001, le=5)] = 1.0
    max_tasks: _Id | None = None
    max_travel_time: _Id | None = None
    max_distance: _Id | None = None
    steps: Annotated[list[VroomStepKeys], Field(fail_fast=True)] = Field(default_factory=list)


class VroomMatricesKeys(_VroomKeys):
    """The seconds, metres and costs between locations, for one profile."""

    durations: _Matrix = None
    distances: _Matrix = None
    costs: _Matrix = None


class VroomOptionsKeys(_VroomKeys):
    """VROOM's flags: geometry, plan mode, threads, exploration level, and a limit in seconds."""

    g: bool = False
    c: bool = False
    t: Annotated[int, Field(ge=1), AS_WHOLE] | None = None
    x: Annotated[int, Field(ge=0, le=5), AS_WHOLE] = 5
    l: Annotated[float, Field(ge=0, le=checks.MAX_TIME)] | None = None  # noqa: E741


class VroomRequestKeys(_VroomKeys):
    """A routing problem in VROOM's terms."""

    vehicles: Annotated[list[VroomVehicleKeys], at_most(checks.MAX_VEHICLE_TYPES)]
    jobs: Annotated[list[VroomJobKeys], at_most(checks.MAX_STOPS)] = Field(default_factory=list)
    shipments: Annotated[list[VroomShipmentKeys], at_most(checks.MAX_STOPS // 2)] = Field(
        default_factory=list
    )
    matrices: Annotated[dict[str, VroomMatricesKeys], at_most(100)] = Field(default_factory=dict)
    matrix: _Matrix = None
    options: VroomOptionsKeys = Field(default_factory=VroomOptionsKeys)
