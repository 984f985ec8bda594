"""The OpenAPI document without its prose, and the changes to it that would break a client."""

from poolco_runtime.settings import Settings
from poolco_sandbox.launcher.origin import create_front
from poolco_sandbox.launcher.services import SERVICES, create_app

PROSE = {"description", "title", "summary", "examples", "tags"}
FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def _bare(node, names=False):
    if isinstance(node, dict):
        kept = {key: value for key, value in node.items() if names or key not in PROSE}
        return {key: _bare(value, not names and key == "properties") for key, value in kept.items()}
    return [_bare(item) for item in node] if isinstance(node, list) else node


def current_api():
    settings = Settings()
    front = create_front(settings, {name: create_app(name, settings) for name in SERVICES}, running=False)
    return _bare(front.openapi())


def breaking_changes(old, new):
    for path, methods in old["paths"].items():
        for method, before in methods.items():
            if after := new["paths"].get(path, {}).get(method):
                yield from (f"{method} {path}: {change}" for change in _operation(old, before, new, after))
            else:
                yield f"{method} {path} is gone"


def _operation(old, before, new, after):
    if set(before["x-access"]) != set(after["x-access"]):
        yield "its access rule has changed"
    yield from _Comparison(old, new, sent=True).changes(_inputs(before), _inputs(after), "request")
    for status, answer in before["responses"].items():
        for media, content in answer.get("content", {}).items():
            now = after["responses"].get(status, {}).get("content", {}).get(media)
            if now is None:
                yield f"{status} {media} is gone"
            else:
                answered = _Comparison(old, new, sent=False)
                yield from answered.changes(content.get("schema", {}), now.get("schema", {}), status)


def _inputs(operation):
    """Parameters and bodies, as the properties of one object."""
    parameters, body = operation.get("parameters", []), operation.get("requestBody", {})
    bodies = {media: content.get("schema", {}) for media, content in body.get("content", {}).items()}
    return {
        "properties": {parameter["name"]: parameter["schema"] for parameter in parameters} | bodies,
        "required": [p["name"] for p in parameters if p.get("required")]
        + ["a body"] * body.get("required", False),
    }


class _Comparison:
    """What is `sent` may only come to allow more, and what is answered only less. No field may go."""

    def __init__(self, old, new, sent):
        self._old, self._new, self._sent, self._open = old, new, sent, set()

    def changes(self, before, after, place):
        pair = before.get("$ref"), after.get("$ref")
        if all(pair) and pair in self._open:
            return []
        self._open.add(pair)
        olds, news = _forms(self._old, before), _forms(self._new, after)
        # Each form that used to be sent, or is now answered, needs one that takes it on the other side.
        choices = (
            [[(b, a) for a in news] for b in olds] if self._sent else [[(b, a) for b in olds] for a in news]
        )
        found = [min((list(self._form(b, a, place)) for b, a in pairs), key=len) for pairs in choices]
        self._open.discard(pair)
        return [change for changes in found for change in changes]

    def _form(self, before, after, place):
        narrow, wide = (before, after) if self._sent else (after, before)
        kinds = narrow.get("type"), wide.get("type")
        if kinds[1] not in (None, kinds[0]) and kinds != ("integer", "number"):
            yield from [f"{place} has changed type"] + [
                f"{place}.{name} is gone" for name in before.get("properties", {})
            ]
            return
        if _values(wide) and not (_values(narrow) and set(_values(narrow)) <= set(_values(wide))):
            yield f"{place} has other values"
        yield from (
            f"{place}.{name} is required on one side only"
            for name in wide.get("required", [])
            if name not in narrow.get("required", [])
        )
        if self._sent:
            for bounds, sign in ((FLOORS, 1), (CEILINGS, -1)):
                for bound in bounds:
                    if bound in after and (bound not in before or sign * (after[bound] - before[bound]) > 0):
                        yield f"{place} has a tighter {bound}"
            if (
                "default" in before
                and before["default"] != after.get("default")
                and "properties" not in before
            ):
                yield f"{place} has another default"
        for name, field in before.get("properties", {}).items():
            if name in after.get("properties", {}):
                yield from self.changes(field, after["properties"][name], f"{place}.{name}")
            else:
                yield f"{place}.{name} is gone"
        for part in ("items", "additionalProperties"):
            if isinstance(before.get(part), dict) and isinstance(after.get(part), dict):
                yield from self.changes(before[part], after[part], f"{place}[]")


def _forms(document, schema):
    if "$ref" in schema:
        return _forms(document, document["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    choices = schema.get("anyOf") or schema.get("oneOf")
    return [form for choice in choices for form in _forms(document, choice)] if choices else [schema]


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")
