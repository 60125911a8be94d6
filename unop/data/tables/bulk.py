"""Splits a long text into cells with Arrow, a block of lines at a time. The grid is the one that ``rows`` gives."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from unop.data.tables.grid import Block, Grid, assemble, encode
from unop.data.tables.quoting import NEVER_IN_TEXT, rows
from unop.data.tables.text import lines_of, pieces
from unop.data.tables.words import MAX_DIGITS, Words, compact

FIRST_BLOCK = 1 << 12
"""Short, since titles and the header make it a slow one."""
BLOCK = 1 << 21


def read_bulk(origin: str, text: str, separator: str) -> Grid | None:
    """None unless every line is a row, whatever the lines around it hold."""
    if not separator or not separator.isascii() or "\x1f" in text:
        return None
    if '"' in text and not all(_plainly_quoted(piece, separator) for piece in pieces(text, BLOCK)):
        return None
    words = Words()

    def blocks() -> Iterator[Block]:
        line = 1
        for piece in pieces(text, BLOCK, FIRST_BLOCK):
            cells = _even_cells(piece, separator, words)
            if cells is None:
                cells, _, widths = encode(origin, rows(origin, lines_of(piece), separator), words)
            else:
                widths = np.full(len(cells), cells.shape[1], np.int32)
            yield Block(cells, np.arange(line, line + len(cells), dtype=np.int32), widths)
            line += len(cells)

    return assemble(origin, blocks(), words)


def _plainly_quoted(piece: str, separator: str) -> bool:
    """Whether quotation marks only enclose whole cells, each on one line, and none could be a stray."""
    data = piece.replace("::", "\x1f").encode() if separator == "::" else piece.encode()
    edge = r"\x1f" if separator == "::" else rf"\x{ord(separator):02x}" + r"\t" * (separator == " ")
    barred = edge if separator in NEVER_IN_TEXT else r"\t" * (separator == " ")
    cell = rf'(?:"(?:[^"\n{barred}]|"")*"|[^"\n{edge}]*)'
    whole = pa.Array.from_buffers(
        pa.binary(), 1, [None, *map(pa.py_buffer, (np.array([0, len(data)], np.int32), data))]
    )
    return bool(pc.match_substring_regex(whole, rf"\A{cell}(?:[\n{edge}]{cell})*\z")[0].as_py())


def _even_cells(piece: str, separator: str, words: Words) -> np.ndarray | None:
    """(lines, columns) codes; None unless all lines have as many cells."""
    if separator == "::":
        piece, separator = piece.replace("::", "\x1f"), "\x1f"
    elif separator == " " and not _singly_spaced(piece := piece.replace("\t", " ")):
        return None
    first = piece[: piece.find("\n") + 1]
    names = [str(column) for column in range(re.sub(r'"[^"]*"', "", first).count(separator) + 1)]
    buffer = pa.BufferOutputStream()  # Arrow's own memory, which its threads can free while Python exits
    buffer.write(piece.encode())
    try:
        table = csv.read_csv(
            buffer.getvalue(),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=4 * len(piece)),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]
    return _codes([pc.ascii_trim_whitespace(column) for column in columns] if " " in piece else columns, words)


def _singly_spaced(piece: str) -> bool:
    """Whether each space parts two cells: none is doubled, or lies where stripping the line would remove it."""
    others = not piece.isascii() or any(space in piece for space in "\v\f\x1c\x1d\x1e")
    if others and re.search(r"[^\S \n]", piece):
        return False
    return "  " not in f" {piece}".replace("\n", " ")


def _codes(columns: list[Any], words: Words) -> np.ndarray:
    cells = np.empty((len(columns[0]), len(columns)), np.int64, order="F")
    worded, texts, places = {}, list[str](), []
    for column, strings in enumerate(columns):
        if _all_whole(strings):
            cells[:, column] = np.invert(np.from_dlpack(strings.cast(pa.int64())))
            continue
        encoded = strings.dictionary_encode()
        index = np.from_dlpack(encoded.indices)
        first_rows = np.flatnonzero(np.diff(np.maximum.accumulate(index), prepend=-1))
        places.append(first_rows * len(columns) + column)
        worded[column] = index + len(texts)
        texts += encoded.dictionary.to_pylist()
    if worded:
        order = np.argsort(np.concatenate(places))  # texts get their codes in the order of reading
        codes = np.empty(len(texts), np.int64)
        codes[order] = words.codes(np.array(texts, object)[order].tolist())
        for column, index in worded.items():
            cells[:, column] = codes[index]
    return compact(cells)


def _all_whole(strings: Any) -> bool:
    """Whether ``Words`` takes every text for a whole number."""
    if not pc.all(pc.ascii_is_decimal(strings)).as_py():
        return False
    lengths = np.from_dlpack(pc.binary_length(strings))
    zeros = np.from_dlpack(pc.starts_with(strings, "0").cast(pa.int8()))
    return bool(lengths.max() <= MAX_DIGITS and not zeros[lengths > 1].any())
