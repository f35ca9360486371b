"""Read YAML as typed: every scalar stays text, a repeated key is an error, and lines are kept."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from sdtm_in.messages import Finding, InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 30
MAX_VALUES = 200_000  # with every alias written out
MAX_FILES = 20

Place = tuple[str | int, ...]


@dataclass
class _Node:
    value: "str | None | list[_Node] | dict[str, _Node]"
    where: str
    size: int = 1
    depth: int = 1
    blank: bool = False  # nothing was written, not even null


@dataclass
class StudyFile:
    """A study file and those it includes, as one mapping."""

    files: list[Path]
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[Place, str] = field(default_factory=dict)
    blanks: list[Place] = field(default_factory=list)  # keys without a value

    def locate(self, *at: str | int) -> str:
        """Return "file:line" of a place, or of the nearest one around it that was written."""
        found: Place = ()
        for key in at:
            if (*found, key) in self.lines:
                found = (*found, key)
        return self.lines.get(found, self.files[0].name)


def read(path: Path) -> StudyFile:
    source = StudyFile([])
    source.data = _plain(_with_includes(path, str(path), source.files), (), source)
    return source


def _refuse(where: str, message: str, remedy: str) -> InputError:
    return InputError(Finding("study-file", "error", message, remedy, where))


def _with_includes(path: Path, named_at: str, files: list[Path]) -> _Node:
    if path.resolve() in files:
        raise _refuse(named_at, f"{path.name} is included twice.", "Include each file once.")
    if len(files) == MAX_FILES:
        raise _refuse(named_at, f"A study has at most {MAX_FILES} files.", "Join some of them.")
    files.append(path.resolve())
    root = _parse(_text(path, named_at), path.name)
    if not isinstance(root.value, dict):
        raise _refuse(path.name, "This is not a study file.", "Start one with `adampack init`.")
    include = root.value.get("include", _Node([], ""))
    for item in include.value if isinstance(include.value, list) else []:
        if isinstance(item.value, str):  # the model reports any other form
            other = _with_includes(path.parent / item.value, item.where, files)
            _merge(root, other, ())
    return root


def _merge(into: _Node, other: _Node, at: Place) -> None:
    if not (isinstance(into.value, dict) and isinstance(other.value, dict)):
        key = ".".join(map(str, at))
        raise _refuse(other.where, f"{key} is already given at {into.where}.", "Keep one of them.")
    into.value = dict(into.value)  # an alias may share it
    for key, node in other.value.items():
        if key not in into.value:
            into.value[key] = node
        elif (*at, key) != ("include",):
            into.value[key] = _Node(into.value[key].value, into.value[key].where)
            _merge(into.value[key], node, (*at, key))


def _text(path: Path, named_at: str) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise _refuse(
            named_at, f"{path.name} cannot be read: {reason}.", "Name a study file."
        ) from None
    if len(raw) > MAX_BYTES:
        raise _refuse(
            path.name, f"The file has over {MAX_BYTES:,} bytes.", "Split it with `include`."
        )
    try:
        is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise _refuse(
            f"{path.name}:{line}", "This line is not UTF-8.", "Save the file as UTF-8."
        ) from None


def _parse(text: str, name: str) -> _Node:
    events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    anchors: dict[str, _Node] = {}
    try:
        documents = [
            _node(event, events, name, anchors, 1)
            for event in events
            if isinstance(event, yaml.NodeEvent)
        ]
    except yaml.YAMLError as error:
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        mark = getattr(error, "problem_mark", None)
        raise _refuse(
            f"{name}:{mark.line + 1}" if mark else name,
            f"This is not valid YAML: {problem}.",
            "Indent with spaces, and put 'single quotes' around a value that starts with a quote "
            "or a sign, holds a colon, or holds a comma or a bracket inside { }.",
        ) from None
    if len(documents) > 1:
        raise _refuse(documents[1].where, "A second YAML document starts here.", "Remove the ---.")
    return documents[0] if documents else _Node(None, name)


def _node(
    event: Any, events: Iterator[Any], name: str, anchors: dict[str, _Node], level: int
) -> _Node:
    where = f"{name}:{event.start_mark.line + 1}"
    if isinstance(event, yaml.AliasEvent):
        if event.anchor not in anchors:
            raise _refuse(where, f"*{event.anchor} has no anchor.", "Define it, whole, further up.")
        return anchors[event.anchor]
    if event.tag:
        raise _refuse(
            where, f"The YAML tag {event.tag} is not allowed.", "Remove it, or quote the value."
        )
    if isinstance(event, yaml.ScalarEvent):
        is_null = not event.style and event.value in ("", "~", "null")
        node = _Node(None if is_null else event.value, where, blank=is_null and not event.value)
    else:
        items: list[_Node] = []
        while level <= MAX_DEPTH and not isinstance(inner := next(events), yaml.CollectionEndEvent):
            items.append(_node(inner, events, name, anchors, level + 1))
        size, depth = 1 + sum(i.size for i in items), 1 + max((i.depth for i in items), default=0)
        if max(level, depth) > MAX_DEPTH:
            raise _refuse(where, f"The file is nested over {MAX_DEPTH} levels deep.", "Flatten it.")
        if size > MAX_VALUES:
            raise _refuse(
                where, f"The file holds over {MAX_VALUES:,} values.", "Use fewer aliases."
            )
        is_list = isinstance(event, yaml.SequenceStartEvent)
        node = _Node(items if is_list else _mapping(items), where, size, depth)
    if event.anchor:
        anchors[event.anchor] = node
    return node


def _mapping(items: list[_Node]) -> dict[str, _Node]:
    own: dict[str, _Node] = {}
    merged: dict[str, _Node] = {}
    for key, node in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key.value, str):
            raise _refuse(key.where, "A key must be text.", "Put it in quotes.")
        if key.value in own:
            message = f"{key.value} is already given at {own[key.value].where}."
            raise _refuse(key.where, message, "Keep one of them.")
        if key.value != "<<":
            own[key.value] = replace(node, where=key.where)
            continue
        for other in node.value if isinstance(node.value, list) else [node]:
            if not isinstance(other.value, dict):
                raise _refuse(key.where, "<< takes a mapping.", "Write <<: *anchor.")
            merged = other.value | merged
    return merged | own


def _plain(node: _Node, at: Place, source: StudyFile) -> Any:
    if at:
        source.lines[at] = node.where
    if node.blank:
        source.blanks.append(at)
    if isinstance(node.value, dict):
        return {key: _plain(item, (*at, key), source) for key, item in node.value.items()}
    if isinstance(node.value, list):
        return [_plain(item, (*at, index), source) for index, item in enumerate(node.value)]
    return node.value
