"""Holds messages against the published JSON Schemas. Each helper that collects messages does."""

import json
from functools import cache
from pathlib import Path

from jsonschema import Draft202012Validator

FOLDER = Path(__file__).parents[2] / "schemas"


@cache
def validator(name):
    """Stricter than the published schema, which leaves room for later fields."""
    schema = json.loads((FOLDER / f"{name}.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema | {"additionalProperties": False})


def schema_name(topic):
    return "home_assistant" if topic.endswith("/config") else topic.split("/")[2]


def checked(messages):
    """Takes Message objects or parsed JSONL lines."""
    for m in messages:
        topic, payload = (m["topic"], m["payload"]) if isinstance(m, dict) else (m.topic, m.payload)
        validator(schema_name(topic)).validate(payload)
    return messages
