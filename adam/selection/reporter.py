"""Messages about one analysis or display, which point into the study file."""

from collections.abc import Iterable, Sequence
from typing import Literal

from adam.selection.study import DerivedStudy
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError, Severity, nearest

Place = tuple[str | int, ...]  # in the study file, below the analysis's name or display's number

_CHOICES_SHOWN = 20


class Reporter:
    """Gathers the findings of one analysis or display, and a display's footnotes."""

    def __init__(
        self, study: DerivedStudy, kind: Literal["analysis", "display"], name: str
    ) -> None:
        self.study, self.name, self._kind = study, name, kind
        self.is_display = kind == "display"
        self.prefix = f"{kind.capitalize()} {name}: "
        self.dataset = ""
        self.findings: list[Finding] = []
        self.footnotes: list[str] = []

    def place(self, at: Place) -> Place:
        """Return the place in the whole study file."""
        return ("displays" if self.is_display else "analyses", self.name, *at)

    def footnote(self, text: str) -> None:
        """Add a footnote, once."""
        if text and text not in self.footnotes:
            self.footnotes.append(text)

    def report(
        self,
        severity: Severity,
        code: str,
        message: str,
        remedy: str = "",
        at: Place = (),
        records: Sequence[str] = (),
        named: int = EXAMPLES_SHOWN,
    ) -> None:
        """Add a finding, once, that names up to `named` of the records."""
        finding = self._finding(severity, code, message, remedy, at, records, named)
        if finding not in self.findings:
            self.findings.append(finding)

    def warn(
        self, code: str, message: str, remedy: str, at: Place = (), records: Sequence[str] = ()
    ) -> None:
        """Report a doubt, in the findings and under the display."""
        self.footnote(message)
        self.report("warning", code, message, remedy, at, records)

    def error(
        self, code: str, message: str, remedy: str, at: Place = (), records: Sequence[str] = ()
    ) -> InputError:
        """Return the error to raise."""
        finding = self._finding("error", code, message, remedy, at, records, EXAMPLES_SHOWN)
        return InputError(finding)

    def require(self, name: str, valid: Iterable[str], what: str, at: Place) -> None:
        """Stop unless `name` is among the valid ones; `what` completes "X is not"."""
        choices = list(dict.fromkeys(valid))
        if name in choices:
            return
        if close := nearest(name, choices):
            remedy = f"Did you mean {' or '.join(close)}?"
        elif choices:
            ending = " ..." if len(choices) > _CHOICES_SHOWN else "."
            remedy = f"Use one of {', '.join(choices[:_CHOICES_SHOWN])}{ending}"
        else:
            remedy = "There is none to choose from; remove the setting."
        raise self.error("unknown-name", f"{name} is not {what}.", remedy, at)

    def _finding(
        self,
        severity: Severity,
        code: str,
        message: str,
        remedy: str,
        at: Place,
        records: Sequence[str],
        named: int,
    ) -> Finding:
        return Finding(
            f"{self._kind}-{code}",
            severity,
            self.prefix + message,
            remedy,
            file=self.study.locate(*self.place(at)),
            dataset=self.dataset,
            records=tuple(records[:named]),
            count=len(records),
        )
