"""The HTML, the scripts and the styles, put together from their parts when first asked for."""

from functools import cache
from importlib.resources import files
from typing import Any, Final, Literal

import jinja2
from fastapi import Response
from fastapi.responses import HTMLResponse

from rnvrp.maps.page import app_script, leaflet_script, styles
from rnvrp.server.refusals import RefusalError

# Later scripts use earlier ones, and later styles outrank earlier ones.
_DAY_SCRIPTS: Final = (
    *("controls", "bar", "dragging", "stops_tab", "table", "rules_tab"),
    *("plan_tab", "board", "search", "day_tools", "main"),
)
_STYLES: Final = ("controls", "home", "frame", "table", "board")
# Only background tiles come from elsewhere, and only once they are switched on.
_POLICY: Final = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: https://tile.openstreetmap.org; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
}
_templates: Final = jinja2.Environment(
    loader=jinja2.PackageLoader("rnvrp.server.planner", "assets"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, status: int = 200, **values: Any) -> Response:
    """Answer with a template, in which every value is escaped."""
    text = _templates.get_template(f"{template}.html").render(**values)
    return HTMLResponse(text.encode(errors="replace"), status, _POLICY)


def shell(app: Literal["home", "day"]) -> Response:
    """Answer with a page that its script fills."""
    return render("shell", app=app, notice=None)


def notice(text: str, status: int) -> Response:
    """Answer with a page that says why there is nothing to show."""
    return render("shell", status, app=None, notice=text)


def attachment(content: bytes, name: str) -> Response:
    """Answer with a file to be saved. Its name is of ASCII letters."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")


def asset(name: str) -> Response:
    """Answer with a script or a style sheet."""
    if (text := _assets().get(name)) is None:
        raise RefusalError(404, "there is no such file")
    return Response(text, media_type="text/css" if name.endswith(".css") else "text/javascript")


@cache
def _assets() -> dict[str, str]:
    def own(*names: str) -> str:
        return "\n".join((files("rnvrp.server.planner") / "assets" / n).read_text("utf-8") for n in names)

    dom = (files("rnvrp.maps") / "assets" / "common" / "dom.js").read_text("utf-8")
    day = app_script("plan", main=False) + own(*(f"{name}.js" for name in _DAY_SCRIPTS))
    return {
        "leaflet.js": leaflet_script(),
        "home.js": f'"use strict";\n{dom}\n{own("server.js", "controls.js", "home.js")}',
        # The map's parts take ``map`` and ``data`` as given, so they run once those have been fetched.
        "day.js": f'"use strict";\n{own("server.js", "boot.js")}\nboot((map, data, first) => {{\n{day}}});\n',
        "route.js": own("route.js"),
        "planner.css": "\n".join([*styles(), own(*(f"{name}.css" for name in _STYLES))]),
        "route.css": own("route.css"),
    }
