"""Sphinx's settings for the manual, which scripts/docs builds.

The source folder is the whole checkout, so that a link reads the same on the site and in the repository.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from pygments.lexers import TextLexer
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from typer.main import get_command
from typer.testing import CliRunner

import rnvrp
from rnvrp.cli.app import app as command_line

INTERFACE = (Path(__file__).parents[2] / "tests/release/interface.txt").read_text("utf-8")

project = "rnvrp"
release = rnvrp.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [".*", "**/.*", "build", "cache"]

myst_heading_anchors = 4
nb_execution_mode = "off"  # The tests run the notebook.

autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
napoleon_attr_annotations = False  # They would show the private modules of the types.
napoleon_custom_sections = [("Attributes", "params_style")]  # An entry may name several.
napoleon_use_rtype = False
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"rnvrp {release}"
html_copy_source = False
html_show_copyright = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def navigation(readme: str) -> str:
    """Return a table of contents for each group of pages under the README's heading "Manual"."""
    manual = readme.split("\n## Manual\n")[1].split("\n## ")[0]
    trees = []
    for caption, table in re.findall(r"^\| (\w[^|]*) \|.*\n\|---.*\n((?:\|.*\n)+)", manual, re.MULTILINE):
        pages = re.findall(r"\]\(([^)#]+)\)", table)
        trees.append("\n".join(["```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```"]))
    trees.append("```{toctree}\n:hidden:\n:caption: Reference\ndocs/site/commands\ndocs/site/api\n```")
    return "\n\n".join(trees)


def commands() -> str:
    """Return a section for each command, with its help."""
    sections = []
    for name in get_command(command_line).commands:
        shown = CliRunner().invoke(command_line, [name, "--help"], prog_name="rnvrp", env={"COLUMNS": "100"})
        sections.append(f"## {name}\n\n```text\n{shown.stdout}```")
    return "\n\n".join(sections)


def complete_page(_: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += "\n" + navigation(source[0])
    elif page == "docs/site/commands":
        source[0] += "\n" + commands()


def link_public_names(app: Sphinx, page: nodes.document) -> None:
    """Make each public name on the Python page a link to its reference."""
    if app.env.docname != "docs/python":
        return
    for code in list(page.findall(nodes.literal)):
        if code.astext() in rnvrp.__all__:
            target = f"rnvrp.{code.astext()}"
            link = pending_xref(refdomain="py", reftype="obj", reftarget=target, refwarn=True)
            code.replace_self(link)
            link += code


def skip_internal(app: Sphinx, _: str, name: str, *__: object) -> bool | None:
    """Leave out the members of a class that are no part of the released interface."""
    owner = app.env.current_document.autodoc_class
    if name in rnvrp.__all__ or re.search(rf"^{owner}\.{name}\b", INTERFACE, re.MULTILINE):
        return None
    return True


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", complete_page)
    app.connect("doctree-read", link_public_names)
    app.connect("autodoc-skip-member", skip_internal)
    app.connect("build-finished", write_index)
