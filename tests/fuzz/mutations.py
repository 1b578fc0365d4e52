"""Damage that knows the structure of a file, so that most of it gets past the first check.

Each mutation takes a ``random.Random`` and the bytes of a sound file, and returns other bytes.
"""

import copy
import csv
import io
import json
import math
import re
import zipfile

import numpy as np

NUMBERS = (0, 1, -1, 2, 3, 0.5, 1e-9, 90, 181, 86_400, 2e6, 2e7, 3e7, 1e8, 1e9, 2**31, 2**63, 10**30, -1e308)
WORDS = (
    *("", " ", "nan", "inf", "-0", "1e999", "007", "1,234", "1.234,5", "1 000", "1_0", "0x1f", "50%"),
    *("\u0663", "\xb2", "\uff11", "\u2212", "\xdf", "\u0130", "\U0001f69a", "\u202e", "\x00", "\x1a", "\r"),
    *('"', "'", "=1+1", "<a>", "&", "[", "{}", "\\", ".", "x.toml", "sep=\r", "depot", "any", "*"),
    *("0:00", "24:00", "47:59", "9-5", "23:00-01:00", "02:00+365", "before 0", "2025-02-28 09:00", "1h30"),
    *("0001-01-01 00:00", "9999-12-31 23:59", "1900-01-01 8:00", "43\xb031'12\"N", "POINT (1 2)", "5 km"),
    *("x" * 300, "9" * 5000, "999999999"),
)
_TOKEN = re.compile(r"(\d+(?:\.\d+)?|[^\W\d]+)")


def word(random):
    return random.choice(WORDS) if random.random() < 0.6 else str(random.choice(NUMBERS))


def raw(random, data):
    """Cut a file short, or overwrite, drop or repeat a few of its bytes."""
    at = random.randrange(len(data) + 1)
    after = at + random.choice((1, 1, 4, 50))
    middle = random.choice((random.randbytes(after - at), b"", data[at:after] * 2))
    return data[:at] if random.random() < 0.2 else data[:at] + middle + data[after:]


def text(random, data):
    """Replace a word or a number, or drop, repeat or move a line."""
    content = data.decode(errors="replace")
    tokens = _TOKEN.split(content)
    if random.random() < 0.2 or len(tokens) == 1:
        lines = content.splitlines(keepends=True)
        _reorder(random, lines)
        return "".join(lines).encode()
    numbers = [at for at, token in enumerate(tokens) if token[:1].isdecimal()]
    at = random.choice(numbers) if numbers and random.random() < 0.5 else random.randrange(len(tokens))
    tokens[at] = random.choice((word(random), word(random), random.choice(tokens)))
    return "".join(tokens).encode()


def table(random, data):
    """Change a cell or a whole column of a CSV file, or the order of its rows or columns."""
    try:
        rows = list(csv.reader(io.StringIO(data.decode(errors="replace"), newline=""))) or [[]]
    except csv.Error:
        return data
    width = max(1, *map(len, rows))
    rows = [row + [""] * (width - len(row)) for row in rows]
    row, column, roll = random.choice(rows), random.randrange(width), random.random()
    if roll < 0.3:
        row[column] = word(random)
    elif roll < 0.55:
        row[column] = text(random, row[column].encode()).decode()
    elif roll < 0.7:
        row[column] = random.choice(random.choice(rows))
    elif roll < 0.8:
        filler = word(random)
        rows[1:] = [[*cells[:column], filler, *cells[column + 1 :]] for cells in rows[1:]]
    elif roll < 0.9:
        _reorder(random, order := list(range(width)))
        rows = [[cells[at] for at in order] for cells in rows]
    else:
        _reorder(random, rows)
    csv.writer(content := io.StringIO()).writerows(rows)
    return content.getvalue().encode()


def tree(random, data):
    """Replace, drop or repeat one value of a JSON file."""
    try:
        root = [json.loads(data)]
    except ValueError:
        return data
    slots = list(_slots(root))
    parent, key = random.choice(slots)
    old, roll = parent[key], random.random()
    if roll < 0.15 and parent is not root:
        del parent[key]
    elif roll < 0.3:
        other, other_key = random.choice(slots)
        parent[key] = copy.deepcopy(other[other_key])
    elif roll < 0.45:
        parent[key] = random.choice((None, True, [], {}, [old], [[]], math.nan, "\ud83d", word(random)))
    elif isinstance(old, list):
        _reorder(random, old)
    elif isinstance(old, str):
        parent[key] = random.choice((word(random), text(random, old.encode(errors="replace")).decode()))
    else:
        parent[key] = random.choice(NUMBERS)
    return json.dumps(root[0]).encode()


def array(random, data):
    """Change a value of a ``.npy`` file, mostly to one that is in range and wrong."""
    try:
        values = np.load(io.BytesIO(data)).copy()
    except Exception:  # An earlier mutation may have left anything.
        return data
    if not values.size or random.random() < 0.1:
        values = np.resize(values, random.randrange(values.size + 2))
    else:
        at = random.randrange(values.size)
        wild = np.array(random.choice((*NUMBERS, math.nan, math.inf)), float)
        with np.errstate(all="ignore"):
            values[at] = random.choice((wild.astype(values.dtype), random.choice(values), values[at] + 1))
    np.save(content := io.BytesIO(), values)
    return content.getvalue()


def archive(random, data):
    """Damage one member of a zip file, and give it a good checksum."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as zipped:
            members = {name: zipped.read(name) for name in zipped.namelist()}
    except Exception:  # An earlier mutation may have left anything.
        return data
    if not members:
        return data
    weights = [8 if re.search(r"sheet\d|content|json", name) else 1 for name in members]
    (name,) = random.choices(list(members), weights)
    mutation = {"npy": array, "json": tree, "xml": text, "kml": text, "rels": text}.get(
        name.rpartition(".")[2], raw
    )
    members[name] = (raw if random.random() < 0.1 else mutation)(random, members[name])
    if random.random() < 0.03:
        del members[name]
    with zipfile.ZipFile(content := io.BytesIO(), "w") as zipped:
        for name, member in members.items():
            zipped.writestr(zipfile.ZipInfo(name), member)
    return content.getvalue()


def mutated(random, data, mutation):
    """Apply a mutation once or a few times, and now and then damage the bytes as well."""
    for _ in range(random.choice((1, 1, 1, 2, 2, 4))):
        data = mutation(random, data)
    return raw(random, data) if random.random() < 0.08 else data


def _slots(parent):
    for key in range(len(parent)) if isinstance(parent, list) else parent:
        yield parent, key
        if isinstance(parent[key], list | dict):
            yield from _slots(parent[key])


def _reorder(random, items):
    """Drop, repeat or move an item of a list."""
    if items:
        item = items.pop(random.randrange(len(items)))
        for _ in range(random.randrange(3)):
            items.insert(random.randrange(len(items) + 1), copy.deepcopy(item))
