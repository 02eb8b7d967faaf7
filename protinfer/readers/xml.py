"""Streaming XML, in constant memory, with no entity or DTD ever fetched."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from protinfer.readers.base import Reading
from protinfer.readers.decoding import Decoding
from protinfer.readers.limits import XML_RECORD
from protinfer.readers.streams import open_bytes, preview, stored_size, utf8_blocks
from protinfer.util.notes import shorten

MAX_DEPTH = 256
"""libxml2's own limit on nesting. It also caps one text node or attribute at 10 MB."""

MAX_BYTES_WITHOUT_ELEMENT = 24 << 20
"""The most that is fed without a new element. libxml2 buffers a whole tag before it applies its cap of 10 MB."""

_CHECK_EVERY_BYTES = 1 << 20
_TOO_LONG = "an attribute or text is longer than 10 MB, which is the limit. Check that this is the right file."
_BLOCK_BYTES = 1 << 15
_PROLOGUE_BYTES = 1 << 18
"""The root element starts within so many bytes."""
_PROLOGUE = r"(?>(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*)"


def root_name(start: str) -> str | None:
    """The local name of the root element, if this is the start of an XML document."""
    found = re.match(_PROLOGUE + r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s>/]", start, re.DOTALL)
    return found[1] if found else None


def elements(reading: Reading, *names: str, top_level: bool = False) -> Iterator[Any]:
    """Each complete element of these names, in any namespace. Its ancestors can be reached; its siblings may be gone.

    With `top_level`, only children of the root count. Callers name attributes in bytes where speed matters, which
    spares lxml from encoding each name again.

    lxml decodes the bytes by their byte-order mark or declaration. With --encoding they are decoded like any other
    text, since engines copy FASTA headers byte for byte, whatever they declare.
    """
    from lxml import etree

    decoding = reading.decoding
    # The one event, for the start of the root, leads to the growing tree.
    # No collect_ids=False here: with it, libxml2 opens an external DTD whatever load_dtd says.
    parser = etree.XMLPullParser(
        events=("start",),
        tag=f"{{*}}{root_name(preview(reading.path, _PROLOGUE_BYTES))}",
        encoding="UTF-8" if decoding.encoding else None,
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_blank_text=True,
    )
    tags = ["{*}" + name for name in names]
    root: Any = None
    unfinished = None
    is_ascii = True
    watch = _MemoryWatch(reading)

    def found() -> Iterator[Any]:
        return root.iterchildren(*tags) if top_level else root.iter(*tags)

    try:
        for block in _blocks(reading.path, decoding):
            is_ascii = is_ascii and block.isascii()
            watch.before_feeding(len(block), root)
            parser.feed(block)
            started = [element for _, element in parser.read_events()]
            if root is None:
                if not started:
                    continue
                root = started[0]
                _refuse_entities(reading, root)
            path = _last_branch(root, names)
            if path[-1] is unfinished:
                continue
            watch.start_record()
            unfinished = path[-1] if local_name(path[-1]) in names else None
            for element in found():
                if element is unfinished:
                    break
                yield element
            for ancestor in path[:-1]:
                del ancestor[:-1]
        root = parser.close()
        if not is_ascii and not decoding.encoding:
            decoding.report(root.getroottree().docinfo.encoding)
        yield from found()
    except etree.XMLSyntaxError as error:
        cause = re.sub(r", line \d+, column \d+.*", "", str(error.msg), flags=re.DOTALL)
        if "depth" in cause:
            text = f"elements nest more than {MAX_DEPTH} deep, which is the limit. Check that this is the right file."
        elif re.search(r"(?i)huge|too long|limit", cause):
            text = _TOO_LONG
        elif re.search(r"(?i)encoding|UTF-8", cause) or (error.lineno == 1 and "Blank needed" in cause):
            text = (
                f"the XML is not in the encoding that it declares, or is damaged ({shorten(cause)}). Name its "
                "encoding with --encoding, as in cp1252 or utf-8."
            )
        else:
            text = f"the XML is cut off or damaged ({shorten(cause)}). Copy or export the file again."
        raise reading.error(f"line {error.lineno}", text) from None


class _MemoryWatch:
    """A check of the tree after each megabyte, which refuses a document that cannot be parsed in bounded memory."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._most_record_bytes = XML_RECORD.most(stored_size(reading.path))
        self._fed = self._checked_at = self._newest_at = self._record_at = 0
        self._newest: Any = None

    def start_record(self) -> None:
        self._record_at = self._fed

    def before_feeding(self, size: int, root: Any) -> None:
        self._fed += size
        if self._fed - self._checked_at < _CHECK_EVERY_BYTES:
            return
        self._checked_at = self._fed
        newest = root
        while newest is not None and (child := next(newest.iterchildren(reversed=True), None)) is not None:
            newest = child
        place = "" if newest is None else f"line {newest.sourceline}"
        if newest is self._newest:
            if self._fed - self._newest_at > MAX_BYTES_WITHOUT_ELEMENT:
                raise self._reading.error(place, _TOO_LONG)
            return
        self._newest, self._newest_at = newest, self._fed
        if self._fed - self._record_at > self._most_record_bytes:
            raise self._reading.error(
                place,
                f"one record expands the file to {XML_RECORD}. Check that this is the right file; if so, unpack it.",
            )


def _last_branch(root: Any, names: tuple[str, ...]) -> list[Any]:
    """The elements from the root down to where the parser may still be at work, or to a wanted element on the way."""
    path = [root]
    while local_name(path[-1]) not in names and len(path[-1]):
        path.append(path[-1][-1])
    return path


def _refuse_entities(reading: Reading, root: Any) -> None:
    """Refuse a document that defines entities. They are not expanded, so their text would silently be missing."""
    definitions = root.getroottree().docinfo.internalDTD
    if definitions is not None and definitions.entities():
        raise reading.error("", "defines XML entities, which are never resolved. Export it without its DOCTYPE.")


def _blocks(path: Path, decoding: Decoding) -> Iterator[bytes]:
    """The document, with blank lines moved from before its declaration, where XML forbids them, to behind it."""
    with open_bytes(path) as file:
        as_stored = iter(lambda: file.read(_BLOCK_BYTES), b"")
        blocks = utf8_blocks(path, decoding, _BLOCK_BYTES) if decoding.encoding else as_stored
        yield re.sub(rb"\A(\s+)(<\?xml\s[^>]*>)", rb"\2\1", next(blocks, b""))
        yield from blocks


def local_name(element: Any) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def namespace(element: Any) -> str:
    """The part of a tag before its local name."""
    return str(element.tag[: element.tag.rfind("}") + 1])


def number(text: str | float | None) -> float:
    """An attribute as a number, or NaN."""
    try:
        return float("nan" if text is None else text)
    except ValueError:
        return float("nan")
