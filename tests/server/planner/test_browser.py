"""The page in Chromium, which can reach nothing but the server."""

import datetime as dt

import openpyxl
import pytest

from tests.maps.conftest import chromium  # noqa: F401
from tests.maps.tab import NO_ANIMATION, PHONE
from tests.server.planner.dispatcher import DEMO_ROWS, Dispatcher, saved, workbook

MARKUP = '<img src=x onerror=alert(1)>{{7*7}}"'
WIDE = {"viewport": {"width": 1280, "height": 860}}


def messy_workbook():
    """A title, German headers, one unknown, decimal commas, time cells, a total, bad cells."""
    rows = [["Tourenplan Montag"], [], ["Auftragsnr.", "Kunde", "Breite", "Länge", "Zeug", "von", "bis"]]
    rows.append(["depot", "Lager", "60,17833", "24,94698"])
    for number, (order, name, _, lat, lon, *_) in enumerate(DEMO_ROWS[2:12]):
        window = [dt.time(8), dt.time(9, 30)] if number < 5 else [dt.time(13), dt.time(16)]
        rows.append([order, name, lat.replace(".", ","), float(lon), 10, *window])
    rows[4][1], rows[5][1] = MARKUP, "=1+1 "
    rows[6][2] = "Nord"
    rows[7][6] = "25:99"
    rows[8][2] = 60.19
    return workbook(Notizen=[["nichts"]], Montag=[*rows, [], ["Summe", None, None, None, 100]])


@pytest.fixture
def visit(chromium, server):  # noqa: F811
    """Open a page of the server. A script's error, or a request for anything else, fails the test."""
    contexts, faults = [], []

    def open_page(path, screen=WIDE):
        contexts.append(context := chromium.new_context(**screen))
        context.set_default_timeout(300_000)  # The first solve may have to compile.
        outside = lambda url: not url.startswith(server.url)  # noqa: E731
        context.route(outside, lambda route: (faults.append(route.request.url), route.abort()))
        context.on("weberror", lambda error: faults.append(error.error.stack))
        context.on("dialog", lambda dialog: (faults.append("a dialog opened"), dialog.dismiss()))
        context.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page = context.new_page()
        page.add_init_script(NO_ANIMATION)
        page.goto(server.url + path)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def said(page, words):
    page.locator(".pl-messages", has_text=words).wait_for()


def board(page):
    read = "all => all.map(column => [...column.querySelectorAll('.pl-stop')].map(card => card.site.id))"
    return page.locator(".pl-column[aria-label^=Route]").evaluate_all(read)


def card(page, stop):
    return page.locator(f'[data-key="stop {stop}"]')


def drag(page, source, x, y):
    source.hover()
    page.mouse.down()
    page.mouse.move(x, y, steps=3)
    page.mouse.up()


def middle(locator, down=0.5):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] * down


def test_from_a_messy_workbook_to_the_drivers_sheets(visit, server):
    page = visit("/")
    page.locator(".pl-drop").wait_for()
    dropped = page.evaluate_handle(
        """bytes => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([new Uint8Array(bytes)], "Montag.xlsx"));
            return transfer;
        }""",
        list(messy_workbook()),
    )
    page.dispatch_event(".pl-drop", "drop", {"dataTransfer": dropped})

    page.locator(".rn-title", has_text="3 faults").wait_for()
    labels = "cells => cells.map(cell => cell.ariaLabel)"
    assert page.locator("[aria-invalid]").evaluate_all(labels) == ["Breite, row 7", "bis, row 8"]
    assert page.get_by_label("What Kunde holds").input_value() == "name"
    page.get_by_label("What Zeug holds").select_option(label="Load to deliver")
    page.locator(".pl-toolbar", has_text="7 of 7 columns").wait_for()
    page.get_by_label("Breite, row 7").fill(DEMO_ROWS[4][3])
    page.keyboard.press("Enter")
    page.locator(".rn-title", has_text="2 faults").wait_for()
    page.get_by_label("Plan row 8").click()
    page.locator(".rn-title", has_text="1 fault").wait_for()
    press(page, "Row 9")
    press(page, "Zoom out")
    drag(page, page.locator(".rn-pin .rn-unserved"), *middle(page.locator(".rn-pin .rn-depot"), 1.5))
    page.locator(".rn-title", has_text="Ready").wait_for()

    press(page, "Next: fleet and rules")
    page.get_by_label("Capacity").fill("50")
    page.get_by_label("Reload at the depot").fill("")
    page.get_by_label("How long to search").select_option("300")
    press(page, "Plan the day")
    page.locator(".pl-curve").wait_for()
    press(page, "Stop and keep the best")
    page.locator(".rn-title", has_text="Keeps every rule").wait_for()
    planned = board(page)
    assert sorted(map(len, planned)) == [4, 5]

    # An afternoon's stop, put before a morning's, makes that late.
    morning = next(route for route in planned if route[0] < "1006")
    afternoon = next(stop for route in planned if route != morning for stop in route if stop >= "1006")
    drag(page, card(page, afternoon), *middle(card(page, morning[0]), 0.2))
    said(page, "broken rule")
    assert [afternoon, *morning] in board(page)
    assert "late" in card(page, morning[0]).and_(page.locator(".pl-bad")).text_content()
    press(page, "Undo")
    said(page, "Undone: move a stop")
    assert (board(page), page.locator(".pl-bad").count()) == (planned, 0)

    drag(page, card(page, afternoon), *middle(page.get_by_role("region", name="New route")))
    said(page, "of Route 3")
    press(page, "Lock Route 3")
    press(page, "Improve the rest")
    press(page, "Stop and keep the best")
    said(page, "3 routes")
    final = board(page)
    assert final[2] == [afternoon]
    page.reload()
    page.locator(".pl-locked").wait_for()
    assert board(page) == final

    press(page, "Download")
    with page.expect_download() as download:
        press(page, "Drivers\u2019 sheets")
    assert download.value.suggested_filename == "montag.xlsx"
    with download.value.path().open("rb") as stream:
        sheets = [sheet for sheet in openpyxl.load_workbook(stream) if sheet.title.startswith("Route")]
    ids = {stop for route in final for stop in route}
    assert [[cell for row in sheet.values for cell in row if cell in ids] for sheet in sheets] == final
    assert saved(server.days / page.url.partition("#")[0].rpartition("/")[2])[1].ok

    number = next(number for number, route in enumerate(final, 1) if "1001" in route)
    assert MARKUP in card(page, "1001").text_content()
    with page.context.expect_page() as opened:
        page.get_by_role("link", name=f"page of Route {number}").click()
    assert MARKUP in opened.value.locator("ol").text_content()


def tab_to(page, words):
    """Press Tab until the focus is on something with those words."""
    name = "[document.activeElement].map(e => e !== document.body && (e.ariaLabel ?? e.innerText))[0] || ''"
    for _ in range(80):
        page.keyboard.press("Tab")
        if words in page.evaluate(name):
            return
    pytest.fail(f"the Tab key does not reach {words!r}")


def test_with_the_keyboard_alone(visit, server):
    dispatcher = Dispatcher.dropping(server.client)
    dispatcher.plan(max_stops=5)
    first, second = dispatcher.routes[:2]
    page = visit(dispatcher.path)
    tab_to(page, page.locator(".pl-stop b").first.text_content())
    page.keyboard.press("Shift+ArrowDown")
    said(page, "is stop 2 of Route 1")
    page.keyboard.press("Shift+ArrowRight")
    said(page, "of Route 2")
    assert set(board(page)[1]) == {*second, first[0]}
    page.keyboard.press("l")
    card(page, first[0]).get_by_label("Locked").wait_for()
    for _ in range(3):
        page.keyboard.press("Control+z")
    page.get_by_role("button", name="Undo: plan the day").wait_for()
    assert board(page) == dispatcher.routes

    tab_to(page, "Close a street")
    page.keyboard.press("Enter")
    page.get_by_role("heading", name="Close a street").wait_for()
    page.keyboard.press("Tab")
    page.keyboard.type("Mikonkatu")
    tab_to(page, "Close it")
    page.keyboard.press("Enter")
    page.locator(".rn-road-hours", has_text="Closed all day").wait_for()
    said(page, "at a cost of")

    tab_to(page, "Stops")
    page.keyboard.press("Enter")
    page.locator(".pl-table").wait_for()
    tab_to(page, "id, row 2")
    for key in ("ArrowDown", "Tab"):
        page.keyboard.press(key)
    page.keyboard.type("Renamed\n")
    page.get_by_role("button", name="Undo: edit row 3").wait_for()
    assert dispatcher.get("day")["map"]["stops"][0]["name"] == "Renamed"

    page.context.grant_permissions(["clipboard-write"])
    page.evaluate(
        "navigator.clipboard.writeText('x\\tX\\t\\t60.17\\t24.945\\r\\ny\\tY\\t\\t60.171\\t24.945\\r\\n')"
    )
    page.get_by_placeholder("Add a row").press("Control+v")
    page.get_by_role("heading", name="14 stops").wait_for()


def test_on_a_phone_nothing_is_wider_than_the_screen_and_a_stop_can_be_moved(visit, server):
    dispatcher = Dispatcher.dropping(server.client)
    dispatcher.plan(max_stops=5)
    fits = "[document.documentElement, ...document.querySelectorAll('.rn-body, .pl-bar')]"
    fits += ".every(part => part.scrollWidth <= 360)"
    page = visit(dispatcher.path, PHONE)
    card(page, dispatcher.routes[0][0]).tap()
    page.get_by_label("Route to move to").select_option(label="Route 2")
    page.get_by_role("button", name="Move there").tap()
    said(page, "of Route 2")
    for tab, part in (("Stops", ".pl-table"), ("Fleet and rules", ".pl-form"), ("Plan", ".pl-board")):
        page.locator(".pl-tabs button", has_text=tab).tap()
        page.locator(part).wait_for()
        assert page.evaluate(fits), tab
    for path, part in ((f"{dispatcher.path}/routes/1", "ol"), ("/", ".pl-days")):
        page.goto(server.url + path)
        page.locator(part).wait_for()
        assert page.evaluate(fits), path
