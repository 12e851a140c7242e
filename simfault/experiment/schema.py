"""The JSON Schema of scenario files."""

from typing import Any

from pydantic.json_schema import models_json_schema

from simfault.models import find_model, model_names


def schema() -> dict[str, Any]:
    """One schema for all models, in which `model` selects the other keys."""
    keys = {name: find_model(name).keys for name in model_names()}
    references, definitions = models_json_schema([(kind, "validation") for kind in keys.values()])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "simfault scenario",
        "type": "object",
        "required": ["model"],
        "properties": {"model": {"enum": list(keys)}},
        "allOf": [
            {
                "if": {"properties": {"model": {"const": name}}, "required": ["model"]},
                "then": references[kind, "validation"],
            }
            for name, kind in keys.items()
        ],
        **definitions,
    }
