"""Bytes to text: by a byte-order mark, as UTF-8, as the study file says, or as Windows-1252."""

import codecs
import re

from sdtm_in.messages import EXAMPLES_SHOWN, Finding
from sdtm_in.source import quoted, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Accented letters and punctuation in UTF-8, which would be nonsense in Windows-1252.
_UTF8_CHARACTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")
_REMEDY = "Save the file as UTF-8, or name its encoding in the study file: input: {encoding: ...}."


def decode_file(raw: bytes, file: str, stated: str | None) -> tuple[str, list[Finding]]:
    """Decode a whole text file."""
    marked = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
    start = raw[:16]
    if marked is None and len(start) == 16 and start.count(0) == 8:
        marked = "utf-16-be" if start[0] == 0 else "utf-16-le"
    if marked:
        return _decode(raw, marked, file), []
    return decode(raw, file, stated)


def decode(raw: bytes, file: str, stated: str | None) -> tuple[str, list[Finding]]:
    """Decode bytes that do not say what they are; a finding tells of any assumption."""
    try:
        return raw.decode("utf-8"), []
    except UnicodeDecodeError as error:
        context = _context(raw, error)
    if stated:
        return _decode(raw, stated, file), []
    if _UTF8_CHARACTER.search(raw):
        message = f"The text is partly UTF-8 and partly not, as in {context}."
        raise refusal("input-encoding", file, message, _REMEDY)
    if _NOT_WESTERN.search(raw):
        message = f"The text is neither UTF-8 nor in a western alphabet, as in {context}."
        raise refusal("input-encoding", file, message, _REMEDY)
    text = _decode(raw, "windows-1252", file)
    words = sorted({word for word in re.split(r"[\x00- ,;\"]+", text) if not word.isascii()})
    finding = Finding(
        "input-encoding-assumed",
        "warning",
        "The text is not UTF-8, so it was read as Windows-1252.",
        "If these words are right, say so in the study file with input: {encoding: windows-1252};"
        " if not, name the right encoding there.",
        file=file,
        records=tuple(map(quoted, words[:EXAMPLES_SHOWN])),
        count=len(words),
    )
    return text, [finding]


def _decode(raw: bytes, encoding: str, file: str) -> str:
    try:
        return raw.decode(encoding)
    except LookupError:
        message = f"There is no text encoding called {quoted(encoding)}."
        remedy = "Use a name such as windows-1252, latin-1 or shift_jis."
        raise refusal("input-encoding", file, message, remedy) from None
    except UnicodeDecodeError as error:
        message = f"The text is not valid {encoding}, as in {_context(raw, error)}."
        raise refusal("input-encoding", file, message, _REMEDY) from None


def _context(raw: bytes, error: UnicodeDecodeError) -> str:
    near = raw[max(error.start - 20, 0) : error.end + 20].replace(b"\0", b"")
    return quoted(near.decode("ascii", "backslashreplace"))
