"""The library's messages in a dispatcher's words: with the page's menus for flags, and names for ids."""

import re
import shlex
from collections.abc import Mapping
from typing import Final

from rnvrp.exports.wording import span_text

MEANINGS: Final = {
    "ignore": "Not used",
    "id": "Order number",
    "name": "Name",
    "lat": "Latitude",
    "lon": "Longitude",
    "coordinates": "Latitude and longitude",
    "address": "Address",
    "street": "Street",
    "house": "House number",
    "postcode": "Postcode",
    "city": "Town",
    "type": "Delivery, pickup or depot",
    "demand": "Load to deliver",
    "weight": "Load: weight",
    "volume": "Load: volume",
    "pallets": "Load: pallets",
    "pickup": "Load to collect",
    "service": "Time at the stop",
    "service (min)": "Time at the stop, minutes",
    "setup": "Time to park",
    "windows": "Time windows",
    "open": "Window opens",
    "close": "Window closes",
    "closed": "Closed hours",
    "appointment": "Appointment",
    "ready": "Goods ready",
    "date": "Date",
    "priority": "Priority, highest first",
    "priority_rank": "Priority, 1 first",
    "vehicles": "Driver or vehicle",
    "from_depot": "From depot",
    "position": "First or last",
    "skills": "Equipment needed",
    "shipment": "Shipment",
    "max_ride": "Longest ride",
    "max_late": "May be late by",
    "penalty": "Cost of leaving out",
    "status": "Order status",
    "note": "Note for the driver",
    "detail": "Shown to the driver",
}
"""The menu of a column of stops."""

_FIELDS: Final = {
    "capacity": "Capacity",
    "vehicles": "Vehicles",
    "shift": "Shift",
    "break": "Break",
    "reload": "Reload",
    "day": "Date",
    "decimal": "Decimal mark",
    "date-order": "Order of dates",
    "encoding": "Text encoding",
    "margin": "Margin",
    "max-late": "May be late by",
    "wage": "Wage",
    "crs": "EPSG code",
}
_PHRASES: Final = (
    (r"; --split cuts it into loads|; see --[\w-]+|; with --no-restock[^.]*", ""),
    (r"Nothing has been sent; with --geocode.*", "Look them up, or place each on the map"),
    (r"Check the matches in .*?\.csv", "Check them on the map"),
    (r", or fill in .*? and lon in \S+", ", or place it on the map"),
    (r"--column HEADER=\w+ says which is which", "The menu over each column says what it holds"),
    (r"give 'vehicle' a count", "fill in --vehicles"),
    (r"(?<=such as )EPSG:|(?<=--day) \d{4}-\d\d-\d\d", ""),
    (r"with --sheet", "in the menu of sheets"),
    (r" \([\d,.]+ s\)", ""),
    (r"\b(\d\d:\d\d):\d\d\b", r"\1"),
)


def plain(message: str, names: Mapping[str, str] | None = None) -> str:
    """Return a message as a sentence for the page. ``names`` has what stops are called, by their ids."""
    text = re.sub(r"(pass |with )?--column ((?:'[^']*'|\"'\")+|(?!HEADER)\S+=\w+)", _menu, message)
    for pattern, words in _PHRASES:
        text = re.sub(pattern, words, text)
    text = re.sub(
        r"--([\w-]+)", lambda flag: f"“{_FIELDS[flag[1]]}”" if flag[1] in _FIELDS else flag[0], text
    )
    text = re.sub(
        r"(?<![\w'])(\d[\d,]*(?:\.\d+)?) s\b", lambda m: span_text(float(m[1].replace(",", ""))), text
    )
    if names is not None:
        text = re.sub(r"stop '([^']*)'", lambda stop: names.get(stop[1]) or stop[0], text)
        text = re.sub(r"(?<!\S)([^()]{1,200}) \(\1\)", r"\1", text)  # The message had the name already.
        text = text.replace("'vehicle'", "the vehicle")
    return text[:1].upper() + text[1:]


def _menu(flag: re.Match[str]) -> str:
    try:
        meaning = shlex.split(flag[2])[0].rpartition("=")[2]
    except ValueError:
        return flag[0]
    verb = {"pass ": "choose ", "with ": "by choosing "}.get(flag[1], "")
    return f"{verb}“{MEANINGS.get(meaning.replace(' ', '_'), meaning)}” in its menu"


def dialled(heading: str, text: str) -> str:
    """Return the digits of a detail that is a phone number, or else nothing."""
    is_phone = text.startswith("+") or re.search(r"phon|t[eé]l|mobil|handy", heading, re.IGNORECASE)
    return (
        re.sub(r"\(0\)|[^+0-9]", "", text) if is_phone and re.fullmatch(r"\+?[\d\s()./-]{6,}", text) else ""
    )
