"""The JSON in requests: reading it within the limits, and describing it in OpenAPI.

Routes take their bodies as bytes. So a problem is counted before it is checked, its faults are worded as
those of a file are, and a client that sends no Content-Type is understood.
"""

from collections.abc import Mapping
from typing import Any, Final

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from rnvrp.core.errors import InputError
from rnvrp.core.json_text import parse_json
from rnvrp.formats.instance_schema import InstanceKeys
from rnvrp.formats.vroom.schema import VroomRequestKeys
from rnvrp.server.refusals import ErrorBody
from rnvrp.server.settings import Limits

SOURCE: Final = "the request"
"""What messages call a body."""

_SCHEMAS: Final = "#/components/schemas/"
_ERRORS: Final = {
    400: "The input cannot be used",
    404: "There is no such job",
    409: "The job has no result",
    413: "A limit is passed",
    429: "The queue is full",
    503: "The worker died, or the server is shutting down",
}


def read_problem(body: bytes, limits: Limits) -> dict[str, Any]:
    """Return the object in a body, unless it has too many stops or vehicles."""
    try:
        text = body.decode("utf-8-sig")
    except UnicodeError as error:
        raise InputError(f"{SOURCE}: it is not UTF-8 ({error})") from None
    document = parse_json(text, SOURCE) if text.strip() else None
    if not isinstance(document, dict):
        raise InputError(f"{SOURCE}: its body must be a JSON object")

    def count(key: str) -> int:
        return len(listed) if isinstance(listed := document.get(key), list) else 0

    stops = count("stops") or count("jobs") + 2 * count("shipments")
    limits.admit(stops=stops, vehicles=count("vehicles"))
    return document


def takes(*schemas: str) -> dict[str, Any]:
    """Return what OpenAPI says of a route whose body is one of some schemas."""
    options = [{"$ref": _SCHEMAS + name} for name in schemas]
    content = {"application/json": {"schema": options[0] if len(options) == 1 else {"oneOf": options}}}
    return {"requestBody": {"required": True, "content": content}}


def fails_with(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Return what OpenAPI says of a route's errors."""
    listed: Mapping[int | str, str] = {**{s: _ERRORS[s] for s in statuses}, "4XX": "The request is refused"}
    return {status: {"model": ErrorBody, "description": text} for status, text in listed.items()}


def describe_bodies(app: FastAPI) -> None:
    """Have an application's description include the schemas that ``takes`` refers to, and the token."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            description = generate()
            models: Any = [(InstanceKeys, "validation"), (VroomRequestKeys, "validation")]
            schemas = models_json_schema(models, ref_template=_SCHEMAS + "{model}")[1]["$defs"]
            instance = schemas["InstanceKeys"]
            instance["properties"] |= {"format": {"const": "rnvrp-instance"}, "version": {"enum": [1, 2]}}
            instance["required"] = ["format", "version", "depots", "stops"]
            components = description.setdefault("components", {})
            components["schemas"] = components.get("schemas", {}) | schemas
            components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
            app.openapi_schema = description | {"security": [{"token": []}, {}]}
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]
