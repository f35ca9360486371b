"""Describe the study file for editors and for the reference."""

import ast
import inspect
import itertools
import typing
from typing import Any

from adam.spec.base import Model
from adam.spec.study import StudySpec


def documented_models() -> list[type[Model]]:
    """Return every model, with each field's docstring as its description.

    pydantic can do this as a class is defined, but would then parse the source at every start.
    """
    models: list[type[Model]] = []
    _collect(StudySpec, models)
    for model in reversed(models):
        for name, text in _docstrings(model).items():
            model.model_fields[name].description = text
    for model in reversed(models):
        model.model_rebuild(force=True)
    return models


def json_schema() -> dict[str, Any]:
    documented_models()
    schema: dict[str, Any] = _loosened(StudySpec.model_json_schema())
    schema["properties"]["spec"] = {"enum": [1, "1"], "description": "The version of this format."}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _collect(annotation: Any, models: list[type[Model]]) -> None:
    if inspect.isclass(annotation) and issubclass(annotation, Model) and annotation not in models:
        models.append(annotation)
        for field in annotation.model_fields.values():
            _collect(field.annotation, models)
    for argument in typing.get_args(annotation):
        _collect(argument, models)


def _docstrings(model: type[Model]) -> dict[str, str]:
    found = {}
    for base in (base for base in reversed(model.__mro__) if issubclass(base, Model)):
        (definition,) = ast.parse(inspect.getsource(base)).body
        assert isinstance(definition, ast.ClassDef)
        for pair in itertools.pairwise(definition.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = " ".join(text.split())
    return found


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
