"""Reads a table from text whose cells are set apart by a separator."""

import csv
import io
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from unop.data.cells import tidy
from unop.data.files import check_shape
from unop.data.header import HEAD_ROWS, Head, Row, find_head, layout_head
from unop.data.presets import Layout
from unop.data.table import DataTable
from unop.data.wording import counted
from unop.errors import UnopError

log = logging.getLogger(__name__)

_SEPARATORS = ("::", "\t", ";", ",", "|", " ", "")
"""The separators to try, in order of preference among those that fit equally well. "" stands for a single column."""
_SAMPLE = 2_000_000
_UNUSED = "\x1f"


def read_delimited(origin: str, text: str, wanted: Sequence[str], least: int, layout: Layout | None) -> DataTable:
    """Read a CSV-like text by its known ``layout``, or else by the separator that reveals most ``wanted`` columns.

    A separator that gives at least ``least`` columns is preferred to any that gives fewer.
    """
    if re.match(r'(?i)\s*(\{\s*["}]|\[\s*[\[{]|<(!doctype|html|\?xml|table))', text[:1000]):
        raise UnopError(f"{origin} holds JSON, XML or a web page, not a table; save it as CSV or .xlsx")
    sample = "".join(islice(io.StringIO(text[:_SAMPLE]), 5 * HEAD_ROWS))
    if layout:
        separator, head = layout.separator, layout_head(_first_rows(origin, sample, layout.separator), layout)
    else:
        present = (mark for mark in _SEPARATORS if mark in sample or mark == " ")
        heads = {mark: find_head(_first_rows(origin, sample, mark), wanted, mark == " ") for mark in present}
        split = [mark for mark, head in heads.items() if head.width > 1 or not mark]
        separator = max(split, key=lambda mark: (heads[mark].width >= least, heads[mark].matches, heads[mark].fitting))
        may_be_one = separator == "," and not heads[","].names and heads[""].fitting == heads[","].fitting
        if may_be_one and re.search(r",0\d", sample):
            separator = ""  # in 1,05 the second part is no number of its own
        elif separator in " ," and least == 1 and heads[""].fitting >= heads[separator].fitting > 0:
            if heads[""].matches:  # each row can be one number, below a name such as "buyer value"
                separator = ""
            elif separator == " " and heads[" "].matches and len(wanted) > 1:  # the caller has named no column
                raise UnopError(
                    f"{origin}: its spaces may part thousands or columns. Remove them, or put commas between columns."
                )
        head = heads[separator]
    columns = _columns(origin, *_normalize_separator(text, separator), head)
    # One column shows no separator, but only a comma-separated file has cause to quote "1,200".
    separator = separator or ("," if re.search(r'(?m)^"[^"\n]*,', sample) else "")
    return DataTable.from_head(origin, head, columns, separator)


def _normalize_separator(text: str, separator: str) -> tuple[str, str]:
    """Return a CSV-like text rewritten so that one character parts its cells, without padding, and that character."""
    if separator == "::":
        return text.replace("::", _UNUSED), _UNUSED
    if separator == " " and (text[:1] == " " or any(blank in text for blank in ("\t", "  ", " \n", "\n "))):
        text = re.sub(r"[ \t]{2,}|\t", " ", text).replace(" \n", "\n").replace("\n ", "\n").strip(" ")
    elif separator.strip(" ") and '"' in text:
        text = re.sub(rf'{re.escape(separator)} +"', f'{separator}"', text)
    return text, separator or _UNUSED


def _first_rows(origin: str, sample: str, separator: str) -> list[Row]:
    """Split the first rows of a table's text into cells, for finding its header."""
    text, delimiter = _normalize_separator(sample, separator)
    rows: list[Row] = []
    filled = 0
    with suppress(csv.Error):  # a cell of over 128 kB ends the sample
        for row in csv.reader(io.StringIO(text), delimiter=delimiter):
            check_shape(origin, 1, len(row))
            rows.append([tidy(cell) for cell in row])
            if (filled := filled + any(row)) == HEAD_ROWS:
                break
    has_row_numbers = re.match(rf'".*"\n"\d+"{re.escape(delimiter)}', text)
    if has_row_numbers and rows[1:] and len(rows[0]) == len(rows[1]) - 1 and rows[1][-1]:
        rows[0] = ["", *rows[0]]  # R's write.table gives its row numbers no name
    return rows


def _columns(origin: str, text: str, delimiter: str, head: Head) -> list[pa.ChunkedArray]:
    """Split a CSV-like text into columns of the cells below its header. Short rows are padded with empty cells."""
    uneven: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    data = text.encode() if text.endswith("\n") else f"{text}\n".encode()
    lines = sum(np.count_nonzero(part == ord("\n")) for part in np.array_split(np.frombuffer(data, np.uint8), 100))
    check_shape(origin, int(lines), width := max(head.width, len(head.names)))
    names, quoted = list(map(str, range(head.width))), '"' in text
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_SAMPLE),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        if quoted:
            _check_quotes(origin, text, delimiter)
        raise UnopError(f"{origin} has a row of over {_SAMPLE // 10**6} MB; save it with shorter rows") from None
    if len(table) + len(uneven) < lines:
        _check_quotes(origin, text, delimiter)
    columns = table.columns + [pa.chunked_array([pa.repeat("", len(table))])] * (width - head.width)
    below = {at: line for at, line in uneven.items() if at >= head.start}
    columns = [column[head.start - (len(uneven) - len(below)) :] for column in columns]
    if not below:
        return columns
    places = np.array(list(below)) - head.start
    even = np.delete(np.arange(len(columns[0]) + len(places)), places)
    order = np.argsort(np.concatenate([even, places]), kind="stable")
    more = zip(*_padded_rows(origin, below, delimiter, width), strict=True)
    joined = (pa.chunked_array([*column.chunks, pa.array(cells)]) for column, cells in zip(columns, more, strict=True))
    return [pc.take(column, order) for column in joined]


def _padded_rows(origin: str, lines: dict[int, str], delimiter: str, width: int) -> Iterator[Row]:
    """Yield the cells of CSV-like lines of unusual length, padded to ``width``. Refuse any that may be misaligned."""
    short = []
    for at, line in lines.items():
        try:
            row = next(csv.reader([line], delimiter=delimiter), [])
        except csv.Error:
            raise UnopError(f"{origin}, row {at + 1}: a cell is too long, and others are missing") from None
        if any(map(str.strip, row)) and not re.match("#( |$)", row[0]):
            is_shifted = delimiter == " " or (delimiter not in ",;" and '"' in line)
            if len(row) > width or (is_shifted and 1 < len(row) < width):
                advice = f"Give each row a cell for each column, and put quotes around a cell that holds {delimiter!r}."
                raise UnopError(f"{origin}, row {at + 1}: {len(row)} cells where other rows have {width}. {advice}")
            if 1 < len(row) < width:
                short.append(at)
        yield (row + [""] * width)[:width]
    if short:
        note = "%s: %s with too few cells, first row %d; the last cells are taken as empty."
        log.warning(note, origin, counted(len(short), "row"), short[0] + 1)


def _check_quotes(origin: str, text: str, delimiter: str) -> None:
    """Raise an error if an unclosed quotation mark in a CSV-like text would merge several rows into one cell.

    A quoted cell of several lines may hold the separator only if that is a comma or a semicolon.
    """
    done = 0
    with suppress(csv.Error):
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, strict=True):
            if delimiter not in ",;" and any("\n" in cell and delimiter in cell for cell in row):
                break
            done += 1
        else:
            return
    raise UnopError(
        f"{origin}, row {done + 1}: a quotation mark is not closed in its cell. "
        "Close or delete it, or save the table with commas."
    )
