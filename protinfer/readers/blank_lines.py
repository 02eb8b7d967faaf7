"""Drop blank lines from a text that has little else, before each costs a row or a Python object."""

import numpy as np

from protinfer.util.arrays import Ints

_SAMPLE_STEP = 1009
"""The distance between the sampled bytes: a prime, so that it does not fall in step with lines of one length."""
_MOST_LINE_ENDS = 1 / 8
_MOST_FILLER = 0.9
"""Shares of a chunk's bytes. Even the shortest rows of PSMs stay below both."""


def is_mostly_blank(chunk: bytes, separator: bytes = b"") -> bool:
    """Whether a chunk is mostly blank lines. A sample decides, so that ordinary text pays next to nothing."""
    sample = chunk[::_SAMPLE_STEP]
    line_ends = max(sample.count(b"\n"), sample.count(b"\r"))
    filler = len(sample) - len(sample.translate(None, b" \t\r\n" + separator))
    return len(sample) > 8 and (line_ends > _MOST_LINE_ENDS * len(sample) or filler > _MOST_FILLER * len(sample))


def without_blank_lines(chunk: bytes, separator: bytes = b"") -> tuple[bytes, Ints]:
    """The lines with more than spaces and separators, and the place of each among all. Line ends must be plain."""
    filler = b" \t\n" + separator
    if not chunk.translate(None, filler):
        return b"", np.zeros(0, np.int64)
    text = np.frombuffer(chunk, np.uint8)
    line_of_byte = np.zeros(len(text), np.int32)
    np.cumsum(text[:-1] == ord("\n"), out=line_of_byte[1:])
    is_content = np.frombuffer(chunk.translate(bytes(byte not in filler for byte in range(256))), bool)
    is_filled = np.zeros(line_of_byte[-1] + 1, bool)
    is_filled[line_of_byte[is_content]] = True
    return text[is_filled[line_of_byte]].tobytes(), np.flatnonzero(is_filled)
