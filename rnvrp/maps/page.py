"""A folium map that holds all it needs: libraries, styles, scripts and data."""

import base64
import html
import json
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, Final, Literal

import folium
from branca.element import Element

from rnvrp.core.files import PathLike, atomic_path

App = Literal["plan", "paths", "calibration"]

# Later styles outrank earlier ones, and later scripts use earlier ones.
_STYLES: Final = ("page", "badges", "panel", "lists", "timeline", "plots", "calibration", "screens")
_COMMON: Final = ("dom", "format", "lines", "canvas", "names", "streets", "shell", "pins", "plots", "choices")
_SCRIPTS: Final = {
    "plan": (
        "model",
        "layers",
        "road_hours",
        "timeline",
        "day",
        "overview",
        "comparison",
        "instance_view",
        "details",
        "route_view",
        "site_view",
        "leg_view",
        "main",
    ),
    "paths": ("main",),
    "calibration": ("main",),
}


class Page(folium.Map):
    """A map whose own scripts draw ``data``. Other folium layers can be added to it as to any map."""

    glyphicons_css = ""

    def __init__(self, app: App, data: Mapping[str, Any]) -> None:
        crs = "EPSG3857" if data["geographic"] else "Simple"
        super().__init__(tiles=None, crs=crs, zoom_control=False, attribution_control=False, zoom_snap=0.25)
        # folium's defaults load from the internet.
        self.default_js = []
        self.default_css = []
        data_id = f"{self.get_name()}_data"
        figure: Any = self.get_root()
        figure.ratio = "68%"
        figure.header.add_child(_Verbatim(f"<title>{html.escape(_encodable(data['title']))}</title>"))
        figure.header.add_child(_Verbatim(_head()))
        figure.html.add_child(
            _Verbatim(f'<script type="application/json" id="{data_id}">{embed(data)}</script>')
        )
        figure.html.add_child(_Verbatim("<noscript>This map needs JavaScript.</noscript>"))
        arguments = f'{self.get_name()}, JSON.parse(document.getElementById("{data_id}").textContent)'
        self.add_child(_Script(f'((map, data) => {{\n"use strict";\n{app_script(app)}}})({arguments});'))

    def save(self, outfile: Any, close_file: bool = True, **kwargs: Any) -> None:
        """Write the page to an open binary file, or atomically to a path."""
        if hasattr(outfile, "write"):
            super().save(outfile, close_file, **kwargs)
        else:
            save_map(self, outfile)


def save_map(page: folium.Map, path: PathLike) -> None:
    """Write a map as one HTML file. If that fails, a file already there stays as it was."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(page.get_root().render().encode())


def embed(data: Mapping[str, Any]) -> str:
    """Write JSON that can neither end its script element nor start a Jinja tag."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    # Both patterns occur only inside strings, where an escape means the same.
    return re.sub(r"\{(?=[{%#])", r"\\u007b", text.replace("<", r"\u003c"))


class _Verbatim(Element):
    """Text that goes into the page as it is. folium's own elements run their text as a Jinja template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text


class _Script(_Verbatim):
    """A script that runs once its parent, the map, has been made."""

    def render(self, **_: Any) -> str:
        figure: Any = self.get_root()
        figure.script.add_child(_Verbatim(self._text), name=self.get_name())
        return ""


@cache
def app_script(app: App, *, main: bool = True) -> str:
    """Return the code of a kind of page. Without its ``main``, that is parts for another page to use."""
    own = (name for name in _SCRIPTS[app] if main or name != "main")
    names = [*(f"common/{name}" for name in _COMMON), *(f"{app}/{name}" for name in own)]
    return "\n".join(_asset(f"{name}.js") for name in names)


def styles() -> list[str]:
    """Return Leaflet's style sheet, with its images in it, and then those of the pages."""
    leaflet = _library("leaflet", "leaflet.css").decode()
    return [
        re.sub(r"url\(images/([\w.-]+)\)", lambda match: f"url({_image(match[1])})", leaflet),
        *(_asset(f"styles/{name}.css") for name in _STYLES),
    ]


def leaflet_script() -> str:
    """Return the code of Leaflet."""
    return re.sub(r"//# sourceMappingURL=\S+", "", _library("leaflet", "leaflet.js").decode())


def _library(package: str, name: str) -> bytes:
    return (files(f"xstatic.pkg.{package}") / "data" / name).read_bytes()


def _image(name: str) -> str:
    return "data:image/png;base64," + base64.b64encode(_library("leaflet", f"images/{name}")).decode()


@cache
def _head() -> str:
    # Leaflet would look for its default marker beside the page.
    marker = {
        "iconUrl": "marker-icon.png",
        "iconRetinaUrl": "marker-icon-2x.png",
        "shadowUrl": "marker-shadow.png",
    }
    scripts = [
        leaflet_script(),
        _library("jquery", "jquery.min.js").decode(),
        f"L.Icon.Default.mergeOptions({json.dumps({key: _image(name) for key, name in marker.items()})});"
        'L.Icon.Default.imagePath = "";',
    ]
    tags = [
        *(f"<style>{style}</style>" for style in styles()),
        *(f"<script>{code}</script>" for code in scripts),
    ]
    return "\n".join(['<link rel="icon" href="data:,">', *tags])


def _asset(name: str) -> str:
    return (files("rnvrp.maps") / "assets" / name).read_text("utf-8")


def _encodable(text: str) -> str:
    """Replace the lone surrogates that a file name in another encoding leaves in a text."""
    return text.encode(errors="replace").decode()
