"""The character encoding of a text file: UTF-8, UTF-16 with a byte-order mark, or one legacy encoding."""

import codecs
from collections.abc import Callable

from protinfer.errors import InputError
from protinfer.util.frozen import frozen
from protinfer.util.notes import Message, assumption

ENCODING_CODE = "text-encoding"
_TITLES = {"utf-8": "UTF-8", "utf-16": "UTF-16", "cp1252": "Windows-1252"}


@frozen
class Decoding:
    """How the files of one role are decoded, and who is told of an encoding other than UTF-8."""

    encoding: str | None = None
    """The value of --encoding, which takes the place of Windows-1252."""
    role: str = ""
    """The files as a message names them, such as "the sample sheet". Empty where --encoding does not apply."""
    tell: Callable[[Message], None] = lambda _: None

    @property
    def legacy(self) -> str:
        """The encoding of text that is neither UTF-8 nor UTF-16."""
        return codecs.lookup(self.encoding or "cp1252").name

    def detect(self, sample: bytes) -> str:
        """The encoding of some whole characters. If none fits, it is the legacy one, whose decoder finds the fault."""
        from charset_normalizer import from_bytes

        # The library scores a chunk of the text as prose, by which valid UTF-8 accessions can lose to Windows-1252.
        # With an empty chunk, only the byte-order mark and the validity of all bytes count.
        candidates = ["utf_8", "utf_16", self.legacy]
        match = from_bytes(sample, cp_isolation=candidates, steps=1, chunk_size=0, preemptive_behaviour=False).best()
        return match.encoding if match else self.legacy

    def report(self, encoding: str) -> None:
        """Name an encoding other than UTF-8. The text has no path, so that 1,000 files give one line."""
        if (name := title(encoding)) != "UTF-8":
            advice = "" if self.encoding or name.startswith("UTF") else " If names look wrong, give --encoding."
            self.tell(assumption(ENCODING_CODE, f"Text in {self.role} is not UTF-8, and was read as {name}.{advice}"))


DEFAULT_DECODING = Decoding()


def title(encoding: str) -> str:
    """The name of an encoding in a message."""
    try:
        return _TITLES.get(codecs.lookup(encoding).name, encoding)
    except LookupError:  # XML may declare one that only lxml knows
        return encoding


def check_encoding(name: str) -> None:
    """Refuse a value of --encoding that charset-normalizer would pass over in silence."""
    from charset_normalizer.constant import IANA_SUPPORTED
    from charset_normalizer.utils import iana_name

    try:
        is_known = iana_name(codecs.lookup(name).name, strict=False) in IANA_SUPPORTED
    except (LookupError, ValueError):
        is_known = False
    if not is_known:
        raise InputError(f"--encoding cannot be '{name}'. Give a name such as cp1251, iso-8859-2 or shift_jis.")
