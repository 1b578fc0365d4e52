import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from rnvrp.core.errors import InputError
from rnvrp.network.network_file import read_network_file
from rnvrp.network.storage import save_network
from tests.network.samples import assert_same_roads, triangle


@pytest.fixture
def file(tmp_path):
    save_network(triangle(), tmp_path / "roads.rnvrp")
    return tmp_path / "roads.rnvrp"


def rewrite(file, member, change):
    """Change one member and give it a good checksum, as a faulty writer would."""
    with zipfile.ZipFile(file) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    if member == "network.json":
        members[member] = json.dumps(json.loads(members[member]) | change)
    else:
        np.save(content := io.BytesIO(), change(np.load(io.BytesIO(members[member]))))
        members[member] = content.getvalue()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


@pytest.mark.parametrize("ids", [(10, 20, 30), ("a", "b", "é")])
@pytest.mark.parametrize("turns", [True, False])
def test_everything_survives(file, ids, turns):
    values = {"source": "Aix", "options": {"avoid": ["tolls"]}, "report": {"ways": 3}, "direct": True}
    network = replace(triangle(ids, turns=turns), **values)
    save_network(network, file)
    read = read_network_file(file)
    assert_same_roads(read, network)
    assert all(getattr(read, name) == getattr(network, name) for name in (*values, "drive_on", "credit"))
    assert read.length.flags.writeable


def test_a_newer_version_is_refused_plainly(file):
    rewrite(file, "network.json", {"version": 3, "turns": "something new"})
    with pytest.raises(InputError, match=r"has version 3.*upgrade rnvrp"):
        read_network_file(file)


def test_a_flipped_bit_or_a_cut_never_gives_another_network(file):
    whole = file.read_bytes()
    for at in range(0, len(whole), 37):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :]):
            file.write_bytes(damaged)
            try:
                read = read_network_file(file)
            except InputError:
                continue
            assert_same_roads(read, triangle())


def test_every_array_is_checked_for_size_and_type(file):
    whole = file.read_bytes()
    with zipfile.ZipFile(file) as archive:
        members = archive.namelist()[1:]
    assert len(members) == 22
    for member in members:
        for change in (lambda values: values[:-1], lambda values: values.astype(object), np.atleast_2d):
            file.write_bytes(whole)
            rewrite(file, member, change)
            with pytest.raises(InputError, match="damaged"):
                read_network_file(file)


@pytest.mark.parametrize("shift", [-200, 10**8])
@pytest.mark.parametrize(
    "name",
    [
        *(
            "tail",
            "head",
            "reverse",
            "length",
            "time",
            "lat",
            "road_class.codes",
            "street.codes",
            "shapes.first",
        ),
        *("shapes.along", "turns.first", "turns.onto", "turns.delay", "turns.banned_first", "turns.banned"),
    ],
)
def test_values_out_of_bounds_are_refused(file, name, shift):
    rewrite(file, f"{name}.npy", lambda values: values + shift)
    with pytest.raises(InputError, match="damaged"):
        read_network_file(file)


def test_an_unknown_extension_leaves_the_file_alone(tmp_path):
    (file := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"saved as \.rnvrp"):
        save_network(triangle(), file)
    assert file.read_text() == "mine"
