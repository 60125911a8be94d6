"""Tells comments and titles from a header that looks like them, as the one of ``numpy.savetxt`` does."""

import logging
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from unop.data.tables.cells import is_gap, number
from unop.data.tables.grid import Grid
from unop.data.tables.layout import HEAD_ROWS, matches, note_skipped
from unop.data.tables.text import COMMENT, counted, shown
from unop.errors import UnopError

log = logging.getLogger(__name__)

_PROSE = re.compile(r"(?i)(?<!\S)(of|the|for|by|and|in|from|on|to|with|per|is|are|each|this|my|our)(?!\S)|[.!]$|:( |$)")


def without_comments(grid: Grid, expected: Sequence[str], columns: int) -> Grid:
    """The grid with a commented header made a plain one. A sentence that the separator cuts into cells would pass
    for a header, so such comments and titles are removed. ``columns`` is how many the reader needs."""
    if not grid.separator or grid.names:
        return grid
    sample = [grid.row(row)[: grid.widths[row]] for row in range(min(len(grid.cells), 2 * HEAD_ROWS))]
    data = [row for row in sample if not COMMENT.match(row[0]) and any(map(number, row))]
    if not data or any(matches(row[:1], expected) for row in sample if COMMENT.match(row[0])):
        return grid
    [(width, _)] = Counter(map(len, reversed(data))).most_common(1)
    lines = _Lines(grid, sample, data, width, expected, columns)
    header = lines.commented_header()
    skipped = [row for row in lines.no_headers() if row != header]
    if header is None and not skipped:
        return grid
    cells, widths = grid.cells, grid.widths
    if header is not None:
        cells, widths = cells.astype(np.int64), widths.copy()
        cells[header], widths[header] = 0, width
        cells[header, :width] = [grid.words.code(name) for name in lines.names(header)]
    note_skipped(grid, skipped, "of comments or titles")
    kept = np.delete(np.arange(len(cells)), skipped)
    return replace(grid, cells=cells[kept, : widths[kept].max()], lines=grid.lines[kept], widths=widths[kept])


class _Lines:
    """The lines above a table whose rows of ``data`` have ``width`` cells."""

    def __init__(
        self,
        grid: Grid,
        sample: list[list[str]],
        data: list[list[str]],
        width: int,
        expected: Sequence[str],
        columns: int,
    ) -> None:
        self.grid, self.sample, self.data = grid, sample, data
        self.width, self.expected, self.columns = width, expected, columns
        self.top = next(row for row in range(len(sample)) if sample[row] is data[-1] or self._opens_table(row))
        """The first row that is data, or a header beyond doubt."""

    def _marked(self, row: int) -> bool:
        return bool(COMMENT.match(self.sample[row][0]))

    def _apart(self, row: int) -> bool:
        """Whether an empty line follows, in a file that does not have one after every row."""
        steps = np.diff(self.grid.lines[row : len(self.sample)])
        return bool(len(steps) and steps[0] > steps.min())

    def _prose(self, row: int) -> bool:
        return bool(_PROSE.search(" ".join(self.sample[row])))

    def _opens_table(self, row: int) -> bool:
        cells = self.sample[row]
        fits = len(cells) == self.width
        if self._marked(row):
            return fits and self._is_plain(row)
        if any(map(number, cells)):
            return not self._is_title(row)
        if self.grid.separator != " ":
            return len(cells) >= self.width
        title = self._apart(row) and self._marked(row + 1)
        return fits and (not title or matches(cells, self.expected) >= self.columns)

    def _is_title(self, row: int) -> bool:
        """Whether a line with a number is a sentence set apart, and has not the shape of the rows below."""
        if not (self._prose(row) and self._apart(row)):
            return False
        cells = self.sample[row]
        below = [other for other in self.data if other is not cells and len(other) == self.width]
        worded = [column for column, cell in enumerate(cells) if not is_gap(cell) and not number(cell)]
        if len(cells) != self.width or any(all(number(other[column]) for other in below) for column in worded):
            return True
        note = "%s: kept row %d (%s) as data; delete it if it is a title."
        log.warning(note, self.grid.origin, self.grid.lines[row], shown(" ".join(cells)))
        return False

    def _is_plain(self, row: int) -> bool:
        """Whether the mark belongs to the first cell, as in ``#12`` and ``#user``, or names a column of numbering."""
        cells = self.sample[row]
        first = COMMENT.sub("", cells[0])
        known = matches([first, *cells[1:]], self.expected)
        if first and any(map(number, [first, *cells[1:]])):
            return True
        if self.grid.separator != " ":
            return bool(known or not self._prose(row) or any(map(number, self.sample[row + 1])))
        if self._marked(row + 1) and (not known or len(self.names(row + 1)) == self.width):
            return False
        if first:
            return known >= self.columns or not self._prose(row)
        firsts = [row[0] for row in self.data]
        if any(re.match(r"-?\d*\.\d*[1-9]", text) for text in firsts):
            return False
        if known > 1 or self._prose(row):
            return known > 1
        repeats = len(set(firsts)) < len(firsts)
        if repeats and known >= self.columns:
            note = "%s: took %s for the name of the first column; if row %d is a comment, give each column a name."
            log.warning(note, self.grid.origin, shown(cells[0]), self.grid.lines[row])
        return not repeats or known >= self.columns

    def names(self, row: int) -> list[str]:
        """A comment's words, which need not be separated as the data are."""
        cells = self.sample[row]
        cells = [cell for cell in (COMMENT.sub("", cells[0]), *cells[1:]) if cell]
        text = re.sub(r"^\w+: ", "", " ".join(cells))
        ways = (re.split(r" *[,;|] *", text), cells, text.split(), re.findall(r"[^\s,;|]+", text))
        return next((names for names in ways if len(names) == self.width), ways[-1])

    def commented_header(self) -> int | None:
        """The comment with a name for each column, unless a plain header follows. Names that the reader expects make
        it one; between spaces, so does not being a sentence."""
        if not any(map(number, self.sample[self.top])):
            return None
        found, misfit = [], None
        for row in filter(self._marked, range(self.top)):
            names = self.names(row)
            known = matches(names, self.expected)
            sure = known >= max(2, self.columns)
            plain = self.sample[row][0] in ("#", "%", "//") and not self._prose(row) and self.grid.separator == " "
            if len(names) == self.width and (sure or (plain and (known or not any(map(number, names))))):
                found.append((known, row))
            elif sure and plain and len(names) > self.width:
                misfit = row
        if misfit is not None and not found:
            raise UnopError(
                f"{self.grid.origin}, row {self.grid.lines[misfit]}: {shown(' '.join(self.sample[misfit]))} looks "
                f"like a header, but the rows have {counted(self.width, 'cell')}. Give each column one name, without "
                "spaces, or delete the line."
            )
        return max(found)[1] if found else None

    def no_headers(self) -> list[int]:
        """The lines above the table, but for one that may be its header with too few or too many names; and the
        comments further down."""
        if self.grid.separator != " ":
            split = (row for row in range(self.top) if self._marked(row) and any(self.sample[row][1:]))
            return [row for row in split if self._prose(row) and not matches(self.sample[row], self.expected)]
        rows, last = list(range(self.top)), self.top - 1
        if rows and any(map(number, self.sample[self.top])) and not self._marked(last):
            named = matches(self.sample[last][: self.width], self.expected) > 0
            opens = matches(self.sample[last][:1], self.expected) >= self.columns
            if opens or named + (not self._prose(last)) + (not self._apart(last)) > 1:
                rows.pop()
        marks = [code for code, text in enumerate(self.grid.words.texts) if text == "#"]
        marked = np.flatnonzero(np.isin(self.grid.cells[:, 0], marks))
        below = marked[marked > self.top].tolist()
        data = (row for row in below if self.grid.widths[row] == self.width and any(map(number, self.grid.row(row))))
        return rows + sorted(set(below).difference(data))
