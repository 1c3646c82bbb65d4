"""Holds messages against the published JSON Schemas. Each helper that collects messages does."""

import json
from functools import cache
from pathlib import Path

import fastjsonschema

FOLDER = Path(__file__).parents[2] / "schemas"


def published(name):
    return json.loads((FOLDER / f"{name}.schema.json").read_text())


@cache
def _strict_check(name):
    """The published schema leaves room for later fields and values. Today's monitor uses none."""
    schema = json.loads(json.dumps(published(name)).replace('"examples"', '"enum"'))
    return fastjsonschema.compile(schema | {"additionalProperties": False}, use_default=False)


def schema_name(topic):
    return "home_assistant" if topic.endswith("/config") else topic.split("/")[2]


def checked(messages):
    """Takes Message objects or parsed JSONL lines."""
    for m in messages:
        topic, payload = (m["topic"], m["payload"]) if isinstance(m, dict) else (m.topic, m.payload)
        _strict_check(schema_name(topic))(payload)
    return messages
