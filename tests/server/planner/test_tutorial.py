"""The browser's part of the planner's tutorial, step by step."""

import re

from tests.maps.conftest import chromium  # noqa: F401
from tests.release.pages import ROOT, prose
from tests.server.planner.dispatcher import saved
from tests.server.planner.test_browser import board, card, drag, middle, said, visit  # noqa: F401

STEPS = prose(ROOT / "docs/tutorials/planner.md").split("## In the browser")[1].split("\n## ")[0]


def test_a_planners_first_day(visit, server):  # noqa: F811
    page = visit("/")
    named = iter(re.findall(r"\*\*(.*?)\*\*", STEPS))

    def press():
        page.get_by_role("button", name=re.compile(f"^{next(named)}(:|$)")).first.click()

    def fill(text):
        page.get_by_label(next(named)).first.fill(text)

    def open_tab():
        page.locator(".pl-tabs button", has_text=next(named)).click()

    with page.expect_file_chooser() as chooser:
        page.get_by_text(next(named)).click()
    chooser.value.set_files(ROOT / "examples/helsinki-day.csv")
    page.locator(".rn-title", has_text="Ready").wait_for()
    press()
    fill("3")
    fill("800")
    press()
    page.locator(".rn-title", has_text="Keeps every rule").wait_for()
    planned = board(page)
    assert sum(map(len, planned)) == 60

    drag(page, card(page, planned[0][0]), *middle(card(page, planned[1][0]), 0.2))
    page.get_by_role("button", name="Undo: move a stop").wait_for()
    assert board(page)[1][0] == planned[0][0]
    press()
    said(page, "Undone")

    open_tab()
    page.get_by_placeholder("Add a row").click()
    for cell in re.findall(r"`(.*?)`", STEPS.split('"Add a row"')[1].split("Under")[0]):
        page.keyboard.type(cell)
        page.keyboard.press("Tab")
    page.locator(".rn-title", has_text=re.compile("61 stops.*Ready")).wait_for()
    open_tab()
    press()
    fill("10:30")
    press()
    page.get_by_role("button", name="Undo: plan again").wait_for()

    press()
    with page.expect_download():
        page.get_by_role("button", name=next(named)).click()
    plan, replay = saved(server.days / page.url.partition("#")[0].rpartition("/")[2])
    assert (plan.status, plan.now, replay.ok) == ("feasible", 37_800, True)
    served = {visit.stop.id: visit.unloaded for route in replay.routes for visit in route.stops}
    assert (len(served), served["1061"]) == (61, (40,))
    assert list(named) == []
