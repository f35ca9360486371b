"""Write reference.md from the study file's models: python docs/make_reference.py"""

import inspect
import json
import re
import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from adam.spec.base import Expression, Label, Name
from adam.spec.schema import describe_keys
from adam.spec.study import StudySpec

HEADING = """# Study-file reference

Generated from the models by `docs/make_reference.py`. [The study file](study-file.md) explains how
the parts work together, and `adampack schema` gives the same to an editor. A *name* has at most 8
upper-case letters, digits or underscores.
"""
NAMED = {Expression: "[expression](expressions.md)", Name: "name", Label: "text"}
TITLES = {
    "StudySpec": "Top level",
    "StudyInfo": "Study",
    "Subjects": "ADSL",
    "PopulationSpec": "Population",
    "VariableRule": "Variable",
    "SummaryLocf": "Summary LOCF",
    "PkBaseline": "PK baseline",
    **{name: name.upper() for name in ("Locf", "Pk", "Blq", "Nca")},
}
PLAIN = {"str": "text", "int": "whole number", "float": "number", "bool": "true or false"}


def is_model(annotation: Any) -> bool:
    return inspect.isclass(annotation) and issubclass(annotation, BaseModel)


def models_in(annotation: Any, seen: list[type[BaseModel]]) -> list[type[BaseModel]]:
    if is_model(annotation) and annotation not in seen:
        seen.append(annotation)
        for field in annotation.model_fields.values():
            models_in(field.annotation, seen)
    for argument in typing.get_args(annotation):
        models_in(argument, seen)
    return seen


def title(model: type[BaseModel]) -> str:
    if kind := model.model_fields.get("kind"):
        family = "Analysis" if model.__module__.endswith("analyses") else "Display"
        return f"{family} {' or '.join(typing.get_args(kind.annotation))}"
    return (
        TITLES.get(model.__name__) or re.sub("(?<=.)([A-Z])", r" \1", model.__name__).capitalize()
    )


def form(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        named = (words for alias, words in NAMED.items() if alias == annotation)
        return next(named, "") or form(arguments[0])
    if is_model(annotation):
        return f"[{title(annotation)}](#{title(annotation).lower().replace(' ', '-')})"
    if origin is typing.Literal:
        return ", ".join(f"`{choice}`" for choice in arguments)
    if origin in (typing.Union, types.UnionType):
        return " or ".join(form(option) for option in arguments if option is not type(None))
    if origin is dict:
        return f"{form(arguments[0])}: {form(arguments[1])}, ..."
    if origin in (list, tuple):
        return f"{'list' if origin is list else 'pair'} of {form(arguments[0])}"
    return PLAIN.get(annotation.__name__, annotation.__name__)


def default(field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "required"
    if isinstance(value, BaseModel) or value in (None, "", [], {}):
        return ""
    written = json.dumps(value, ensure_ascii=False, default=lambda shown: shown.value)
    return f"`{value if isinstance(value, str) else written}`"


def section(model: type[BaseModel]) -> Iterator[str]:
    yield f"\n## {title(model)}\n\n{' '.join((model.__doc__ or '').split())}\n"
    yield "| key | form | default | meaning |\n| --- | --- | --- | --- |"
    meanings = describe_keys(model)
    for name, field in model.model_fields.items():
        meaning = meanings[field.alias or name].replace("|", "\\|")
        shape = form(field.rebuild_annotation())
        yield f"| `{field.alias or name}` | {shape} | {default(field)} | {meaning} |"


def reference() -> str:
    lines = (line for model in models_in(StudySpec, []) for line in section(model))
    return HEADING + "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(reference(), encoding="utf-8")
