"""A dataset's rules, and the one place that says which wins when two have the same name."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from adam.expr.scope import Column, Context, Place
from sdtm_in.messages import Finding, InputError


class Standing(Enum):
    COPIED = auto()  # from the source record or from ADSL; any rule wins over it
    BUILT_IN = auto()  # the study file's rule wins over it
    FIXED = auto()  # other variables are derived together with it, so nothing replaces it
    STATED = auto()  # in the study file


@dataclass(frozen=True)
class Registered:
    derive: Callable[[], Column]
    standing: Standing
    at: Place
    optional: bool  # it is left out of the dataset when wholly missing
    replaces_copy: bool


class Rules:
    """The rules of one table, by the name of their variable and in the dataset's order."""

    def __init__(self, run: Context, table: str) -> None:
        self._run, self._table = run, table
        self._rules: dict[str, Registered] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._rules

    def __iter__(self) -> Iterator[str]:
        return iter(self._rules)

    def __getitem__(self, name: str) -> Registered:
        return self._rules[name]

    def is_stated(self, name: str) -> bool:
        return name in self._rules and self._rules[name].standing is Standing.STATED

    def add(
        self,
        name: str,
        derive: Callable[[], Column],
        standing: Standing = Standing.BUILT_IN,
        at: Place = (),
        optional: bool = False,
    ) -> None:
        earlier = self._rules.get(name)
        if earlier and standing is Standing.COPIED:
            self._rules[name] = replace(earlier, replaces_copy=earlier.standing is not standing)
            return
        replaces_copy = earlier is not None and earlier.standing is Standing.COPIED
        overrules = earlier and (earlier.standing, standing) == (Standing.BUILT_IN, Standing.STATED)
        if earlier and not (replaces_copy or overrules):
            raise InputError(self._clash(name, earlier, at))
        self._rules[name] = Registered(derive, standing, at, optional, replaces_copy)

    def _clash(self, name: str, earlier: Registered, at: Place) -> Finding:
        if earlier.standing is Standing.FIXED and not earlier.at:
            code = "expression"
            message = (
                "Other variables are derived together with this one, so it cannot be replaced."
            )
            remedy = "Change it through the dataset's own settings, or choose another name."
        else:
            other = (
                f"the one at {self._run.locate(*earlier.at)}" if earlier.at else "a built-in one"
            )
            code, message = "study-file", f"Two rules make this variable: this one and {other}."
            remedy = "Remove or rename one."
        return Finding(code, "error", message, remedy, self._run.locate(*at), self._table, name)
