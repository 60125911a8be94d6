"""The cells of a file before any of them is understood, stored compactly."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from unop.data.tables.words import Words, compact
from unop.errors import UnopError

MAX_CELLS = 50_000_000


@dataclass
class Grid:
    """A file's cells as they were written, whatever its format, before a header is told from the data."""

    origin: str
    words: Words
    cells: np.ndarray
    """(rows, columns) codes of ``words``. Empty rows are left out."""
    lines: np.ndarray
    """(rows,) each row's number, as an editor or a spreadsheet shows it."""
    widths: np.ndarray
    """(rows,) how many cells each row was written with."""
    separator: str = ""
    """Of delimited text, where it can be told."""
    names: list[str] | None = None
    """The columns' names, where the format declares them."""
    nominal: set[str] = field(default_factory=set)
    """The columns that the format declares to be categories."""

    def row(self, index: int) -> list[str]:
        """The texts of one row, with an empty one for each cell that it lacks."""
        return [self.words[word] for word in self.cells[index].tolist()]


class Block(NamedTuple):
    """Some of a grid's rows, empty ones included."""

    cells: np.ndarray
    lines: np.ndarray
    widths: np.ndarray


def check_cells(origin: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise UnopError(f"{origin} is over the limit of {MAX_CELLS:,} cells; use a sample of its rows")


def gather(origin: str, rows: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    """A grid of numbered rows."""
    words = Words()
    return assemble(origin, [encode(origin, rows, words)], words)


def encode(origin: str, rows: Iterable[tuple[int, Sequence[str]]], words: Words) -> Block:
    seen: defaultdict[str, int] = defaultdict(count(1).__next__, {"": 0})
    word = seen.__getitem__
    flat: list[int] = []
    numbers, lengths = array("i"), array("i")
    for line, row in rows:
        flat += map(word, row)
        numbers.append(line)
        lengths.append(len(row))
        if len(flat) > MAX_CELLS:
            break
    widths = np.array(lengths, np.int32)
    width = int(widths.max(initial=0))
    check_cells(origin, len(widths) * width)
    codes = compact(words.codes(list(seen)))
    cells = np.zeros((len(widths), width), codes.dtype)
    cells[np.arange(width) < widths[:, None]] = codes[np.array(flat, np.int32)]
    return Block(cells, np.array(numbers, np.int32), widths)


def assemble(origin: str, blocks: Iterable[Block], words: Words) -> Grid:
    kept, height, width = [], 0, 0
    for block in blocks:
        height, width = height + len(block.cells), max(width, block.cells.shape[1])
        check_cells(origin, height * width)
        filled = block.cells.any(axis=1)
        kept.append(block if filled.all() else Block(*(part[filled] for part in block)))
    lines, widths = np.concatenate([block.lines for block in kept]), np.concatenate([block.widths for block in kept])
    cells = np.zeros((len(lines), width), np.result_type(*{block.cells.dtype for block in kept}), order="F")
    start = 0
    for part, _, _ in kept:
        cells[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return Grid(origin, words, cells, lines, widths)
