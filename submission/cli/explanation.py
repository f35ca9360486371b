"""An explanation as a tree to read, or as JSON. A step that several rest on is given once."""

import json
from typing import Any

from rich.text import Text
from rich.tree import Tree

from adam.metadata import Step
from submission.cli.terminal import plain

OUTCOME_STYLES = {"met": "bold red", "not met": "green", "waived": "yellow", "unknown": "magenta"}


def as_tree(root: Step, depth: int | None = None, methods: bool = False) -> Tree:
    """Show `depth` levels below the root. A shared step is opened once, best under the reason."""
    opened_in: dict[Step, int] = {}  # which of the root's branches

    def branch(step: Step, level: int, position: int) -> Tree:
        label = _label(step)
        tree = Tree(label)
        if step.children and step in opened_in:
            label.append("  (see below)" if opened_in[step] > position else "  (see above)", "dim")
        elif step.children and level == depth:
            label.append("  (...)", "dim")
        else:
            opened_in[step] = position
            if methods and step.method:
                label.append("\n").append(plain(step.method, "dim"))
            tree.children = [branch(child, level + 1, position) for child in step.children]
        return tree

    tree = Tree(_heading(root), guide_style="dim")
    reason_first = sorted(enumerate(root.children), key=lambda pair: not pair[1].decisive)
    branches = {position: branch(step, 1, position) for position, step in reason_first}
    tree.children = [branches[position] for position in sorted(branches)]
    return tree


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


def _heading(root: Step) -> Text:
    """Give a population flag its reason, and anything else its method."""
    heading = _label(root)
    rules = [step for step in root.children if step.kind == "rule"]
    if rules:
        reason = next((rule.text for rule in rules if rule.decisive), "no exclusion rule is met")
        heading.append(plain(f"  ({reason})"))
    elif root.method:
        heading.append("\n").append(plain(root.method, "dim"))
    return heading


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
