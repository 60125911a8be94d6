"""From bytes to text, and the forms in which names are compared and shown."""

import codecs
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from unop.errors import UnopError

log = logging.getLogger(__name__)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)]
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_ANNOTATION = re.compile(
    r"(?i)(?<=\S) *(: *(token|float|u?int|long|double|str|num|real|cat|bool|date|text|id)\w*|\(.*\)|\[.*\])$"
)
COMMENT = re.compile(r"^(#+|%+|//+) *")
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00\x1a\u200b\u200e\u200f\ufeff]")


def decode(origin: str, data: bytes, expected: Sequence[str] = ()) -> str:
    """The file's text, with ``\\n`` line ends. Words that are ``expected`` in it tell a legacy code page."""
    head = data[:2000]
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head.count(0) * 4 > len(head):
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if min(even, odd) * 10 < max(even, odd):
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    if encoding == "utf-8" and len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 4 + len(head) // 25:
        raise UnopError(f"{origin} is not text, Excel or Parquet; save it as CSV")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise UnopError(f"{origin} is broken {encoding.upper()} at byte {error.start}; save it as UTF-8") from None
        text = _legacy(origin, data, expected)
    if "\r" in text:
        text = _unix_lines(text)
    if not text.isascii() or any(character in text for character in "\x00\x1a\x1b"):
        text = _INVISIBLE.sub("", text)
    if "`" in text and "```" in text:  # one character is much the quicker to find
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    if not text or text.isspace():
        raise UnopError(f"{origin} is empty")
    return text


def _unix_lines(text: str) -> str:
    if "\r" not in (unix := text.replace("\r\n", "\n")):
        return unix
    return re.sub(r"\r+\n?", "\n", text) if "\r\r\n" in text else unix.replace("\r", "\n")


def _legacy(origin: str, data: bytes, expected: Sequence[str]) -> str:
    note = "%s is not UTF-8: read as the Windows code page %s. If letters look wrong, save it as UTF-8."
    words = [name_key(word) for word in expected if not word.isascii()]
    for page in _CODE_PAGES if words else ():
        head = name_key(data[:100_000].decode(page, "replace"))
        if any(word in head for word in words):
            try:
                text = data.decode(page)
            except UnicodeDecodeError:
                continue
            log.warning(note, origin, page)
            return text
    log.warning(note, origin, "cp1252")
    # Byte by byte, so that a UTF-8 file with a few letters pasted from elsewhere keeps the rest.
    return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)


def pieces(text: str, size: int, first: int = 0) -> Iterator[str]:
    """Whole lines, about ``size`` characters at a time, or ``first`` to begin with. Each ends in a line break."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + (size if start else first or size)) + 1 or len(text)
        yield text[start:end] if text[end - 1] == "\n" else text[start:end] + "\n"
        start = end


def lines_of(text: str) -> Iterator[str]:
    """Split a piece at a time, since a list of all the lines is several times the size of the text."""
    return chain.from_iterable([line + "\n" for line in piece[:-1].split("\n")] for piece in pieces(text, 1 << 16))


def tidy(cell: str) -> str:
    """A cell without the differences that cannot be seen."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).replace("\xa0", " ").strip()


def name_key(name: str) -> str:
    """A column's name, whatever its case and spacing: ``User ID``, ``user_id`` and ``userId`` are one name."""
    return re.sub(r"[\s_.\-]+", "", unicodedata.normalize("NFKC", name).casefold())


def bare(name: str) -> str:
    """A column's name without its type or its unit, as in ``user_id:token`` and ``Rating (1-5)``."""
    return _ANNOTATION.sub("", name)


def shown(text: str, most: int = 50) -> str:
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def listed(texts: Iterable[str], most: int = 30, joint: str = ", ") -> str:
    """Texts that start alike are not cut to the same words."""
    texts = list(texts)
    openings = Counter(text[:47] for text in set(texts))
    cut = (shown(text, 50 if openings[text[:47]] == 1 else 1000) for text in texts[:most])
    return joint.join(cut) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def span(values: np.ndarray) -> str:
    return f"from {np.nanmin(values):.10g} to {np.nanmax(values):.10g}"
