"""scripts/docs, on a manual of a few lines. It needs the docs extra, so it runs with the install tests."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.release.pages import ROOT

pytestmark = pytest.mark.install

README = """# rnvrp

## Manual

| Learn | Topic |
|---|---|
| [Python](docs/python.md), [commands](docs/planning.md) | Everything |
"""
PAGE = "# Python\n\n## Names\n\n`solve`, [here](#names) and [there](../README.md#manual).\n\n"


@pytest.fixture
def build(tmp_path):
    pytest.importorskip("myst_nb", reason="the docs extra is not installed; scripts/docs installs it")
    shutil.copytree(ROOT / "docs/site", tmp_path / "docs/site")
    for name in ("scripts/docs", "tests/release/interface.txt"):
        (tmp_path / name).parent.mkdir(parents=True)
        shutil.copy(ROOT / name, tmp_path / name)
    stand_in = f"root='{tmp_path}'; use_environment() {{ python='{sys.executable}'; }}"
    (tmp_path / "scripts/environment").write_text(stand_in)

    def run(more, files=()):
        pages = {"README.md": README, "docs/python.md": PAGE + more, "docs/planning.md": "# Commands\n"}
        for name, text in (pages | dict(files)).items():
            (tmp_path / name).write_text(text)
        return subprocess.run([tmp_path / "scripts/docs"], capture_output=True, text=True)

    return run


def test_the_site_has_a_reference_and_loads_nothing_from_elsewhere(build, tmp_path):
    ran = build("")
    assert ran.returncode == 0, ran.stderr
    site = tmp_path / "build/site"
    assert 'href="site/api.html#rnvrp.solve"' in (site / "docs/python.html").read_text("utf-8")
    assert "--time-limit" in (site / "docs/site/commands.html").read_text("utf-8")
    assert "rnvrp.pareto_paths" in (site / "searchindex.js").read_text("utf-8")
    for page in site.rglob("*.html"):
        assert not re.search(r'<(script|link|img)[^>]*="(https?:)?//', page.read_text("utf-8")), page


def test_whatever_leads_nowhere_fails_the_build(build):
    broken = "[a](gone.md) [b](#no-heading) [c](../README.md#no-section) [d](../gone.py) ![e](gone.png)"
    ran = build(broken, {"docs/unlisted.md": "# Unlisted\n"})
    assert ran.returncode != 0
    for named in ("'gone.md'", "no-heading", "no-section", "gone.py", "gone.png", "unlisted.md"):
        assert named in ran.stderr
