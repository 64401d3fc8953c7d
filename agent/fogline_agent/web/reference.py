"""The REST API's reference, drawn from its OpenAPI description with no script from elsewhere."""

import json
from typing import Any

from fogline_agent.web.view import Context, View, Visit

Schema = dict[str, Any]


def _context(visit: Visit) -> Context:
    description, sections = visit.openapi(), dict[str, list[Context]]()
    named = description.get("components", {}).get("schemas", {})
    for path, operations in description["paths"].items():
        for verb, operation in operations.items():
            body = operation.get("requestBody", {}).get("content", {}).get("application/json", {})
            fields = [
                _field(each["name"], each["in"], each.get("required", False), each["schema"], named)
                for each in operation.get("parameters", ())
            ]
            schema = _resolved(body.get("schema", {}), named)
            for name, each in schema.get("properties", {}).items():
                fields.append(_field(name, "JSON body", name in schema.get("required", ()), each, named))
            route = {"verb": verb.upper(), "path": path, "text": operation.get("description", "")}
            sections.setdefault(operation.get("tags", ["gateway"])[0], []).append(route | {"fields": fields})
    return {"sections": sections}


def _field(name: str, place: str, required: bool, schema: Schema, named: Schema) -> Context:
    default = json.dumps(schema["default"]) if schema.get("default") is not None else ""
    about = {"type": _type(schema, named), "default": default, "text": schema.get("description", "")}
    return {"name": name, "place": place, "required": required} | about


def _resolved(schema: Schema, named: Schema) -> Schema:
    return named[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _type(schema: Schema, named: Schema) -> str:
    schema = _resolved(schema, named)
    if "enum" in schema:
        return " | ".join(map(str, schema["enum"]))
    if "anyOf" in schema:
        return " | ".join(_type(each, named) for each in schema["anyOf"] if each.get("type") != "null")
    if "items" in schema:
        return f"list of {_type(schema['items'], named)}"
    return str(schema.get("format") or schema.get("type", "any"))


VIEW = View("docs", "REST API", "reference.html", _context)
