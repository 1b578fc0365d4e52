"""Recognising a column by its header, however that is spelt."""

import difflib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product
from typing import Any, Final, Literal, NamedTuple

from rnvrp.tables.words import Word, concepts_in, header_words, translate

NAMED: Final = -1
"""The rank of a column whose meaning ``--column`` gives."""

PHRASED: Final = 100
"""The best rank of a column that is known by the concepts in its header."""

ANYTHING: Final = "*"

_MOST_WORDS: Final = 10
_MOST_READINGS: Final = 32
# Headers that are one letter from a known one, and are no slip.
_ORDINARY: Final = frozenset(
    {
        *("account", "code", "country", "county", "done", "height", "lead", "loan", "mode", "name2"),
        *("leadtime", "note", "road", "servicetype", "site", "size"),
    }
)

CellTest = Callable[[Sequence[Any]], bool]


class Rate(NamedTuple):
    """What a figure is counted ``per``, and the concepts after "per" in a header that agree with that."""

    per: str
    agreeing: str


PER_HOUR: Final = Rate("hour", "hours")
PER_ROUTE: Final = Rate("route", "date km mile")


@dataclass(frozen=True, kw_only=True)
class Field:
    """Something that a column may hold.

    Attributes
    ----------
    names
        Its usual headers, in small letters with nothing between the words. A slip in one is an error.
    also
        Headers that count only if no better column is there, the best first.
    phrases
        The concepts of ``words.py`` that make a header for it, in any order. Commas part the phrases, the
        best first, and ``max duration|hours`` is ``max`` with either of the others.
    beside
        The concepts that a header may have beside those of a phrase.
    roles
        The concepts that say whose it is, as ``pickup`` does in ``Pickup address``, with the role of each.
    holds
        Tells whether some cells are of its kind. That settles a header which may mean several things.
    units
        What the header may end in.
    rate
        What its figures are per. A header that names another basis is refused.
    several
        Whether there may be several such columns, told apart by a number or a name.
    rivals
        What becomes of a second column that says something else. It is refused; or it holds too; or it is
        left out with a warning; or it is only another label, as a customer's number is beside an order's.
    """

    names: str = ""
    also: str = ""
    phrases: str = ""
    beside: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)
    holds: CellTest | None = None
    units: Collection[str] = ()
    rate: Rate | None = None
    several: bool = False
    rivals: Literal["refused", "hold", "warned", "labels"] = "refused"


@dataclass(frozen=True, kw_only=True)
class Column:
    """A column whose header is known.

    Attributes
    ----------
    rank
        0 for a usual header, more for one that is less sure.
    name
        The header that was matched, or the phrase.
    part
        What tells it from other columns of its field: the ``2`` of ``Open 2``, or the ``frozen`` of
        ``demand_frozen``.
    """

    index: int
    header: str
    field: str
    rank: int
    name: str
    unit: str = ""
    part: str = ""
    role: str = ""
    concepts: frozenset[str] = frozenset()


@dataclass
class Vocabulary:
    """The fields of one kind of table.

    Attributes
    ----------
    open_ended
        Headers that start with one of these words name their part.
    beside
        The concepts that any header may have beside those of its phrase.
    in_context
        Changes the meanings that depend on the other columns. It is given the cells of a column on request.
    """

    fields: Mapping[str, Field]
    open_ended: Collection[str] = ()
    beside: str = ""
    in_context: Callable[[list[Column], Callable[[Column], Sequence[Any]]], list[Column]] | None = None
    _known: dict[str, tuple[str, int]] = field(init=False)
    _phrases: list[tuple[str, int, list[frozenset[str]], frozenset[str]]] = field(init=False)

    def __post_init__(self) -> None:
        self._known, self._phrases = {}, []
        for key, kind in self.fields.items():
            self._known |= {name: (key, rank) for rank, name in enumerate(kind.also.split(), 1)}
            self._known |= dict.fromkeys(kind.names.split(), (key, 0))
            for rank, phrase in enumerate(filter(str.strip, kind.phrases.split(",")), PHRASED):
                needed = [frozenset(choice.split("|")) for choice in phrase.split()]
                allowed = frozenset(f"{kind.beside} {self.beside}".split()).union(kind.roles, *needed)
                self._phrases.append((key, rank, needed, allowed))

    def readings(self, index: int, header: str) -> list[Column]:
        """Return what a header may mean, the likeliest first."""
        words, remark = header_words(header)
        usual, remark_dropped = self._by_name(index, header, self._known)
        phrased = self._by_phrase(index, header, (*words, *remark), ())
        # In "Weight (pickup)" the remark says more than the name does.
        if usual and remark_dropped and phrased and all(each.field != usual.field for each in phrased):
            return [*phrased, usual]
        if remark:
            phrased += self._by_phrase(index, header, words, remark)
        return [usual, *phrased] if usual else phrased

    def named(self, index: int, header: str, meaning: str) -> Column | None:
        """Return the column that ``--column HEADER=MEANING`` makes. It keeps the header's unit and number."""
        keys = {key.replace("_", ""): (key, 0) for key in self.fields}
        column = self._by_name(index, meaning, self._known | keys)[0]
        if (column := column or next(iter(self.readings(index, meaning)), None)) is None:
            return None
        kind = self.fields[column.field]
        words = [word for part in header_words(header) for word in part]
        units = [word for word in [*words, *(each.text for each in translate(words))] if word in kind.units]
        # "Hours" in a header of windows is no unit, and nor is the first word of "Min time".
        units = [word for word in units if word != words[0] or len(words) == 1 or not kind.several]
        units = [word for word in units if not (kind.rivals == "hold" and "hours" in concepts_in(word))]
        number = "".join(filter(str.isdecimal, words)) if kind.several and kind.rivals == "hold" else ""
        unit = column.unit or (units[-1] if units else "")
        return replace(column, header=header, rank=NAMED, unit=unit, part=column.part or number)

    def near_miss(self, header: str, present: Iterable[str]) -> str | None:
        """Return the field of which an unknown header looks like a misspelling."""
        words, _ = header_words(header)
        known = [word for word in translate(words) if word.meanings]
        # A slip may well look like a compound, as "capcity" does.
        if "".join(words) in _ORDINARY or len(known) == len(translate(words)) <= len(words):
            return None
        stems = {"".join(words), "".join(words[:-1]) if len(words) > 1 and len(words[-1]) <= 3 else ""}
        taken = {key for key in present if not self.fields[key].several}
        for name, (key, rank) in self._known.items():
            if rank == 0 and key not in taken and any(_alike(stem, name) for stem in stems):
                return key
        # "Peak demand" is too likely to matter for it to be passed over.
        telling = {"demand": "demand", "window": "windows", "windows": "windows", "capacity": "capacity"}
        wanted = set(self.fields) - set(present)
        return next((telling[word] for word in words if telling.get(word) in wanted), None)

    def _by_name(
        self, index: int, header: str, known: Mapping[str, tuple[str, int]]
    ) -> tuple[Column | None, bool]:
        """Return the column of a usual header, and whether it has a remark that was not understood."""
        words, note = header_words(header)
        readings = [((*words, *note), ()), (words, note)] if note else [(words, ())]
        # "Open (s)" is not "Opens", but "Window(s)" is "Windows".
        if note == ("s",) and "".join(words).removeprefix("time") != "window":
            readings.reverse()
        for name, remark in readings:
            for stem, part, unit in _splits(name, self.open_ended):
                key, rank = known.get(stem, ("", 0))
                kind = self.fields.get(key)
                if kind is None or (part and not kind.several) or (unit and unit not in kind.units):
                    continue
                concepts = concepts_in(header)
                column = Column(
                    index=index,
                    header=header,
                    field=key,
                    rank=rank,
                    name=stem,
                    unit=unit or _unit_in(remark, kind),
                    part=part,
                    role=_role(concepts, kind),
                    concepts=concepts,
                )
                return column, bool(
                    remark or (part and not part.isdecimal())
                ) and column.unit not in kind.units
        return None, False

    def _by_phrase(
        self, index: int, header: str, words: Sequence[str], remark: Sequence[str]
    ) -> list[Column]:
        found: dict[str, tuple[tuple[Any, ...], Column]] = {}
        for order, (concepts, part, unit) in enumerate(_readings(translate(words[: _MOST_WORDS + 1]))):
            for place, (key, rank, needed, allowed) in enumerate(self._phrases):
                kind = self.fields[key]
                if not all(choice & concepts for choice in needed) or (part and not kind.several):
                    continue
                if (unit and unit not in kind.units) or not (concepts <= allowed or ANYTHING in allowed):
                    continue
                column = Column(
                    index=index,
                    header=header,
                    field=key,
                    rank=rank,
                    name=" ".join(sorted(concepts)),
                    unit=unit or _unit_in(remark, kind),
                    part=part,
                    role=_role(concepts, kind),
                    concepts=concepts,
                )
                # "Service time min" counts minutes, and is not the earliest time of service.
                merit = (ANYTHING in allowed, bool({"min", "?"} & concepts), -len(needed), place, order)
                found[key] = min(found.get(key, (merit, column)), (merit, column), key=lambda pair: pair[0])
        return [column for _, column in sorted(found.values(), key=lambda pair: pair[0])]


def _readings(words: Sequence[Word]) -> Iterator[tuple[frozenset[str], str, str]]:
    """Yield the ways to read words as concepts, a number and a unit. A word that is not known is ``?``."""
    if len(words) > _MOST_WORDS or not any(word.meanings for word in words):
        return
    for unit in (None, *range(len(words))):
        choices = [word.meanings or ("?",) for at, word in enumerate(words) if at != unit]
        for meanings in islice(product(*choices), _MOST_READINGS):
            concepts = [concept for meaning in meanings for concept in meaning.split()]
            yield (
                frozenset(concept for concept in concepts if not concept.isdecimal()),
                "".join(filter(str.isdecimal, concepts)),
                "" if unit is None else words[unit].text,
            )


def _unit_in(remark: Sequence[str], kind: Field) -> str:
    """Return the unit that a remark names, or else the whole remark, such as ``crates`` or ``mmss``."""
    if not kind.units:
        return ""
    units = [word for word in remark if word in kind.units]
    return units[0] if len(units) == 1 and "".join(remark) not in ("hmm", "mss") else "".join(remark)


def _role(concepts: Collection[str], kind: Field) -> str:
    return next((role for concept, role in kind.roles.items() if concept in concepts), "")


def _splits(words: Sequence[str], open_ended: Collection[str]) -> Iterable[tuple[str, str, str]]:
    """Yield the ways to read words as a name, a part and a unit."""
    number = "".join(word for word in words if word.isdecimal())
    rest = [word for word in words if not word.isdecimal()]
    yield "".join(rest), number, ""
    if len(rest) > 1:
        yield "".join(rest[:-2] if rest[-2] == "in" else rest[:-1]), number, rest[-1]
        if rest[0] in open_ended:
            yield rest[0], " ".join(words[1:-1]), words[-1]
            yield rest[0], " ".join(words[1:]), ""


def _alike(typed: str, known: str) -> bool:
    if min(len(typed), len(known)) < max(3, 0.69 * len(typed), 0.69 * len(known)) or typed == known:
        return False
    if len(typed) == len(known):
        differences = sum(one != other for one, other in zip(typed, known, strict=True))
        if (differences == 1 and len(known) > 3) or (differences == 2 and sorted(typed) == sorted(known)):
            return True
    matcher = difflib.SequenceMatcher(None, typed, known)
    return all(ratio() >= 0.82 for ratio in (matcher.real_quick_ratio, matcher.quick_ratio, matcher.ratio))
