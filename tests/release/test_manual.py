"""The code in the README and in the manual's pages for users runs as it is written."""

import re
import shlex
from pathlib import Path
from typing import get_args

import pandas
import pytest
from typer.testing import CliRunner

import rnvrp
from rnvrp.cli.app import app
from rnvrp.verify.violations import Kind
from tests.release.pages import PAGES, ROOT, blocks, copy_examples, prose


@pytest.fixture(autouse=True)
def _files_that_the_pages_name(aix):  # noqa: ARG001
    pandas.read_csv("stops.csv").to_excel("stops.xlsx", index=False)
    Path("speeds.csv").write_text(blocks("docs/traffic.md", "csv")[0])
    copy_examples()


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/python.md",
        "docs/maps.md",
        "docs/checking.md",
        "docs/working-day.md",
        "docs/dispatch.md",
        "docs/traffic.md",
        "docs/switching.md",
    ],
)
def test_the_python_runs(page):
    code, names = "\n".join(blocks(page, "python")), {}
    exec(compile(code, page, "exec"), names)
    assert names["instance"].stops
    for saved in re.findall(r'\.save\("(.*?)"\)', code):
        assert Path(saved).exists()


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/planning.md",
        "docs/checking.md",
        "docs/working-day.md",
        "docs/dispatch.md",
        "docs/traffic.md",
    ],
)
def test_the_commands_run(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    commands = [shlex.split(line, comments=True)[1:] for line in lines if re.match("rnvrp (?!serve)", line)]
    assert commands
    for words in commands:
        ran = CliRunner().invoke(app, words, catch_exceptions=False)
        assert ran.exit_code == 0, (words, ran.output)


def test_the_python_page_lists_every_public_name():
    table = [line for line in (ROOT / "docs/python.md").read_text("utf-8").splitlines() if line[:1] == "|"]
    assert set(rnvrp.__all__) <= set(re.findall(r"`(\w+)`", "".join(table)))


def test_the_planning_page_lists_every_command():
    listed = re.findall(r"^\| `(\w+)", prose(ROOT / "docs/planning.md"), re.MULTILINE)
    assert {command.name for command in app.registered_commands} <= set(listed)


def test_the_readme_lists_every_page():
    manual = prose(ROOT / "README.md").split("\n## Manual\n")[1]
    listed = {ROOT / name for name in re.findall(r"\]\((.*?)\)", manual)}
    assert {page for page in PAGES if page.parent.name != "site"} - listed == {ROOT / "README.md"}


def test_every_link_between_pages_leads_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name} links to {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
                assert anchor in anchors, f"{page.name} links to {file}#{anchor}"


def test_every_source_file_that_a_page_names_exists():
    files = [
        f"/{file.as_posix()}"
        for top in ("rnvrp", "tests", "scripts", "examples")
        for file in (ROOT / top).rglob("*")
    ]
    for page in PAGES:
        for name in re.findall(r"`(?:python )?([\w/]+\.py|(?:rnvrp|tests|scripts)/[\w/]+)[` ]", prose(page)):
            assert any(file.endswith(f"/{name.rstrip('/')}") for file in files), f"{page.name} names {name}"


def test_the_checking_page_lists_every_kind_of_violation():
    table = (ROOT / "docs/checking.md").read_text("utf-8").split("## Violations")[1].split("\n## ")[0]
    listed = re.findall(r"`([a-z ]+)`", "".join(re.findall(r"^\| ([^|]*)", table, re.MULTILINE)))
    assert sorted(listed) == sorted(get_args(Kind))
