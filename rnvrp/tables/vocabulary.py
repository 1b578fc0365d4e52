"""What the headers of stop tables and vehicle tables share: units, dimensions of loads, and places."""

import re
from typing import Any, Final

from rnvrp.options.times import SECONDS_IN
from rnvrp.tables import cells
from rnvrp.tables.cells import accepts, mostly
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import CellTest, Field

# A shapefile cuts a header to ten letters, and service_min to service_mi.
TIME_UNITS: Final = SECONDS_IN | {"mi": 60}

_UNIT_SPELLINGS: Final = {
    "weight": (
        "kg kgs kilos kilograms kilogramm kilogrammes",
        "t tonne tonnes ton tons tonnen toneladas tonnellate",
        "g gr gram grams gramm grammes gramos gramas grammi",
        "lb lbs pounds",
        "oz ounces",
    ),
    "volume": (
        "m3 cbm",
        "l litre litres liter liters litros litri dm3",
        "ft3 cuft cft",
        "cm3 ml",
        "gal gallons",
    ),
    "": ("pcs units",),
}
SAME_UNIT: Final = {
    word: words.split()[0] for units in _UNIT_SPELLINGS.values() for words in units for word in words.split()
}
"""The usual spelling of each unit of loads."""

LOAD_UNITS: Final = {
    word: measure for measure, units in _UNIT_SPELLINGS.items() for words in units for word in words.split()
}
"""The dimension that each unit measures."""

CARRIED: Final = {
    **dict.fromkeys(("weight", "maxweight", "payload", "poids", "gewicht", "peso", "kg"), "weight"),
    **dict.fromkeys(("volume", "maxvolume", "volumen", "m3"), "volume"),
    **dict.fromkeys(("pallets", "maxpallets"), "pallets"),
    **dict.fromkeys(("parcels", "maxparcels", "packages", "colis"), "parcels"),
    "boxes": "boxes",
    "crates": "crates",
}

# The added ones are for stops only: of vehicles, a quantity or a gross weight is something else.
DIMENSIONS: Final = CARRIED | {
    **dict.fromkeys(("quantity", "qty", "quantite", "menge"), "quantity"),
    **dict.fromkeys(("totalweight", "grossweight", "orderweight"), "weight"),
    **dict.fromkeys(("totalvolume", "ordervolume"), "volume"),
}
"""The dimension that each header names."""

MEASURES: Final = ("weight", "volume", "pallets", "parcels", "boxes", "crates", "quantity")
"""The concepts that name a dimension. Of two in one header, as in ``Parcel weight``, the earlier counts."""

ANY_MEASURE: Final = "|".join(MEASURES)
HOLDS_TIMES: Final = mostly(cells.is_time)
HOLDS_SPANS: Final = mostly(cells.is_span)
HOLDS_DAYS: Final = mostly(cells.is_day)
HOLDS_DURATIONS: Final = mostly(cells.is_duration)
HOLDS_AMOUNTS: Final = mostly(cells.is_amount)
HOLDS_ANSWERS: Final = mostly(accepts(cells.yes_or_no))
_DEGREES: Final = mostly(lambda cell: accepts(lambda it: cells.degrees(it, "NSEW"))(cell))
SKILLS_FIELD: Final = Field(
    names="skills skill requiredskills",
    also="requires requirements",
    phrases="skills",
    beside="vehicle driver",
    several=True,
    rivals="hold",
)


def place_fields(roles: dict[str, str], beside: str) -> dict[str, Field]:
    """Return the fields that say where something is."""

    def place(beside_too: str = "", **more: Any) -> Field:
        return Field(roles=roles, beside=f"{beside} location address {beside_too}", **more)

    return {
        "lat": place(
            "coordinates",
            names="lat latitude latitud breitengrad",
            phrases="lat",
            units=("deg", "dd"),
            holds=_DEGREES,
        ),
        "lon": place(
            "coordinates",
            names="lon lng long longitude longitud langengrad",
            phrases="lon",
            units=("deg", "dd"),
            holds=_DEGREES,
        ),
        "coordinates": place(
            names="coordinates latlon latlng latlong",
            also="coords gps wkt geometry",
            phrases="lat lon, coordinates|position|location|pickup|delivery",
            holds=mostly(cells.is_position),
            rivals="warned",
        ),
        "node": place("id", names="node nodeid", phrases="node"),
        "postcode": place(
            "id", also="postcode postalcode zip zipcode codepostal plz", phrases="postcode", rivals="labels"
        ),
        "city": place("name", also="city town ville ort", phrases="city", rivals="labels"),
        "state": place("id name", phrases="state", rivals="labels"),
        "country": place("id name", also="country pays", phrases="country", rivals="labels"),
        "house": place(phrases="house|street number, house", rivals="labels", holds=mostly(_is_house_number)),
        "street": place(
            "name line house number", also="street", phrases="street", several=True, rivals="labels"
        ),
        "address": place(
            "line street",
            names="address addressline fulladdress deliveryaddress",
            also="streetaddress addr adresse direccion indirizzo",
            phrases="address",
            several=True,
            rivals="labels",
        ),
    }


def _is_house_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"\d{1,5}.{0,6}|s/n", cell_text(cell), re.IGNORECASE))


def duration_field(holds: CellTest = HOLDS_DURATIONS, **more: Any) -> Field:
    """Return a field that holds a length of time."""
    return Field(units=TIME_UNITS, holds=holds, **more)
