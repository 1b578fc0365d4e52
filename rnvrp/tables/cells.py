"""What cells hold: coordinates, lists, words for a choice; and telling a column's kind by its cells."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import quoted
from rnvrp.core.numbers import GROUPED, PLAIN, TO_ASCII, is_number
from rnvrp.options import times
from rnvrp.options.flags import parse_position
from rnvrp.tables import dates
from rnvrp.tables.files.grid import cell_text
from rnvrp.tables.headers import CellTest
from rnvrp.tables.opening_hours import days_listed, is_weekly, slot_spans
from rnvrp.tables.words import folded

_YES: Final = frozenset(
    {"yes", "y", "true", "1", "x", "oui", "ja", "si", "sí", "vrai", "wahr", "sì", "sim", "j"}
)
_NO: Final = frozenset(
    {"no", "n", "false", "0", "non", "nein", "faux", "falsch", "não", "nao", "nee", "falso"}
)
_FIGURE: Final = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE: Final = re.compile(
    rf"(?P<before>[-+NSEW])? ?(?P<degrees>{_FIGURE})"
    rf"(?: ?[°º] ?(?:(?P<minutes>{_FIGURE}) ?['\u2032\u2019] ?"
    rf"(?:(?P<seconds>{_FIGURE}) ?(?:[\"\u2033\u201d]|''))?)?)? ?(?P<after>[NSEW])?"
)
_DECIMAL: Final = re.compile(r"-?[0-9]{1,3}\.[0-9]+")
_POINT: Final = re.compile(r"POINT ?Z? ?\( ?(\S+) (\S+?)(?: \S+)? ?\)", re.IGNORECASE)


def _meanings(**words: str) -> dict[str, str]:
    return {word.replace("_", " "): meaning for meaning, listed in words.items() for word in listed.split()}


KINDS: Final = _meanings(
    depot="depot",
    pickup="pickup pick_up pickups collect collection pu return retour retoure devolucion devolucao reso "
    "ramasse ramassage collecte enlevement reprise "
    "abholung abholen recogida recoleccion retiro coleta recolha ritiro ophalen ophaling afhaling",
    delivery="delivery deliver deliveries del drop dropoff drop_off livraison lieferung zustellung "
    "anlieferung auslieferung entrega consegna levering bezorging aflevering leveren bezorgen",
    task="task service visit attend visite intervention besuch visita bezoek",
)
KIND_LETTERS: Final = {"p": "pickup", "d": "delivery", "t": "task", "s": "task"}
POSITIONS: Final = _meanings(
    first="first premier premiere en_premier erster erste zuerst primero primera primeiro primeira primo "
    "prima eerste",
    last="last dernier derniere en_dernier letzter letzte zuletzt ultimo ultima laatste",
    any="any auto automatic",
)
PRIORITIES: Final = {
    word: ("low", "normal", "high", "critical").index(level)
    for word, level in _meanings(
        low="l low basse bas faible niedrig gering baja bajo baixa bassa laag",
        normal="m normal medium standard regular normale moyenne moyen mittel media medio normaal gemiddeld",
        high="h high express vip important haute haut elevee eleve prioritaire hoch alta alto hoog",
        critical="c critical urgent highest very_high asap critique urgente kritisch dringend critica spoed",
    ).items()
}
CANCELLED: Final = frozenset(
    _meanings(
        yes="cancelled canceled wc_cancelled annule annulee storniert cancelado cancelada anulado annullato "
        "geannuleerd"
    )
)

SET_ASIDE: Final = frozenset(
    _meanings(
        yes="on_hold wc_on_hold hold refunded wc_refunded voided failed wc_failed completed wc_completed "
        "delivered done draft deleted inactive suspended livre livree rembourse geliefert zugestellt "
        "erledigt entregado entregue consegnato geleverd bezorgd in_repair maintenance out_of_service "
        "off_road sick unavailable en_panne werkstatt defekt averiado avariado guasto defect"
    )
)
"""The states of an order or a vehicle that suggest it is not to be planned."""

_MOST_JUDGED: Final = 20
_CLOCK_LIKE: Final = re.compile(r"\d\d?(?: ?[:hu] ?\d|(?:[.:]\d\d)? ?(?:[ap]\.?m\b|uhr\b))", re.IGNORECASE)
_AMOUNT: Final = re.compile(r"[-+$€£]? ?[\d.,][\d.,' ]*(?:e[-+]?\d+)? ?[^\W\d]{0,10}[3³$€£]?", re.IGNORECASE)
_DASHED: Final = re.compile(r"\d[^\W\d]{0,3} ?[-\u2013\u2014] ?\d")


def degrees(cell: Any, hemispheres: str) -> float:
    """Return an angle such as ``43.52``, ``43,52°N`` or ``43°31'12"N``. ``hemispheres`` is NS or EW."""
    if type(cell) is float or (type(cell) is str and _DECIMAL.fullmatch(cell)):
        return float(cell)
    if is_number(cell):
        return float(str(cell))
    text = " ".join(str(cell).translate(TO_ASCII).upper().split())
    if PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    angle = _ANGLE.fullmatch(text)
    if not angle or (angle["before"] and angle["after"]):
        lost = (
            "; a spreadsheet may have taken its decimal mark for thousands" if GROUPED.fullmatch(text) else ""
        )
        raise InputError(f"{quoted(cell)} is not a number of degrees{lost}")
    sign = angle["before"] or angle["after"] or "+"
    if sign not in f"+-{hemispheres}":
        raise InputError(f"{quoted(cell)} is not {' or '.join(hemispheres)}: are lat and lon swapped?")
    parts = [float((angle[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")]
    if max(parts[1:]) >= 60:
        raise InputError(f"{quoted(cell)} has 60 or more minutes or seconds")
    return (-1 if sign in "-SW" else 1) * (parts[0] + parts[1] / 60 + parts[2] / 3600)


def position(cell: Any) -> tuple[float, float]:
    """Return the latitude and longitude of ``43.52, 5.44`` or ``POINT (5.44 43.52)``."""
    if point := _POINT.fullmatch(" ".join(str(cell).split())):
        return degrees(point[2], "NS"), degrees(point[1], "EW")
    if not isinstance(pair := parse_position(cell), tuple):
        raise InputError(f"{quoted(cell)} is not a latitude and a longitude")
    return pair


def yes_or_no(cell: Any) -> bool:
    """Return the answer in a cell."""
    word = cell_text(cell).casefold()
    if word not in _YES | _NO:
        raise InputError(f"{quoted(cell)} is neither yes nor no")
    return word in _YES


def names(cell: Any) -> frozenset[str]:
    """Return the names in ``fridge; tail lift``, in small letters so that two tables agree."""
    parts = (
        cell if isinstance(cell, list | tuple | set | frozenset) else re.split(r"[;,|\n]", cell_text(cell))
    )
    texts = (cell_text(part).translate(TO_ASCII) for part in parts)
    return frozenset(" ".join(text.casefold().split()).rstrip(".") for text in texts) - {""}


def word(cell: Any) -> str:
    """Return a cell as the tables of words above spell it."""
    return " ".join(re.split(r"[\s_-]+", folded(cell_text(cell)))).strip(" .")


def first_or_last(cell: Any) -> str | None:
    """Return ``first`` or ``last``, or None for a cell that allows any position."""
    if (meaning := POSITIONS.get(word(cell).removesuffix(" stop"))) is None:
        raise InputError(f"{quoted(cell)} is neither first nor last")
    return None if meaning == "any" else meaning


def mostly(test: Callable[[Any], Any]) -> CellTest:
    """Return a test of a column, which half of its cells must pass. The others are then faults."""

    def holds(cells: Sequence[Any]) -> bool:
        judged = cells[:: len(cells) // _MOST_JUDGED + 1]
        return 2 * sum(bool(test(cell)) for cell in judged) >= len(judged)

    return holds


def accepts(parse: Callable[[Any], Any]) -> Callable[[Any], bool]:
    """Return a test of whether a parser takes a cell."""

    def test(cell: Any) -> bool:
        try:
            parse(cell)
        except InputError:
            return False
        return True

    return test


def is_answer(cell: Any) -> bool:
    """Tell whether a cell says yes or no in words."""
    return accepts(yes_or_no)(cell) and not cell_text(cell).isdecimal()


def is_amount(cell: Any) -> bool:
    """Tell whether a cell holds a number, perhaps with a unit."""
    return is_number(cell) or (bool(_AMOUNT.fullmatch(cell_text(cell))) and not dates.is_date(cell))


def is_bare(cell: Any) -> bool:
    """Tell whether a cell holds a number and nothing else."""
    return bool(re.fullmatch(r"-?\d[\d., ]*|[.,]\d+", cell_text(cell)))


def is_span(cell: Any) -> bool:
    """Tell whether a cell holds windows, well written or not."""
    if isinstance(cell, list | tuple):
        return True
    if parts := dates.dated_parts(cell):
        return len(parts) > 1 or (
            not accepts(dates.Calendar(order="dmy", zone=dt.UTC).moment)(cell) and _spans(parts[0].rest)
        )
    return isinstance(cell, str) and (_spans(cell) or (is_weekly(cell) and bool(re.search(r"\d", cell))))


def is_window(cell: Any) -> bool:
    """Tell whether a cell holds a stop's windows, which may be only ``morning`` or ``Mon, Wed``."""
    return is_span(cell) or (
        isinstance(cell, str) and (accepts(slot_spans)(cell) or len(days_listed(cell)) > 1)
    )


def _spans(text: str) -> bool:
    return accepts(times.parse_spans)(text) or bool(_DASHED.search(text) and _CLOCK_LIKE.search(text))


def is_clock(cell: Any) -> bool:
    """Tell whether a cell shows by itself that it holds one time of day, with a date or without."""
    if dates.is_date(cell):
        return dates.has_time(cell) and not is_span(cell)
    if isinstance(cell, dt.time | dt.date | dt.timedelta):
        return True
    return bool(_CLOCK_LIKE.match(cell_text(cell))) and not is_span(cell)


def is_time(cell: Any) -> bool:
    """Tell whether a cell may hold one time, under a header that says so."""
    return is_clock(cell) or (not dates.is_date(cell) and (is_bare(cell) or accepts(times.parse_clock)(cell)))


def is_day(cell: Any) -> bool:
    """Tell whether a cell holds a date with no time."""
    return dates.is_date(cell) and not dates.has_time(cell)


def is_duration(cell: Any) -> bool:
    """Tell whether a cell may hold a duration."""
    return not dates.is_date(cell) and (is_bare(cell) or accepts(times.parse_duration)(cell))


def is_position(cell: Any) -> bool:
    """Tell whether a cell holds a latitude and a longitude. ``1,5`` is more likely a number."""
    return bool(re.search(r"\d\.\d{3}|\d,\d{3}.*[; ]", cell_text(cell))) and accepts(position)(cell)


def kinds_of(cells: Sequence[Any]) -> dict[str, str]:
    """Return what the words in a column of types mean. Letters count only if all its cells are such."""
    words = {word(cell) for cell in cells}
    return KINDS | KIND_LETTERS if words <= {*KINDS, *KIND_LETTERS} else KINDS


def names_kinds(cells: Sequence[Any]) -> bool:
    """Tell whether a column marks depots, pickups or deliveries. A type is often that of the shop."""
    kinds = kinds_of(cells)
    return any(kinds.get(word(cell), "task") != "task" for cell in cells)
