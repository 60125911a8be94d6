"""Tables kept as text: CSV with any separator, and ARFF."""

import csv
import logging
import re
from collections import Counter
from itertools import chain, islice

from unop.data.tables.cells import number
from unop.data.tables.grid import Grid, gather
from unop.data.tables.quoting import QUOTED, double_quoted, reader, rows
from unop.data.tables.text import lines_of, shown
from unop.errors import UnopError

log = logging.getLogger(__name__)

_SEPARATORS = ("::", "\t", ";", ",", "|")
_SAMPLE_LINES = 200
BULK = 500_000
"""From so many characters, Arrow saves more time than it takes to load."""
_QUOTED_LINE = re.compile(r'(?m)^"((?:[^"\n]|"")*)"\n')
_QUOTED_CELL = re.compile(rf"(?<![^,;|\t\n]) *{QUOTED}(?= *(?:[,;|\t\n]|\Z))")
_MATRIX_MARKET = re.compile(r"(?i)\s*%+MatrixMarket[ \t]+(matrix\b.*)(\s*%.*)*\s*.*")
"""The banner, the comments and the line with the matrix's size, which looks like an entry."""


def read_text(origin: str, text: str, columns: int = 1) -> Grid:
    """``columns`` is how many the reader needs at least."""
    if head := _MATRIX_MARKET.match(text):
        text = _entries(origin, head)
    first = next((line for line in lines_of(text) if line.strip() and not line.startswith("%")), "").strip()
    if first.lower().startswith("@relation"):
        return _read_arff(origin, text)
    if re.match(r'\{\s*("|$)|\[\s*([\[{]|$)|<(!doctype|html|\?xml|table)', first, re.IGNORECASE):
        raise UnopError(f"{origin} holds JSON, XML or a web page, not a table; save it as CSV or .xlsx")
    if declared := re.match(r'"?sep=([^"\n])"?[,;]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(_sample(text), columns)
    if not separator and all(map(_QUOTED_LINE.fullmatch, _sample(text))):
        # A spreadsheet that opened the file as one column saves each line in quotes.
        inner = _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"') + "\n", text + "\n")
        if (found := _separator(_sample(inner), columns)).strip(" "):
            separator, text = found, inner
    if '"' in text and '" ' in text:  # one character is much the quicker to find
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)' if separator.strip(" ") else r'" +(?=\n|\Z)', '"', text)
    if _has_row_names(_sample(text), separator):
        text = f'""{separator}{text}'
    grid = _split(origin, double_quoted(text, separator), separator)
    # One column shows no separator, but only a comma-separated file has cause to quote "1,200".
    grid.separator = separator or ("," if re.search(r'(?m)^"[^"\n]*,', text) else "")
    return grid


def _entries(origin: str, head: re.Match[str]) -> str:
    """A MatrixMarket file with the lines of its head left empty."""
    kind = " ".join(head[1].lower().split())
    if not re.fullmatch("matrix coordinate (real|double|integer|pattern) general", kind):
        raise UnopError(
            f"{origin} is a MatrixMarket file of the kind {shown(kind)}, which does not have a row, a column and one "
            "number for every entry. Save it as 'coordinate real general', or as CSV."
        )
    breaks = head[0].count("\n")
    log.warning("%s: skipped the MatrixMarket header, down to the matrix's size in row %d.", origin, breaks + 1)
    return "\n" * breaks + head.string[head.end() :]


def _has_row_names(lines: list[str], separator: str) -> bool:
    """R's ``write.table`` quotes the names and the row numbers, and has no name for the column of those."""
    edge = re.escape(separator)
    if not separator or len(lines) < 2 or not re.fullmatch(rf"{QUOTED}({edge}{QUOTED})*\n", lines[0]):
        return False
    if not all(re.match(rf'"\d+"{edge}', line) for line in lines[1:]):
        return False
    header, *body = reader(lines, separator, strict=False)
    return all(len(row) == len(header) + 1 for row in body) and any(row[-1] for row in body)


def _split(origin: str, text: str, separator: str) -> Grid:
    if len(text) >= BULK:
        from unop.data.tables.bulk import read_bulk

        if grid := read_bulk(origin, text, separator):
            return grid
    return gather(origin, rows(origin, lines_of(text), separator))


def _sample(text: str) -> list[str]:
    """The first rows, each on one line. Beside tabs, a quotation mark without its pair is taken for a stray."""
    head = "".join(islice(filter(str.strip, lines_of(text)), _SAMPLE_LINES))
    head = _QUOTED_CELL.sub(lambda cell: cell[0] if "\t" in cell[0] else cell[0].replace("\n", " "), head)
    return [line.replace('"', "") if "\t" in line and line.count('"') % 2 else line for line in lines_of(head)]


def _separator(lines: list[str], columns: int) -> str:
    """The separator that splits the most lines alike; empty for a single column."""
    if _one_column_of_numbers(lines):
        return ""
    best = max(_SEPARATORS, key=lambda separator: _agreement(lines, separator))
    if _agreement(lines, best) and not (best == "\t" and _tabs_and_spaces(lines, columns)):
        return best
    return " " if _agreement(lines, " ") else ""


def _tabs_and_spaces(lines: list[str], columns: int) -> bool:
    """Whether both separate: together they split all rows alike, and tabs alone do so unevenly or into too few."""
    shapes = [[bool(number(word)) for word in line.split()] for line in lines]
    if not any(shapes[-1]) or len(shapes[0]) != len(shapes[-1]) or any(shape != shapes[-1] for shape in shapes[1:]):
        return False
    body = lines if shapes[0] == shapes[-1] else lines[1:]
    widths = {len(line.strip().split("\t")) for line in body}
    if min(widths) == len(shapes[-1]) or any("\t\t" in line for line in body):
        return False
    return len(widths) > 1 or min(widths) < columns or (columns > 1 and all(shapes[0]))


def _agreement(lines: list[str], separator: str) -> int:
    """How many rows have the usual number of cells; 0 unless most rows from the first such one are split."""
    try:
        widths = [len(row) for row in reader(lines, separator, strict=False)]
    except csv.Error:
        return 0
    for usual, count in Counter(width for width in reversed(widths) if width > 1).most_common(1):
        body = widths[widths.index(usual) :]
        split = sum(width > 1 for width in body)
        if 2 * split > len(body) and (split > 1 or len(widths) == 1 or widths[0] > 1):
            return count
    return 0


def _one_column_of_numbers(lines: list[str]) -> bool:
    """Tells ``12,5`` and ``1 200`` under one name from two columns."""
    numeric = [index for index, line in enumerate(lines) if number(line.strip())]
    if not numeric or 2 * len(numeric) <= len(lines) - numeric[0]:
        return False
    if any("\t" in line.strip() for line in lines[max(numeric[0] - 1, 0) :]):
        return False
    commas = ["," in lines[index] for index in numeric]
    if numeric[0] == 0:
        return not all(commas) or any(re.search(r",0\d", line) for line in lines)  # 05 is no number of its own
    return "," not in lines[numeric[0] - 1] or not any(commas)


def _read_arff(origin: str, text: str) -> Grid:
    start = re.search(r"(?im)^[ \t]*@data[ \t]*$", text)
    if not start:
        raise UnopError(f"{origin} is ARFF without a @data line")
    head, body = text[: start.end()], text[start.end() :]
    if re.search(r"(?m)^[ \t]*\{", body):
        raise UnopError(f"{origin} is sparse ARFF; save it as CSV or dense ARFF")
    attributes = re.findall(r"""(?im)^[ \t]*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(\S)""", head)
    quote = '"' if body.count('"') > body.count("'") else "'"
    lines = chain(["\n"] * head.count("\n"), ("\n" if line.startswith("%") else line for line in lines_of(body)))
    grid = gather(origin, rows(origin, lines, ",", quote))
    grid.separator = ","
    grid.names = [name.strip("'\"") for name, _ in attributes]
    grid.nominal = {name.strip("'\"") for name, kind in attributes if kind == "{"}
    return grid
