"""Writes the JSON Schemas from the payloads' types: python -m recipes.schemas FOLDER."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cabinpulse.outputs.home_assistant import Discovery
from cabinpulse.outputs.vss import VSS_SIGNALS
from cabinpulse.payloads import LOG_PAYLOADS, PAYLOADS, json_schema

Schema = dict[str, Any]

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_NULL, _NUMBER, _TEXT = {"type": "null"}, {"type": "number"}, {"type": "string"}


def _with(**fields: Schema) -> Schema:
    return {"properties": fields}


def _rule(condition: Schema, then: Schema, otherwise: Schema | None = None) -> Schema:
    return {"if": condition, "then": then} | ({"else": otherwise} if otherwise else {})


def _bound_rule(measure: str) -> Schema:
    value, bound = f"{measure}_ms", f"{measure}_error_ms"
    given = _with(**{bound: _NUMBER}, hrv_window_s=_NUMBER)
    return _rule(_with(**{value: _NULL}), _with(**{bound: _NULL}), given)


_VSS_TYPES: dict[object, Schema] = {
    round: {"type": "integer"},
    bool: {"type": "boolean"},
    float: _NUMBER | {"maximum": 100},
}
# What ties one field to another, which a field's own type cannot say.
_RULES = {
    "vitals": [
        _rule(_with(state={"const": "ok"}), _with(pr_bpm=_NUMBER), _with(pr_bpm=_NULL)),
        _rule(
            _with(hrv_reason=_NULL),
            _with(rmssd_ms=_NUMBER, sdnn_ms=_NUMBER),
            _with(pnn50_percent=_NULL) | {"anyOf": [_with(rmssd_ms=_NULL), _with(sdnn_ms=_NULL)]},
        ),
        _bound_rule("rmssd"),
        _bound_rule("sdnn"),
    ],
    "fatigue": [_rule(_with(level={"const": "unknown"}), _with(score=_NULL), _with(score=_NUMBER))],
    "warning": [
        _rule(
            _with(urgency={"const": "none"}), _with(cause=_NULL, sound=_NULL), _with(cause=_TEXT)
        ),
        _rule(
            _with(available={"const": True}),
            _with(unavailable_reason=_NULL),
            _with(unavailable_reason=_TEXT),
        ),
    ],
    "vss": [
        _rule(_with(path={"const": path}), _with(value=_VSS_TYPES[convert]))
        for signals in VSS_SIGNALS.values()
        for path, convert, _ in signals
    ],
}


def schemas() -> Iterator[tuple[str, Schema]]:
    for topic, kind in (PAYLOADS | LOG_PAYLOADS).items():
        schema = json_schema(kind)
        for field in schema["properties"].values():
            field.pop("default", None)  # it is for older files; the monitor sends every field
            for value in field.get("anyOf", [field]):
                value.pop("unit", None)  # strict validators refuse a keyword of our own
        schema["required"] = list(schema["properties"])
        schema["title"] = f"cabinpulse/<device>/{topic}" + "/#" * (topic == "vss")
        yield topic, schema | ({"allOf": _RULES[topic]} if topic in _RULES else {})
    yield "home_assistant", json_schema(Discovery) | {"title": "<prefix>/device/<id>/config"}
    yield (
        "status",
        {
            "title": "cabinpulse/<device>/status",
            "description": "Plain text without quotes; retained, and the last will.",
            "type": "string",
            "examples": ["online", "offline"],
        },
    )


def _text(schema: Schema) -> str:
    """A line for each field and each rule."""

    def block(value: Any) -> str:
        if isinstance(value, dict):
            items = (f"    {json.dumps(key)}: {json.dumps(inner)}" for key, inner in value.items())
            return "{\n" + ",\n".join(items) + "\n  }"
        if isinstance(value, list) and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {json.dumps(inner)}" for inner in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f'  "{k}": {block(v)}' for k, v in schema.items()) + "\n}\n"


if __name__ == "__main__":
    for name, schema in schemas():
        Path(sys.argv[1], f"{name}.schema.json").write_text(_text(_DIALECT | schema))
