"""Version 1 of the road rules, under which instances and plans of format version 1 were made.

It reads no conditions but "except for access", no widths and no roadworks, and passes over unknown values.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Final

from rnvrp.network.roads import Access, Schedule
from rnvrp.osm.access import MEANINGS, SIZES, Signs, always
from rnvrp.osm.conditions import ConditionalValue, schedule_of
from rnvrp.osm.data import Tags

_EXCEPT_FOR_ACCESS: Final = re.compile(r"(none|no)\s*@\s*\(?\s*(destination|delivery)\s*\)?")


class FirstSigns(Signs):
    """Reads tags by version 1 of the rules."""

    version = 1

    def cases(self, tags: Tags, keys: Iterable[str], direction: str = "") -> list[ConditionalValue]:
        """Return what some keys say, conditions apart."""
        names = (key + side for key in keys for side in (direction, ""))
        return [ConditionalValue(tags[name].strip().lower()) for name in names if name in tags]

    def meaning(self, value: str) -> Access | None:
        """Return the most permissive of the values that are known."""
        words = map(str.strip, re.split("[;,]", value))
        return max((MEANINGS[word] for word in words if word in MEANINGS), default=None)

    def access(
        self,
        tags: Tags,  # noqa: ARG002
        cases: Sequence[ConditionalValue],
        default: Access,
        direction: str = "",  # noqa: ARG002
    ) -> list[Schedule]:
        """Return what the vehicle's own keys say."""
        return [schedule_of(cases, self.meaning, default)]

    def sizes(self, tags: Tags, direction: str = "") -> Iterator[Schedule]:
        """Yield what each limit leaves to the vehicle. All of them bind."""
        for base, size, parse in SIZES:
            for kind in ("", ":physical", *(f":{key}" for key in self.profile.access)):
                for key in {base + kind, base + kind + direction} & tags.keys():
                    if self._fits(size, parse)(tags[key]) == Access.CLOSED:
                        conditions = map(str.strip, tags.get(f"{key}:conditional", "").split(";"))
                        lifted = any(map(_EXCEPT_FOR_ACCESS.fullmatch, conditions))
                        yield always(Access.LOCAL if lifted else Access.CLOSED)

    def in_use(self, tags: Tags) -> bool:  # noqa: ARG002
        """Take every road to be in use."""
        return True

    def doubts(self, tags: Tags) -> Iterator[tuple[str, str]]:
        """Yield the conditional tags for the vehicle."""
        for key, value in tags.items():
            binds = key.partition(":")[0] in self.profile.access or key.startswith(
                ("oneway", "max", "restriction")
            )
            if binds and key.endswith(":conditional") and not _EXCEPT_FOR_ACCESS.fullmatch(value):
                yield "conditions_not_evaluated", f"{key}={value}"
