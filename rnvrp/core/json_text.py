"""JSON as text: read within limits, and written one item a line."""

import json
import re
from collections import Counter
from typing import Any, Final

import numpy as np

from rnvrp.core.errors import InputError
from rnvrp.core.files import PathLike
from rnvrp.core.text import read_text

MAX_JSON_BYTES: Final = 200_000_000
MAX_NESTING: Final = 32

_ESCAPE: Final = re.compile(rb"\\.", re.DOTALL)
_SURROGATE: Final = re.compile(r"\\u[dD][89a-fA-F]")
_NOT_STRUCTURE: Final = bytes(set(range(256)) - set(b'"[]{}'))


class Repeated:
    """Stands for the values of a key that occurs twice, so that the schema can report it by place."""


def read_json(path: PathLike, *, encoding: str | None = None, max_bytes: int = MAX_JSON_BYTES) -> Any:
    """Read a JSON file. The value of a repeated key is a ``Repeated``."""
    return parse_json(read_text(path, encoding=encoding, max_bytes=max_bytes), path)


def parse_json(text: str, path: object) -> Any:
    """Parse what ``read_json`` reads. Messages call it ``path``."""
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if _nesting(text) > MAX_NESTING:
        raise InputError(f"{path}: the JSON is nested more than {MAX_NESTING} deep, which is the limit")
    try:
        document = json.loads(text, object_pairs_hook=_mark_repeats)
        if _SURROGATE.search(text):
            # Half of a pair is no character, and could not be written out again.
            json.dumps(document, ensure_ascii=False, default=str).encode()
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: {_cause(error)}") from None
    except UnicodeError:
        raise InputError(f"{path}: a text holds half of a surrogate pair, such as \\ud83d alone") from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits") from None
    return document


def json_lines(document: dict[str, Any]) -> str:
    """Write a document so that each object in a list has a line of its own, which makes diffs readable."""
    members = ",\n".join(f" {_inline(key)}: {_layout(value, ' ')}" for key, value in document.items())
    return f"{{\n{members}\n}}\n"


def plain(value: Any) -> Any:
    """Turn a value of the model into JSON values: whole numbers without a fraction, infinity as null."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return None if not np.isfinite(value) else int(value) if value.is_integer() else value
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if hasattr(value, "items"):
        return {str(key): plain(item) for key, item in value.items()}
    return value


def _layout(value: Any, indent: str) -> str:
    if _is_listing(value):
        items = ",\n".join(f"{indent} {_layout(item, indent + ' ')}" for item in value)
        return f"[\n{items}\n{indent}]"
    if isinstance(value, dict) and any(map(_is_listing, value.values())):
        return (
            "{" + ", ".join(f"{_inline(key)}: {_layout(item, indent)}" for key, item in value.items()) + "}"
        )
    return _inline(value)


def _is_listing(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _nesting(text: str) -> int:
    """Measure how deep brackets go outside strings, without the recursion that parsing needs."""
    structure = _ESCAPE.sub(b"", text.encode(errors="replace")).translate(None, _NOT_STRUCTURE)
    marks = np.frombuffer(structure, np.uint8)
    outside = marks[~np.logical_xor.accumulate(marks == ord('"')) & (marks != ord('"'))]
    steps = np.where((outside == ord("[")) | (outside == ord("{")), np.int8(1), np.int8(-1))
    # Eight bits are enough: a depth that overflows them has passed the limit on its way.
    return int(steps.cumsum(dtype=np.int8).max(initial=0))


def _mark_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        members |= {key: Repeated() for key, count in Counter(key for key, _ in pairs).items() if count > 1}
    return members


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not before and not after.startswith(("//", "/*")):
        return "this is not a JSON file"
    if not after or error.msg.startswith("Unterminated string"):
        return "the JSON ends too soon; is the file cut short?"
    if after.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if "trailing comma" in error.msg or (before.endswith(",") and after[0] in "]}"):
        return "JSON allows no comma before a closing bracket"
    if after[0] in "'\u2018\u201c\u201d":
        return 'JSON needs straight double quotes (")'
    if error.msg.startswith("Invalid \\"):
        return "a backslash must be doubled in JSON; in a path, / will do"
    return f"this is not valid JSON ({error.msg[0].lower()}{error.msg[1:].removesuffix(' at')})"
