"""rnvrp as users get it: built, installed outside the checkout, and run.

These tests fetch the dependencies with pip and compile the kernels once for each install. That takes
minutes, so they run only when asked for: ``scripts/test -m install``.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from contextlib import contextmanager
from email import message_from_bytes
from pathlib import Path

import httpx
import pandas
import pytest

import rnvrp
from tests.server.planner.dispatcher import Dispatcher

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
SITE_PACKAGES = f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages"

# Permission bits mean nothing to root until it gives up the capability that overrides them.
OBEYING_PERMISSIONS = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def apart(**variables):
    """Return the environment of a program that cannot see the checkout or its caches."""
    hidden = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "RNVRP_", "NUMBA_")
    return {name: value for name, value in os.environ.items() if not name.startswith(hidden)} | variables


def run(*command, cwd, status=0, **variables):
    ran = subprocess.run(command, cwd=cwd, env=apart(**variables), capture_output=True, encoding="utf-8")
    assert ran.returncode == status, ran.stdout + ran.stderr
    return ran


def tracked(*folders):
    return set(run("git", "ls-files", "-z", *folders, cwd=ROOT).stdout.strip("\0").split("\0"))


class Install:
    """A virtual environment, and a user of it with a folder and a cache of their own."""

    def __init__(self, folder):
        self.venv, self.work, self.cache = folder / "venv", folder / "mes tournées", folder / "cache d'été"
        self.package = self.venv / SITE_PACKAGES / "rnvrp"
        self.work.mkdir(parents=True)
        run(sys.executable, "-m", "venv", self.venv, cwd=self.work)

    def pip(self, *words):
        return run(
            self.venv / "bin/python", "-m", "pip", "--disable-pip-version-check", *words, cwd=self.work
        )

    def command(self, program, *words):
        return [*(OBEYING_PERMISSIONS if os.geteuid() == 0 else []), self.venv / "bin" / program, *words]

    def run(self, program, *words, status=0):
        return run(
            *self.command(program, *words), cwd=self.work, status=status, XDG_CACHE_HOME=str(self.cache)
        )

    @contextmanager
    def serving(self):
        """Yield a client of ``rnvrp serve``, on a free port."""
        command = self.command("rnvrp", "serve", "--port", "0", "--workers", "1", "--no-warm", "--json")
        environment = apart(XDG_CACHE_HOME=str(self.cache))
        with subprocess.Popen(command, cwd=self.work, env=environment, stdout=subprocess.PIPE) as server:
            try:
                url = json.loads(server.stdout.readline())["url"]
                with httpx.Client(base_url=url, timeout=500, trust_env=False) as client:
                    yield client
            finally:
                server.terminate()

    def rnvrp(self, *words):
        return json.loads(self.run("rnvrp", *words, "--json").stdout)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install") / "Données et réseaux"
    folder.mkdir()
    yield folder
    run("chmod", "-R", "u+w", folder, cwd=ROOT)
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def built(folder):
    """The source archive, and the wheel that is built from it."""
    run(sys.executable, "-m", "build", "--outdir", folder / "dist", ROOT, cwd=folder)
    return {kind: next((folder / "dist").glob(f"*.{kind}")) for kind in ("tar.gz", "whl")}


@pytest.fixture(scope="module")
def read_only_wheel(folder, built):
    """The wheel with only the dependencies that it declares, where nothing can be written."""
    install = Install(folder / "from wheel")
    install.pip("install", built["whl"])
    run("chmod", "-R", "a-w", install.venv, cwd=folder)
    for place in (install.package, install.package / "heuristics/search/__pycache__"):
        refused = install.run("python", "-c", "import sys; open(sys.argv[1], 'w')", place / "new", status=1)
        assert "PermissionError" in refused.stderr
    return install


@pytest.fixture(scope="module")
def git_url(folder, read_only_wheel):
    """The last commit. It borrows the dependencies of the other install, which come later on its path."""
    install = Install(folder / "from git")
    (install.package.parent / "borrowed.pth").write_text(str(read_only_wheel.package.parent), "utf-8")
    install.pip("install", "--ignore-installed", "--no-deps", f"git+{ROOT.as_uri()}")
    return install


@pytest.fixture(scope="module", params=["read_only_wheel", "git_url"])
def install(request):
    return request.getfixturevalue(request.param)


def test_the_wheel_holds_the_package_and_nothing_else(built):
    with zipfile.ZipFile(built["whl"]) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert names == tracked("rnvrp")
    data = ["py.typed", "__init__.pyi", "demo/helsinki.osm.pbf", "demo/README.md", "demo/couriers.json"]
    data += ["maps/assets/plan/main.js", "studies/published/paths.csv", "studies/report/page.html"]
    assert {f"rnvrp/{name}" for name in data} <= names


def test_the_source_archive_holds_the_project_and_no_cache(built):
    with tarfile.open(built["tar.gz"]) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert names == tracked() | {"PKG-INFO"}


def test_the_metadata_describes_the_package(built):
    with zipfile.ZipFile(built["whl"]) as wheel:
        about = f"rnvrp-{rnvrp.__version__}.dist-info"
        metadata = message_from_bytes(wheel.read(f"{about}/METADATA"))
        assert wheel.read(f"{about}/licenses/LICENSE") == (ROOT / "LICENSE").read_bytes()
    assert (metadata["Name"], metadata["Requires-Python"]) == ("rnvrp", ">=3.11")
    assert metadata["License-Expression"] == "MIT AND ODbL-1.0"
    assert metadata["Description-Content-Type"] == "text/markdown"
    assert "Typing :: Typed" in metadata.get_all("Classifier")


def test_every_module_imports_from_the_install(install):
    script = (
        "import importlib, pkgutil, rnvrp; print(rnvrp.__path__[0])\n"
        "for found in pkgutil.walk_packages(rnvrp.__path__, 'rnvrp.'):\n"
        "    if found.name != 'rnvrp.__main__': importlib.import_module(found.name)"
    )
    assert Path(install.run("python", "-c", script).stdout.strip()) == install.package
    assert install.run("rnvrp", "--version").stdout == f"rnvrp {rnvrp.__version__}\n"


def test_the_demo_runs_and_compiles_only_once(install):
    assert "30 of 30 stops served" in install.run("rnvrp", "demo").stdout
    assert "Helsinki couriers" in (install.work / "rnvrp-demo.html").read_text("utf-8")
    assert "Compiling" not in install.run("rnvrp", "demo").stderr
    kernels_kept = [any(place.rglob("*.nbi")) for place in (install.package, install.cache)]
    assert kernels_kept == ([True, False] if install.package.stat().st_mode & 0o200 else [False, True])


def test_the_server_plans_for_its_page_and_for_a_client_of_vroom(install):
    with install.serving() as client:
        day = Dispatcher(client, client.post("/planner/demo").raise_for_status().json()["id"])
        for page in ("/", day.path):
            assets = re.findall(r'(?:src|href)="(/planner/assets/[^"]+)"', client.get(page).text)
            assert len(assets) > 1
            assert all(client.get(asset).raise_for_status().text for asset in assets)
        assert day.plan()["status"] == "feasible"
        answer = client.post("/", content=(ROOT / "examples/vroom-request.json").read_bytes()).json()
        assert (answer["code"], answer["unassigned"], len(answer["routes"]) > 0) == (0, [], True)
    folder = install.work / "rnvrp-days" / day.id
    assert install.rnvrp("check", folder / "instance.json", folder / "plan.json")["ok"]


# These need further kernels, which it is enough to compile in one of the installs.


def test_a_spreadsheet_is_solved_on_a_real_extract(read_only_wheel):
    install = read_only_wheel
    with pandas.ExcelWriter(install.work / "livraisons d'été.xlsx") as book:
        for sheet in ("stops", "vehicles"):
            table = pandas.read_csv(ROOT / f"examples/helsinki-{sheet}.csv", dtype={"id": str})
            table.to_excel(book, sheet_name=sheet, index=False)
    shutil.copy(ROOT / "rnvrp/demo/helsinki.osm.pbf", install.work / "Töölö roads.osm.pbf")
    outputs = ["-o", "plan.json", "-o", "chauffeurs.xlsx", "--map", "carte d'été.html"]
    plan = install.rnvrp("solve", "livraisons d'été.xlsx", "--network", "Töölö roads.osm.pbf", *outputs)
    assert plan["status"] == "feasible"
    sheets = pandas.read_excel(install.work / "chauffeurs.xlsx", sheet_name=None, engine="openpyxl")
    assert len(sheets) > len(plan["routes"])
    assert "Bakery" in (install.work / "carte d'été.html").read_text("utf-8")
    assert install.rnvrp("check", "livraisons d'été.xlsx", "plan.json")["ok"]


def test_an_exact_solve_proves_its_plan(read_only_wheel):
    install = read_only_wheel
    plan = install.rnvrp("solve", install.package / "demo/couriers.json", "--method", "exact")
    assert (plan["status"], plan["lower_bound"]) == ("optimal", plan["cost"])


def test_a_traffic_solve_holds_only_under_its_traffic(read_only_wheel):
    install = read_only_wheel
    roads = install.package / "demo/helsinki.osm.pbf"
    install.rnvrp("generate", roads, "--customers", "15", "-o", "day.json")
    plan = install.rnvrp("solve", "day.json", "--traffic", "rush-hour", "-o", "rush.json")
    assert plan["status"] == "feasible"
    assert install.rnvrp("check", "day.json", "rush.json", "--traffic", "rush-hour")["ok"]
    assert "fails its check" in install.run("rnvrp", "check", "day.json", "rush.json", status=1).stdout
