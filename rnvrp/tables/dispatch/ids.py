"""Finding what a cell names, after a spreadsheet or a typist has had its way with the id."""

import datetime as dt
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from decimal import Decimal
from typing import Any, Final

from rnvrp.core.errors import InputError
from rnvrp.core.faults import first_few, quoted
from rnvrp.core.text import nearest_name
from rnvrp.tables.files.grid import cell_text, clean

_NUMBER: Final = re.compile(r"[-+]?\d{1,40}(?:[.,]\d{1,40})?")
_REWRITTEN: Final = re.compile(
    r"\d[.,]?\d*e\+\d+|\d{1,4}[-/.](?:\d\d?|[a-z]{3})[-/.]\d{2,4}|\d\d?-[a-z]{3}", re.I
)
_ROUTE: Final = re.compile(r"(?:route *)?(\d{1,6}(?:[.,]\d{1,20})?(?:e\+?0?\d)?)", re.IGNORECASE)
_COLUMN_ADVICE: Final = re.compile(r"(?:, as with|\.? (?:If so|To leave it out), pass) --column .*")


class Ids:
    """The ids of one kind of thing. ``names`` gives the name of each that has one."""

    def __init__(self, ids: Iterable[str], what: str, names: Mapping[str, str] | None = None) -> None:
        self._ids, self._what = dict.fromkeys(ids), what
        self._by_key, self._by_name = defaultdict(list), defaultdict(list)
        for known in self._ids:
            self._by_key[_key(known)].append(known)
        for known, name in (names or {}).items():
            self._by_name[_key(name)].append(known)

    def get(self, cell: Any) -> str | None:
        """Return the id in a cell, or None if it is unknown or in doubt."""
        found = self._candidates(cell)
        return found[0] if len(found) == 1 else None

    def find(self, cell: Any, name: str = "") -> str:
        """Return the id in a cell. The name in its row counts where the id is missing, in doubt or ruined."""
        found, text = self._candidates(cell), cell_text(cell)
        ruined = not text or isinstance(cell, dt.date | dt.time) or _REWRITTEN.fullmatch(text)
        named = self._by_name.get(_key(name.partition("\n")[0]), []) if name else []
        if len(found) > 1:
            found = [known for known in found if known in named] or found
        elif not found:
            found = named if ruined else self._by_name.get(_key(text), [])
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{quoted(text or name)} may be {self._what} {first_few(list(map(repr, found)))}"
            )
        hint = ""
        if text and ruined:
            hint = "; a spreadsheet may have taken the id for a date or a number: format its column as text"
        elif nearest := nearest_name(text, self._ids, cutoff=0.6):
            hint = f"; the nearest is {nearest!r}"
        raise InputError(f"the input has no {self._what} {quoted(text or name)}{hint}")

    def _candidates(self, cell: Any) -> list[str]:
        text = cell_text(cell)
        return (
            [text]
            if text in self._ids
            else self._by_key.get(_key(text)) or self._by_key.get(_key(_mended(text)), [])
        )


def route_number(cell: Any) -> int:
    """Return the number in ``2`` or ``Route 2``."""
    found = _ROUTE.fullmatch(cell_text(cell).strip())
    number = Decimal(found[1].replace(",", ".") if found else 0)
    if not number or number % 1:
        raise InputError(f"{quoted(cell)} is not the number of a route")
    return int(number)


@contextmanager
def without_column_flag() -> Iterator[None]:
    """Take the advice to use ``--column`` out of an error, as that flag is for the stop table alone."""
    try:
        yield
    except InputError as error:
        raise InputError(_COLUMN_ADVICE.sub("", str(error))) from None


def _mended(text: str) -> str:
    """Undo the reading of UTF-8 in a Western code page."""
    with suppress(UnicodeError):
        return text.encode("cp1252").decode()
    return text


def _key(text: str) -> str | Decimal:
    """Return what is left of a text whatever its case and spaces, and of ``007`` whatever its zeros."""
    tidy = " ".join(unicodedata.normalize("NFKC", clean(text) or "").casefold().split()).rstrip(".")
    return Decimal(tidy.replace(",", ".")) if _NUMBER.fullmatch(tidy) else tidy
