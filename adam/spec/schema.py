"""Describe the study file for editors and for the reference."""

import ast
import inspect
import itertools
from typing import Any

from pydantic.json_schema import GenerateJsonSchema
from pydantic_core.core_schema import ModelSchema

from adam.spec.base import Model
from adam.spec.study import StudySpec


def json_schema() -> dict[str, Any]:
    schema: dict[str, Any] = _loosened(StudySpec.model_json_schema(schema_generator=_Described))
    schema["properties"]["spec"] = {"enum": [1, "1"], "description": "The version of this format."}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def describe_keys(model: type[Model]) -> dict[str, str]:
    """Return each key's docstring.

    pydantic can gather these as a class is defined, but would then parse the source at every start.
    """
    found = {}
    for base in (base for base in reversed(model.__mro__) if issubclass(base, Model)):
        (definition,) = ast.parse(inspect.getsource(base)).body
        assert isinstance(definition, ast.ClassDef)
        for pair in itertools.pairwise(definition.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[model.model_fields[name].alias or name] = " ".join(text.split())
    return found


class _Described(GenerateJsonSchema):
    def model_schema(self, schema: ModelSchema) -> dict[str, Any]:
        described = super().model_schema(schema)
        for key, text in describe_keys(schema["cls"]).items():
            described["properties"][key]["description"] = text
        return described


def _loosened(part: Any) -> Any:
    """Allow for editors reading `01` as a number and `NO` as false, where we keep the text."""
    if isinstance(part, list):
        return [_loosened(item) for item in part]
    if not isinstance(part, dict):
        return part
    loose = {key: _loosened(value) for key, value in part.items()}
    if loose.get("type") == "string" and not {"enum", "const"} & set(loose):
        loose["type"] = ["string", "number", "boolean"]
    return loose
