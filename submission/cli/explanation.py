"""An explanation as a tree to read, or as JSON. A step that several rest on is given once."""

import json
from typing import Any

from rich.text import Text
from rich.tree import Tree

from adam.metadata import Step
from submission.cli.terminal import plain

OUTCOME_STYLES = {"met": "bold red", "not met": "green", "waived": "yellow", "unknown": "magenta"}


def as_tree(root: Step, depth: int | None = None, methods: bool = False) -> Tree:
    """Show `depth` levels below the root. The root always has its method text."""
    opened: set[Step] = set()

    def branch(step: Step, level: int) -> Tree:
        label = _label(step)
        tree = Tree(label, guide_style="dim")
        if step.children and step in opened:
            label.append("  (see above)", "dim")
        elif step.children and level == depth:
            label.append("  (...)", "dim")
        else:
            opened.add(step)
            if step.method and (methods or step is root):
                label.append("\n").append(plain(step.method, "dim"))
            tree.children = [branch(child, level + 1) for child in step.children]
        return tree

    return branch(root, 0)


def as_json(root: Step) -> str:
    """Nest the steps. One that came before repeats its `id`, with `repeat` and no children."""
    numbers: dict[Step, int] = {}

    def node(step: Step) -> dict[str, Any]:
        repeat = step in numbers
        return {
            "id": numbers.setdefault(step, len(numbers)),
            "kind": step.kind,
            "text": step.text,
            "value": step.value,
            "method": step.method,
            "decisive": step.decisive,
            "repeat": repeat,
            "children": [] if repeat else [node(child) for child in step.children],
        }

    return json.dumps(node(root), indent=2)


def _label(step: Step) -> Text:
    label = Text()
    if step.kind == "rule":
        label.append(f"[{step.value}] ", OUTCOME_STYLES.get(step.value, ""))
        label.append(plain(step.text))
    else:
        style = {"variable": "bold", "record": "cyan", "note": "italic"}.get(step.kind, "")
        label.append(plain(step.text, style))
        if step.value:
            label.append(" = " if step.kind == "variable" else ": ").append(plain(step.value))
    if step.decisive:
        label.append("  <- the reason" if step.kind == "rule" else "  <- chosen", "bold")
    return label
