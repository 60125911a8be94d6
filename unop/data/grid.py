"""The cells of a file before any of them is understood, stored compactly."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from unop.data.text import tidy
from unop.errors import UnopError

MAX_CELLS = 50_000_000


@dataclass
class Grid:
    origin: str
    words: list[str]
    """The distinct texts. The first is the empty one."""
    cells: np.ndarray
    """(rows, columns) indices into ``words``. Empty rows are left out."""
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
        return [self.words[word] for word in self.cells[index]]


def check_cells(origin: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise UnopError(f"{origin} is over the limit of {MAX_CELLS:,} cells; use a sample of its rows")


def gather(origin: str, rows: Iterable[tuple[int, Sequence[str]]]) -> Grid:
    """A grid of numbered rows. Each distinct text is kept once, so that a cell costs four bytes."""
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
    tidied: defaultdict[str, int] = defaultdict(count().__next__)
    merged = np.fromiter((tidied[tidy(text)] for text in seen), np.int32, len(seen))
    cells = np.zeros((len(widths), width), np.int32)
    cells[np.arange(width) < widths[:, None]] = merged[np.array(flat, np.int32)]
    filled = cells.any(axis=1)
    return Grid(origin, list(tidied), cells[filled], np.array(numbers, np.int32)[filled], widths[filled])
