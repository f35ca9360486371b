"""A requirement, and what its test found."""

from dataclasses import dataclass, field


@dataclass
class Evidence:
    """How many values were compared, and each way in which they differed."""

    compared: int = 0
    differences: list[str] = field(default_factory=list)
    remark: str = ""

    @property
    def passed(self) -> bool:
        """A test that compared nothing has shown nothing."""
        return self.compared > 0 and not self.differences

    @property
    def reasons(self) -> list[str]:
        """Why the test failed."""
        return self.differences or ([] if self.passed else ["Nothing was compared."])

    def expect(self, holds: bool, otherwise: str) -> None:
        self.compared += 1
        if not holds:
            self.differences.append(otherwise)


@dataclass(frozen=True)
class Requirement:
    name: str  # its group, a slash, and its own name
    statement: str
    test: str
    evidence: Evidence

    @property
    def group(self) -> str:
        return self.name.partition("/")[0]
