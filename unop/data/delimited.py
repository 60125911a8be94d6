"""Tables kept as text: CSV with any separator, and ARFF."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from unop.data.cells import number
from unop.data.grid import Grid, gather
from unop.errors import UnopError

_SEPARATORS = ("::", "\t", ";", ",", "|")
_SAMPLE_LINES = 200
_QUOTED_LINE = re.compile(r'(?m)^"((?:[^"\n]|"")*)"\n')


def read_text(origin: str, text: str) -> Grid:
    first = next((line for line in _lines(text) if line.strip() and not line.startswith("%")), "").strip()
    if first.lower().startswith("@relation"):
        return _read_arff(origin, text)
    if re.match(r'\{\s*("|$)|\[\s*([\[{]|$)|<(!doctype|html|\?xml|table)', first, re.IGNORECASE):
        raise UnopError(f"{origin} holds JSON, XML or a web page, not a table; save it as CSV or .xlsx")
    if declared := re.match(r'"?sep=([^"\n])"?[,;]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(_sample(text))
    if not separator and all(map(_QUOTED_LINE.fullmatch, _sample(text))):
        # A spreadsheet that opened the file as one column saves each line in quotes.
        inner = _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"') + "\n", text + "\n")
        if (found := _separator(_sample(inner))).strip(" "):
            separator, text = found, inner
    if '" ' in text:
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)' if separator.strip(" ") else r'" +(?=\n|\Z)', '"', text)
    grid = gather(origin, _rows(origin, _lines(text), separator))
    # One column shows no separator, but only a comma-separated file has cause to quote "1,200".
    grid.separator = separator or ("," if re.search(r'(?m)^"[^"\n]*,', text) else "")
    return grid


def _sample(text: str) -> list[str]:
    return list(islice(filter(str.strip, _lines(text)), _SAMPLE_LINES))


def _lines(text: str) -> Iterator[str]:
    """Split a block at a time, since a list of all the lines is several times the size of the text."""

    def blocks() -> Iterator[list[str]]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + (1 << 16)) + 1 or len(text)
            yield [line + "\n" for line in text[start:end].removesuffix("\n").split("\n")]
            start = end

    return chain.from_iterable(blocks())


def _reader(lines: Iterable[str], separator: str, strict: bool, quote: str = '"') -> Any:
    if separator == "::":
        lines, separator = (line.replace("::", "\x1f") for line in lines), "\x1f"
    elif separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    escape = "\\" if quote == "'" else None
    return csv.reader(
        lines, delimiter=separator or "\x1f", quotechar=quote, escapechar=escape, skipinitialspace=True, strict=strict
    )


def _rows(origin: str, lines: Iterable[str], separator: str, quote: str = '"') -> Iterator[tuple[int, list[str]]]:
    reader = _reader(lines, separator, strict=True, quote=quote)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise UnopError(
            f"{origin}, row {line}: a quotation mark is not closed at the end of its cell, or the cell is too long "
            f"({error}). Quote the whole cell, and double any quotation mark inside it."
        ) from None


def _separator(lines: list[str]) -> str:
    """The separator that splits the most lines alike; empty for a single column."""
    if _one_column_of_numbers(lines):
        return ""
    best = max(_SEPARATORS, key=lambda separator: _agreement(lines, separator))
    return best if _agreement(lines, best) else " " if _agreement(lines, " ") else ""


def _agreement(lines: list[str], separator: str) -> int:
    """How many rows have the usual number of cells; 0 unless most rows from the first such one are split."""
    try:
        widths = [len(row) for row in _reader(lines, separator, strict=False)]
    except csv.Error:
        return 0
    for usual, rows in Counter(width for width in reversed(widths) if width > 1).most_common(1):
        body = widths[widths.index(usual) :]
        split = sum(width > 1 for width in body)
        if 2 * split > len(body) and (split > 1 or len(widths) == 1 or widths[0] > 1):
            return rows
    return 0


def _one_column_of_numbers(lines: list[str]) -> bool:
    """Tells ``12,5`` and ``1 200`` under one name from two columns."""
    numeric = [index for index, line in enumerate(lines) if number(line.strip())]
    if not numeric or 2 * len(numeric) <= len(lines) - numeric[0]:
        return False
    commas = ["," in lines[index] for index in numeric]
    if numeric[0] == 0:
        return not all(commas)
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
    lines = chain(["\n"] * head.count("\n"), ("\n" if line.startswith("%") else line for line in _lines(body)))
    grid = gather(origin, _rows(origin, lines, ",", quote))
    grid.separator = ","
    grid.names = [name.strip("'\"") for name, _ in attributes]
    grid.nominal = {name.strip("'\"") for name, kind in attributes if kind == "{"}
    return grid
