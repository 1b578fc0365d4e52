"""A file of flags, such as those that a depot uses every day."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Final, NamedTuple

from rnvrp.core.errors import InputError
from rnvrp.core.faults import Faults, blamed_on, quoted
from rnvrp.core.files import is_file, with_home
from rnvrp.core.text import nearest_name, read_text
from rnvrp.options.keywords import OPTIONS, flag

FLAG: Final = "--flags"
MAX_BYTES: Final = 100_000

# These would have another command write over the files of a solve.
_ONLY_FOR_SOLVE: Final = ("--output", "--map")
_INPUT_OPTIONS: Final = {flag(name): option for name, option in OPTIONS.items()}
# A backslash is no escape, so that a Windows path can stand as it is.
_WORD: Final = re.compile(r"""#.*|(?:"[^"]*"|(?<![^\s=])'[^']*'|[^\s"])+|\"""")
_QUOTED: Final = re.compile(r""""([^"]*)"|(?:^|(?<==))'([^']*)'""")
# What a word processor or an email makes of quotes and of two hyphens.
_PLAIN: Final = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')
_DASHES: Final = re.compile(r"(?<!\S)[\u2013\u2014]-?(?=[a-z])")
_INVISIBLE: Final = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


class _Entry(NamedTuple):
    line: int
    flag: str
    words: list[str]


def words_in(path: str, own: Mapping[str, Any], of_solve: Mapping[str, Any]) -> list[str]:
    """Return the words of a file as if they had been typed. The mappings give each flag's parameter.

    One file serves every command, so the flags of ``solve`` that this command lacks are passed over.
    """
    faults = Faults(path)
    words: list[str] = []
    first_line: dict[str, int] = {}
    for line, name, values in _entries(read_text(path, max_bytes=MAX_BYTES), faults):
        with faults.at(f"line {line}"):
            known = {**of_solve, **own}
            if name not in known or name in (FLAG, "--help", "-h"):
                raise InputError(_unknown(name, known))
            parameter = known[name]
            name = parameter.opts[0]
            if not parameter.multiple and name in first_line:
                raise InputError(f"{name} is also given on line {first_line[name]}")
            first_line[name] = line
            typed = _typed(parameter, " ".join(values), Path(path).parent)
            if name in own and (name not in _ONLY_FOR_SOLVE or own[name] is of_solve.get(name)):
                words.append(typed)
    faults.refuse()
    return words


def _entries(text: str, faults: Faults) -> Iterator[_Entry]:
    """Yield each flag with the words that follow it on its line."""
    for number, line in enumerate(_INVISIBLE.sub("", text).splitlines(), 1):
        # A line may end as it would in a shell script.
        plain = _DASHES.sub("--", line.translate(_PLAIN)).strip().removesuffix(" \\")
        words = [word for word in _WORD.findall(plain) if not word.startswith("#")]
        if '"' in words:
            faults.add(f"line {number}", "a quote is never closed")
            continue
        entries: list[_Entry] = []
        for word in words:
            text = _QUOTED.sub(lambda match: match[1] or match[2] or "", word)
            if re.match(r"--?[A-Za-z]", word) or not entries:
                name, equals, value = text.partition("=")
                entries.append(_Entry(number, name.lower(), [value] if equals else []))
            else:
                entries[-1].words.append(text)
        yield from entries


def _unknown(name: str, known: Mapping[str, Any]) -> str:
    if name in known:
        return f"{name} cannot stand in a file of flags"
    if not name.startswith("-"):
        return f"{quoted(name)} is not a flag; write lines such as --shift 08:00-18:00, and # before a remark"
    return f"there is no flag {quoted(name)}; the nearest is {nearest_name(name, known)}"


def _typed(parameter: Any, value: str, folder: Path) -> str:
    """Return a flag and its value as one word, once the value is known to be good."""
    name = parameter.opts[0]
    if parameter.is_flag != (not value):
        raise InputError(f"{name} takes no value" if value else f"{name} needs a value on its line")
    if parameter.is_flag:
        return name
    option = _INPUT_OPTIONS.get(name)
    with blamed_on(name):
        read = _number(value, option.typed) if option and option.typed in (int, float) else value
        if option and option.parse:
            option.parse(read)
    value = str(read)
    # A bare word, such as a count, a sheet or a preset, stays a word whatever files there are.
    if option and option.names_file and {".", "/", "\\"} & set(value):
        files = (folder / with_home(each) for each in (value, value.replace("\\", os.sep)))
        value = next((str(file) for file in files if is_file(file)), value)
    return f"{name}={value}"


def _number(text: str, kind: type) -> float:
    try:
        return kind(re.sub(r",(?=\d\d?$)", ".", text))
    except ValueError:
        raise InputError(f"{quoted(text)} is not a {'whole ' * (kind is int)}number") from None
