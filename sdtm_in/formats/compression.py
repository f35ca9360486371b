"""Unpacking gzip and zlib streams, and the limit on what any packed file may expand to."""

import gzip
import io
import zlib
from collections.abc import Iterator

from sdtm_in.source import damaged, refusal

GZIP = b"\x1f\x8b"
# Clinical data pack to between a fifth and a hundredth of their size.
ALWAYS_ALLOWED_BYTES = 250 * 10**6
MOST_EXPANSION = 200
NEVER_ALLOWED_BYTES = 5 * 10**9
_STEP_BYTES = 1 << 22


def check_expansion(expanded: int, packed: int, file: str) -> None:
    """Refuse a file that is small on disk and would fill the memory."""
    limit = min(max(ALWAYS_ALLOWED_BYTES, MOST_EXPANSION * packed), NEVER_ALLOWED_BYTES)
    if expanded > limit:
        message = (
            f"The file expands to more than {limit / 1e6:,.0f} MB,"
            f" the limit for one of {packed / 1e6:,.1f} MB."
        )
        remedy = "Check that it is the right file. If it is, supply its data uncompressed."
        raise refusal("input-too-large", file, message, remedy)


def unpacked(raw: bytes, file: str) -> bytes:
    """Return what a gzip or zlib stream holds."""
    steps = _gzip_steps if raw.startswith(GZIP) else _zlib_steps
    kept, size = [], 0
    try:
        for step in steps(raw):
            size += len(step)
            check_expansion(size, len(raw), file)
            # Beyond this the stream is only measured, so that a refusal takes little memory.
            if size <= ALWAYS_ALLOWED_BYTES:
                kept.append(step)
    except (OSError, EOFError, zlib.error):
        raise damaged(file, "it is not a complete gzip archive or zlib stream") from None
    return b"".join(kept if size <= ALWAYS_ALLOWED_BYTES else steps(raw))


def _gzip_steps(raw: bytes) -> Iterator[bytes]:
    with gzip.open(io.BytesIO(raw)) as stream:
        while step := stream.read(_STEP_BYTES):
            yield step


def _zlib_steps(raw: bytes) -> Iterator[bytes]:
    stream = zlib.decompressobj()
    while not stream.eof:
        step = stream.decompress(raw, _STEP_BYTES)
        raw = stream.unconsumed_tail
        if not (step or stream.eof):
            raise EOFError
        yield step
    if stream.unused_data.strip():  # a second stream would hold further records
        raise EOFError
