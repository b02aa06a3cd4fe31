"""A client of the JSON API that checks each reply against the OpenAPI description."""

import json
import re

_TYPES = {
    "null": (type(None),),
    "boolean": (bool,),
    "integer": (int,),
    "number": (int, float),
    "string": (str,),
    "array": (list,),
    "object": (dict,),
}


def misfits(value, schema, schemas, at="$"):
    """Where the value breaks its JSON Schema, or has a field that this does not name."""
    if "$ref" in schema:
        schema = schemas[schema["$ref"].removeprefix("#/components/schemas/")]
    if "anyOf" in schema:
        found = [misfits(value, choice, schemas, at) for choice in schema["anyOf"]]
        return min(found, key=len)
    allowed = schema.get("enum", [schema.get("const", value)])
    if type(value) not in _TYPES[schema["type"]] or value not in allowed:
        return [at]
    parts = []
    if isinstance(value, list):
        kinds = schema.get("prefixItems") or [schema["items"]] * len(value)
        parts = list(zip(range(len(value)), value, kinds, strict=True))
    elif isinstance(value, dict):
        other = schema.get("additionalProperties", False)
        parts = [(k, v, schema.get("properties", {}).get(k, other)) for k, v in value.items()]
        parts += [(name, None, False) for name in schema.get("required", ()) if name not in value]
    found = [f"{at}.{key}" for key, _, its in parts if its is False]
    for key, part, its in parts:
        found += misfits(part, its, schemas, f"{at}.{key}") if isinstance(its, dict) else []
    return found


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


class Api:
    """Acts as a new account, by its token. Paths are below /api/v1 unless they start with /api."""

    def __init__(self, site, app, name, *flags):
        site.json("users", "add", name, *flags)
        self.token = site.json("users", "token", name)["token"]
        self.client = app.test_client()
        self.client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {self.token}"
        self.description = self.client.get("/api/v1/openapi.json").json

    def call(self, method, path, status, arguments, **options):
        path = path if path.startswith("/api/") else f"/api/v1{path}"
        response = self.client.open(path, method=method, query_string=arguments, **options)
        assert response.status_code == status, response.text
        (operation,) = (
            methods[method]
            for template, methods in self.description["paths"].items()
            for worded in [template.replace("{sequence}", "[A-Z]+").replace("{accession}", ".+")]
            if re.fullmatch(re.sub(r"{\w+}", r"\\d+", worded), path)
        )
        assert arguments.keys() <= {p["name"] for p in operation["parameters"]}
        content = operation["responses"][str(status) if status < 400 else "default"]["content"]
        if response.mimetype != "application/json":
            assert response.mimetype in content
            return response.data
        value = json.loads(response.text, parse_constant=_refuse)
        schemas = self.description["components"]["schemas"]
        assert misfits(value, content[response.mimetype]["schema"], schemas) == []
        return value

    def get(self, path, status=200, **arguments):
        return self.call("get", path, status, arguments)

    def items(self, path, **arguments):
        return self.get(path, **arguments)["items"]

    def post(self, path, body=None, status=200, **arguments):
        options = {"data" if isinstance(body, bytes) else "json": body}
        return self.call("post", path, status, arguments, **options)
