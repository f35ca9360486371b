"""Text as documents and messages show it."""

import re

# What XML 1.0 forbids, the other controls, and the marks that hide text or reverse its order.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def code_point(character: str) -> str:
    """Spell out a character that cannot be shown, so that it is not lost."""
    return f"[U+{ord(character):04X}]"


def printable(text: str) -> str:
    """Return the text with control characters spelled out; tabs and line ends stay."""
    return _UNPRINTABLE.sub(lambda match: code_point(match[0]), text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
