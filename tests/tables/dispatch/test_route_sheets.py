"""The files are written by the real writers, and then edited as a dispatcher would."""

import csv
from dataclasses import replace

import openpyxl
import pandas
import pytest

import rnvrp
from rnvrp import Break, InputError, Reload
from rnvrp.tables.dispatch.route_sheets import read_route_sheets
from tests.planning.dispatch.days import EIGHT, HOUR, at, street, timed, van

LUNCH = Break(1800, [(EIGHT, 12 * HOUR)], always=True)
STOPS = [at(1, "007"), at(2, "=b"), at(3, "c"), at(-1, "d"), at(-2, "e"), at(-3, "f"), at(4, "left")]
DAY = street(
    [replace(stop, name=f"Shop {stop.node}", demand=(1,)) for stop in STOPS],
    van(count=3, reload=Reload(600), breaks=[LUNCH]),
    van("truck"),
)
AS_WRITTEN = {1: "van: 007 =b depot c", 2: "truck: d e f"}


@pytest.fixture(scope="module")
def plan():
    return timed(DAY, "007 =b depot c", ("truck", "d e f"))


def read(source):
    edited = read_route_sheets(source, DAY)
    return {
        number: f"{vehicle}: {' '.join(calls)}" for number, (vehicle, calls) in edited.itineraries.items()
    }


class Rows:
    """The rows of the CSV file. One is called by its id, or as ``end 2``."""

    def __init__(self, plan, file):
        rnvrp.write_plan(DAY, plan, file)
        with file.open(encoding="utf-8-sig", newline="") as text:
            self.file, self.rows = file, list(csv.DictReader(text))

    def __getitem__(self, name):
        return next(row for row in self.rows if name in (row["id"], f"{row['kind']} {row['route']}"))

    def move(self, name, before=None):
        row = self[name] if isinstance(name, str) else dict.fromkeys(self.rows[0], "") | name
        self.rows = [other for other in self.rows if other is not row]
        self.rows.insert(self.rows.index(self[before]) if before else len(self.rows), row)

    def saved(self, **dialect):
        with self.file.open("w", encoding="utf-8", newline="") as text:
            writer = csv.DictWriter(text, list(self.rows[0]), **dialect)
            writer.writeheader()
            writer.writerows(self.rows)
        return self.file


@pytest.fixture
def rows(plan, tmp_path):
    return Rows(plan, tmp_path / "plan.csv")


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_file_as_written_gives_the_same_plan(plan, tmp_path, name):
    rnvrp.write_plan(DAY, plan, tmp_path / name)
    assert rnvrp.solve(DAY, start_from=tmp_path / name, keep_order=True).routes == plan.routes


@pytest.mark.parametrize(
    ("edit", "first", "second"),
    [
        (lambda rows: rows.move("f", "d"), "007 =b depot c", "f d e"),
        (lambda rows: rows.move("c", "e"), "007 =b depot", "d c e f"),
        (lambda rows: rows.move("e", "start 2"), "007 =b depot c e", "d f"),
        (lambda rows: rows.move("left", "end 1"), "007 =b depot c left", "d e f"),
        (lambda rows: rows.move("reload 1", "'=b"), "007 depot =b c", "d e f"),
        (lambda rows: rows.rows.remove(rows["e"]), "007 =b depot c", "d f"),
        (lambda rows: rows["e"].update(kind="unserved"), "007 =b depot c", "d f"),
        (lambda rows: rows.move({"id": "LEFT"}, "e"), "007 =b depot c", "d left e f"),
        (lambda rows: rows.move({"name": "Shop 4"}, "e"), "007 =b depot c", "d left e f"),
        (lambda rows: rows.move({"kind": "reload"}, "e"), "007 =b depot c", "d depot e f"),
        (lambda rows: rows["left"].update(route="1"), "007 =b depot c left", "d e f"),
        (lambda rows: rows["e"].update(route="1"), "007 e =b depot c", "d f"),
        (lambda rows: rows["c"].update(route="2", order="1,5"), "007 =b depot", "d c e f"),
        (lambda rows: rows["d"].update(order="2.5"), "007 =b depot c", "e d f"),
        (lambda rows: rows["007"].update(id="7"), "007 =b depot c", "d e f"),
        (lambda rows: rows["007"].update(id="07-Jan"), "007 =b depot c", "d e f"),
    ],
)
def test_a_row_is_moved_added_deleted_or_typed_over(rows, edit, first, second):
    edit(rows)
    assert read(rows.saved(delimiter=";")) == {1: f"van: {first}", 2: f"truck: {second}"}


def test_a_new_route_another_vehicle_and_locks(rows):
    for row in rows.rows:
        row["lock"] = "x" if row in (rows["start 1"], rows["d"]) else ""
    rows["f"].update(route="3", vehicle="van")
    rows["start 2"].update(vehicle="Van")
    assert read(rows.saved()) == {1: "van: 007 =b depot c", 2: "van: d e", 3: "van: f"}
    edited = read_route_sheets(rows.file, DAY)
    assert (edited.locked_routes, edited.locked_stops) == ({1}, {"d"})


def test_a_table_that_was_sorted_goes_by_its_numbers(rows):
    rows.rows.remove(rows["reload 1"])
    rows.rows.sort(key=lambda row: row["name"], reverse=True)
    assert read(rows.saved()) == {1: "van: 007 =b c", 2: "truck: d e f"}


def test_a_table_of_one_s_own_and_a_csv_file_saved_as_a_workbook(rows, tmp_path):
    table = pandas.DataFrame({"Route": [1, 2, 1], "Vehicle": "van", "Stop ID": ["c", "d", 7]})
    assert read(table) == {1: "van: c 007", 2: "van: d"}
    pandas.read_csv(rows.file).to_excel(tmp_path / "saved.xlsx", index=False)
    assert read(tmp_path / "saved.xlsx") == AS_WRITTEN


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda rows: rows["d"].update(id="lefd"),
            r"row \d+: the input has no stop 'lefd'; the nearest is 'left'",
        ),
        (lambda rows: rows.move({"id": "c"}, "e"), r"row \d+: stop 'c' is also in row \d+"),
        (lambda rows: rows["d"].update(route="two"), "'two' is not the number of a route"),
        (lambda rows: rows["start 2"].update(vehicle="bike"), "route 2: the input has no vehicle 'bike'"),
        (lambda rows: rows["left"].update(route="3"), "route 3: which vehicle drives it"),
        (lambda rows: [row.pop("route") for row in rows.rows], "routes are needed here"),
    ],
)
def test_a_slip_is_named_with_its_row(rows, edit, message):
    edit(rows)
    with pytest.raises(InputError, match=message):
        read(rows.saved())


@pytest.fixture
def book(plan, tmp_path):
    rnvrp.write_plan(DAY, plan, tmp_path / "drivers.xlsx")
    return openpyxl.load_workbook(tmp_path / "drivers.xlsx")


def row_of(sheet, name):
    return next(row for row in sheet.iter_rows() if name in [cell.value for cell in row[:2]])


def move_row(source, name, target, before):
    values = [cell.value for cell in row_of(source, name)]
    source.delete_rows(row_of(source, name)[0].row)
    number = row_of(target, before)[0].row
    target.insert_rows(number)
    for column, value in enumerate(values, 1):
        target.cell(number, column, value)


def saved(book, tmp_path):
    book.save(tmp_path / "edited.xlsx")
    return read(tmp_path / "edited.xlsx")


def test_rows_are_moved_within_and_between_sheets(book, tmp_path):
    first, second = book["Route 1 - van"], book["Route 2 - truck"]
    move_row(second, "f", second, "d")
    move_row(first, "007", second, "End")
    move_row(book["Unserved"], "left", first, "End")
    assert saved(book, tmp_path) == {1: "van: =b depot c left", 2: "truck: f d e 007"}


def test_a_sheet_is_renumbered_renamed_or_copied(book, tmp_path):
    second = book["Route 2 - truck"]
    row_of(second, "d")[0].value = 2.5
    assert saved(book, tmp_path)[2] == "truck: e d f"
    third = book.copy_worksheet(second)
    second.title = "Route 2 - van"
    for sheet, names in ((second, "e"), (third, "df")):
        for name in names:
            sheet.delete_rows(row_of(sheet, name)[0].row)
    assert saved(book, tmp_path) == {1: AS_WRITTEN[1], 2: "van: d f", 3: "truck: e"}


def test_a_csv_file_that_was_opened_in_the_wrong_code_page():
    day = street([at(1, "café")])
    table = pandas.DataFrame(
        {"\ufeffroute".encode().decode("cp1252"): [1], "id": ["café".encode().decode("cp1252")]}
    )
    assert read_route_sheets(table, day).itineraries[1].calls == ("café",)
