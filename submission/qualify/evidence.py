"""What a test found."""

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

    def expect(self, holds: bool, otherwise: str) -> None:
        self.compared += 1
        if not holds:
            self.differences.append(otherwise)
