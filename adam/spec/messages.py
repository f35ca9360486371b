"""Turn pydantic's errors into messages with the file, the line and the nearest valid name."""

import re
import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from adam.spec.reader import Place, StudyFile
from sdtm_in.messages import Finding, nearest

_QUOTE_IT = "Inside { } or [ ] a comma ends the value: put 'single quotes' around the whole of it."


def describe_errors(
    error: ValidationError, source: StudyFile, root: type[BaseModel]
) -> list[Finding]:
    errors = error.errors(include_url=False)
    version = source.data.get("spec")
    if version != "1":
        message = f"This version reads `spec: 1`, and the file says {version or 'nothing'}."
        remedy = "Upgrade adampack." if version else "Start the file with `spec: 1`."
        return [Finding("study-file", "error", message, remedy, source.locate("spec"))]
    return list(dict.fromkeys(_describe(details, source, root) for details in errors))


def _describe(details: ErrorDetails, source: StudyFile, root: type[BaseModel]) -> Finding:
    at, given = details["loc"], details["input"]
    message = details["msg"].removeprefix("Value error, ").rstrip(".") + "."
    remedy = ""
    if details["type"] == "extra_forbidden":
        valid = _keys_at(root, at[:-1])
        similar = nearest(str(at[-1]), valid, 1)
        message = "This key is not known."
        remedy = (
            f"Did you mean {similar[0]}?" if similar else f"The keys here are {', '.join(valid)}."
        )
        if given is None and " " in str(at[-1]):
            remedy = _QUOTE_IT
    elif details["type"] == "missing":
        message, remedy = "This key is required.", "Add it."
    elif given is None:
        return describe_blank(at, source)
    elif details["type"] in ("literal_error", "union_tag_invalid"):
        context = details.get("ctx", {})
        choices = re.findall("'([^']*)'", context.get("expected") or context["expected_tags"])
        typed = str(context.get("tag", given))
        similar = nearest(typed, choices, 1)
        message = f"{typed} is not one of {', '.join(choices)}."
        remedy = f"Did you mean {similar[0]}?" if similar else ""
    elif details["type"] in ("model_type", "dict_type", "model_attributes_type"):
        message, remedy = "Keys with values are expected here.", "For all defaults, write {}."
    elif isinstance(given, str) and given.count("(") > given.count(")"):
        remedy = _QUOTE_IT
    return _finding(at, message, remedy, source)


def describe_blank(at: Place, source: StudyFile) -> Finding:
    remedy = "Give it one ({} for all defaults), or remove it."
    return _finding(at, "This key has no value.", remedy, source)


def _finding(at: Place, message: str, remedy: str, source: StudyFile) -> Finding:
    written: Place = ()
    for key in at:  # pydantic adds the tag of a union, and "[key]", which the user did not write
        if (*written, key) in source.lines or (key == at[-1] and key != "[key]"):
            written = (*written, key)
    path = ".".join(str(key + 1 if isinstance(key, int) else key) for key in written)
    message = f"{path}: {message}" if path else message
    return Finding("study-file", "error", message, remedy, source.locate(*at))


def _keys_at(annotation: Any, at: Place) -> list[str]:
    """List the keys of the model that the path `at` leads to."""
    options = list(_alternatives(annotation))
    models = [o for o in options if isinstance(o, type) and issubclass(o, BaseModel)]
    if len(models) > 1 and at:  # the path holds the tag that chose among them
        models = [m for m in models if at[0] in typing.get_args(m.model_fields["kind"].annotation)]
        at = at[1:]
    for model in models:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if not at:
            return list(fields)
        if at[0] in fields:
            return _keys_at(fields[str(at[0])].annotation, at[1:])
    containers = [o for o in options if typing.get_origin(o) in (dict, list, tuple)]
    return _keys_at(typing.get_args(containers[0])[-1], at[1:]) if containers and at else []


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        yield from _alternatives(typing.get_args(annotation)[0])
    elif origin is None or origin in (dict, list, tuple, typing.Literal):
        yield annotation
    else:
        for option in typing.get_args(annotation):
            yield from _alternatives(option)
