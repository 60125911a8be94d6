"""Splits lines into cells, and tells the marks that quote a cell from those that are part of its text."""

import csv
import logging
import re
from collections.abc import Iterable, Iterator
from itertools import islice, tee
from typing import Any

from unop.data.tables.cells import number
from unop.errors import UnopError

log = logging.getLogger(__name__)

QUOTED = r'"[^"]*(?:""[^"]*)*"'
NEVER_IN_TEXT = ("\t", "::", "|")
"""Files with these separators are often written with no quoting at all."""


def reader(lines: Iterable[str], separator: str, strict: bool = True, quote: str = '"') -> Any:
    if separator == "::":
        lines, separator = (line.replace("::", "\x1f") for line in lines), "\x1f"
    elif separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    escape = "\\" if quote == "'" else None
    return csv.reader(
        lines, delimiter=separator or "\x1f", quotechar=quote, escapechar=escape, skipinitialspace=True, strict=strict
    )


def rows(origin: str, lines: Iterable[str], separator: str, quote: str = '"') -> Iterator[tuple[int, list[str]]]:
    """Each row's first line and its cells. A line with a stray quotation mark is split as it stands."""
    line, width = 1, 0
    while True:
        lines, behind = tee(lines)
        source, before = reader(lines, separator, quote=quote), line - 1
        try:
            for row in source:
                first, more = next(behind), before + source.line_num - line
                if (more or len(row) < width) and quote in first:
                    behind, ahead = tee(behind)
                    if _swallows([first, *islice(ahead, more)], separator, width):
                        stray = separator in NEVER_IN_TEXT
                        if more:
                            how = "are taken as text, since they span" if stray else "make one cell of"
                            log.warning("%s: quotation marks %s rows %d to %d.", origin, how, line, line + more)
                        if stray:
                            break
                    behind = ahead
                yield line, row
                line, width = line + more + 1, len(row) or width
            else:
                return
        except csv.Error as error:
            first = next(behind)
            closed = separator.strip() and not first.count(quote) % 2 and first.count(separator) + 1 == width
            if quote not in first or not (closed or separator in NEVER_IN_TEXT):
                raise UnopError(
                    f"{origin}, row {line}: a quotation mark is not closed at the end of its cell, or the cell is too "
                    f"long ({error}). Quote the whole cell, and double any quotation mark inside it."
                ) from None
        cells = [cell.strip() for cell in first.split(separator)]
        yield line, [cell[1:-1].replace('""', '"') if re.fullmatch(QUOTED, cell) else cell for cell in cells]
        lines, line, width = behind, line + 1, len(cells)


def _swallows(lines: list[str], separator: str, width: int) -> bool:
    """Whether the lines of one quoted row are each a row: split alike, with a number in the same place."""
    if not separator.strip(" "):
        return False
    split = [line.split(separator) for line in lines if line.strip()]
    if len(split) == 1 or len(split[0]) > width > 1:
        return len(split[0]) == width
    alike = [cells for cells in split[1:] if len(cells) > 1 and len(split[0]) - 1 <= len(cells)]
    places = (place for place, cell in enumerate(split[0]) if number(cell.strip()))
    return any(place < len(cells) and number(cells[place].strip()) for place in places for cells in alike)


def double_quoted(text: str, separator: str) -> str:
    """The text with double quotes for single ones, if those enclose cells and are never left open, as in ``'Til``."""
    edge = re.escape(separator or "\n")
    start, end = rf"(?:^|(?<={edge})) *", rf"(?= *(?:{edge}|$))"
    if "'" not in text or not re.search(rf"(?m){start}'", text):
        return text
    cell = re.compile(rf"(?m){start}(?:{QUOTED}|'((?:(?!{edge} *'(?!{end})).)*?)(?<!\\)'{end}|('))")
    found = [match.lastindex for match in cell.finditer(text)]
    if 2 in found or found.count(1) < 2:
        return text

    def requoted(match: re.Match[str]) -> str:
        return match[0] if match[1] is None else '"' + re.sub(r"['\\]'", "'", match[1]).replace('"', '""') + '"'

    return cell.sub(requoted, text)
