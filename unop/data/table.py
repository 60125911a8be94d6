"""Holds a table with named columns, each of which is read as numbers or as text when it is asked for."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from unop.data.amounts import read_amounts
from unop.data.cells import GAPS, NO, YES, category_key, cell_text, is_gap, name_key, parse_number, strip_unit, tidy
from unop.data.header import HEAD_ROWS, Head
from unop.data.presets import Preset
from unop.data.wording import counted, quote, quote_all
from unop.errors import UnopError

log = logging.getLogger(__name__)

_EXPONENT = re.compile(r"(?!\de)\d[.,]?(\d*)[eE]\+(\d\d)")


@dataclass(eq=False)
class DataTable:
    """The cells of an input table. Methods take a column by its index, and unnamed ones are ``column1`` and so on."""

    origin: str
    """The name of the file or data frame, as messages give it."""
    names: list[str]
    columns: list[pa.ChunkedArray]
    lines: np.ndarray
    """The number of each row as a spreadsheet or a data frame shows it, ``(rows,)``."""
    has_header: bool = True
    row_labels: int = 0
    """The number of leading columns that only label the rows, as a data frame's index does."""
    nominal: Collection[int] = ()
    """The indices of the columns that the file or data frame declares to be categorical."""
    separator: str = ""
    title: str = ""
    preset: Preset | None = None
    merged: Collection[int] = ()
    """The indices of the columns that cannot be read, since a spreadsheet's merged cell spans several of their rows."""
    _texts: dict[int, tuple[list[str], np.ndarray]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        self.names = [" ".join(name.split()) or f"column{at + 1}" for at, name in enumerate(self.names)]

    @classmethod
    def from_head(
        cls, origin: str, head: Head, columns: list[pa.ChunkedArray], separator: str = "", merged: Collection[int] = ()
    ) -> Self:
        """Make a table of the columns below a header, leaving out those that have neither a name nor any content."""
        if head.skipped:
            at, text = next(iter(head.skipped.items()))
            rows = counted(len(head.skipped), "row")
            log.warning("%s: skipped %s above the data, from row %d (%s).", origin, rows, at + 1, quote(text))
        names = head.names + [""] * (len(columns) - len(head.names))
        used = [at for at, name in enumerate(names) if name or _is_filled(columns[at]).any()]
        if head.names and used and used[-1] >= len(head.names):
            raise UnopError(
                f"{origin}: rows have {used[-1] + 1} cells where the header has {len(head.names)}. "
                f"Give every column a name, and put quotes around a cell that holds {separator!r}."
            )
        lines = np.arange(len(columns[0])) + head.start + 1
        table = cls(origin, [names[at] for at in used], [columns[at] for at in used], lines, bool(head.names))
        table.separator, table.title = separator, " ".join(head.skipped.values())
        table.merged = {place for place, at in enumerate(used) if at in merged}
        if head.names and len(used) > 1 and not names[used[0]]:
            table.row_labels = int(len(table.columns[0].unique()) >= _is_filled(table.columns[0]).sum())
        return table

    def __len__(self) -> int:
        return len(self.lines)

    def drop(self, rows: np.ndarray, what: str = "") -> None:
        """Remove the rows that a mask marks. If ``what`` describes them, warn that they were left out."""
        if not rows.any():
            return
        if what:
            count = counted(int(rows.sum()), "row")
            log.warning("%s: left out %s %s, first row %d.", self.origin, count, what, self.lines[rows.argmax()])
        kept = pa.array(~rows)
        self.columns, self.lines, self._texts = [cells.filter(kept) for cells in self.columns], self.lines[~rows], {}

    def subset(self, rows: np.ndarray, column: int) -> Self:
        """Return a new table that holds only these rows of one column."""
        cells = self.columns[column].take(rows)
        return replace(self, names=[self.names[column]], columns=[cells], lines=self.lines[rows], merged=())

    def drop_gaps(self, column: int, gaps: np.ndarray | None = None) -> None:
        """Remove, with a warning, the rows that have no value in ``column``. If given, the mask ``gaps`` says which."""
        gaps = self.holds(column, GAPS) if gaps is None else gaps
        if gaps.all():
            raise UnopError(f"{self.origin}: the column {self.quoted(column)} is empty")
        self.drop(gaps, f"with no {self.quoted(column)}")

    def empty_rows(self) -> np.ndarray:
        """Return the mask of the rows in which no cell holds anything."""
        empty = np.ones(len(self), bool)
        for cells in self.columns:
            if empty.any():
                empty[empty] = ~_is_filled(cells if empty.all() else cells.filter(empty))
        return empty

    def find(self, *names: str, setting: str = "", besides: Collection[int] = ()) -> int | None:
        """Return the index of the column with one of these names, matched loosely, or None. Several are an error."""
        keys = set(map(name_key, names))
        free = {at: name for at, name in enumerate(self.names) if at not in besides}
        matches = (
            [at for at, name in free.items() if (name,) == names]
            or [at for at, name in free.items() if name_key(name) in keys]
            or [at for at, name in free.items() if name_key(strip_unit(name)) in keys]
        )
        if len(matches) > 1:
            rivals = [self.names[at] for at in matches]
            advice = f"Choose one with {setting}=NAME" if setting and len(set(rivals)) > 1 else "Rename all but one"
            raise UnopError(f"{self.origin} has {len(matches)} columns that fit: {quote_all(rivals)}. {advice}.")
        return matches[0] if matches else None

    def require(self, name: str) -> int:
        """Return the column with this name, or raise an error that lists those there are."""
        if (column := self.find(name)) is None:
            raise UnopError(f"{self.origin} has no column {quote(name)}. {self.hint()}")
        return column

    def hint(self) -> str:
        """Return a sentence for an error message that lists the table's columns."""
        names = quote_all(self.names)
        if self.has_header:
            return f"Its columns are {names}."
        return f"It has no header, so its columns are {names}; the first row is {quote_all(self.row(0), 5)}."

    def quoted(self, column: int) -> str:
        """Return a column's name as a message quotes it."""
        return quote(self.names[column])

    def row(self, row: int) -> list[str]:
        """Return a row's cells as text."""
        return [tidy(cell_text(cells[row].as_py())) for cells in self.columns]

    def error(self, row: int, column: int, problem: str) -> UnopError:
        """Return an error about one cell of the table, which gives its place and text, and then ``problem``."""
        text = self.row(row)[column]
        place = f"{self.origin}, row {self.lines[row]}, column {self.quoted(column)}"
        return UnopError(f"{place}: {quote(text) if text else 'an empty cell'} {problem}")

    def _cells(self, column: int) -> pa.ChunkedArray:
        if column in self.merged:
            raise UnopError(
                f"{self.origin}: the column {self.quoted(column)} has cells that are merged over several rows. "
                "Give each row its own; in pandas, save with merge_cells=False."
            )
        return self.columns[column]

    def texts(self, column: int) -> tuple[list[str], np.ndarray]:
        """Return a column's distinct texts, and each row's index into them, ``(rows,)``."""
        if column not in self._texts:
            distinct, index = _factorized(self._cells(column))
            raw = distinct.to_pylist()
            texts = list(map(tidy, raw if distinct.type == pa.string() else map(cell_text, raw)))
            if texts != raw:
                places: dict[str, int] = {}
                index = np.array([places.setdefault(text, len(places)) for text in texts], int)[index]
                texts = list(places)
            self._texts[column] = texts, index
        return self._texts[column]

    def holds(self, column: int, some: Collection[str]) -> np.ndarray:
        """Return the mask of the rows that hold one of these texts in a column."""
        texts, index = self.texts(column)
        marked = np.array([text in some for text in texts], bool)
        return marked[index] if marked.any() else np.zeros(len(self), bool)

    def matching(self, column: int, pattern: str) -> np.ndarray:
        """Return the mask of the rows whose text in ``column`` matches a whole regex, in any letter case."""
        cells = self.columns[column]
        if cells.type != pa.string():
            return np.zeros(len(self), bool)
        return pc.match_substring_regex(cells, rf"^\s*({pattern})\s*$", ignore_case=True).to_numpy()

    def starts_with(self, mark: str, texts: Sequence[str]) -> np.ndarray:
        """Return the mask of the rows whose first cell starts with ``mark`` or is one of ``texts``."""
        cells = self.columns[0]
        if cells.type != pa.string():
            return np.zeros(len(self), bool)
        return pc.or_(pc.starts_with(cells, mark), pc.is_in(cells, pa.array(texts))).to_numpy().copy()

    def ids(self, column: int) -> tuple[list[str], np.ndarray]:
        """Return the distinct ids in a column, and each row's index into them.

        An id that a spreadsheet has rounded, such as ``9.78123E+12``, raises an error, since it may stand for several.
        """
        exponents = (_EXPONENT.fullmatch(text) for text in self.texts(column)[0] if "+" in text)
        if rounded := {parts[0] for parts in exponents if parts and int(parts[2]) > max(10, len(parts[1]))}:
            problem = "is an id that a spreadsheet has rounded. Export it again, with this column as text."
            raise self.error(int(self.holds(column, rounded).argmax()), column, problem)
        return self.texts(column)

    def equal(self, column: int, values: Sequence[object]) -> np.ndarray:
        """Return the mask of the rows with one of ``values`` in a column, where ``true``, ``yes`` and 1 can match."""
        texts, index = self.texts(column)
        keys = [category_key(text) for text in texts]
        wanted = {category_key(tidy(str(value))) for value in values}
        if wanted.isdisjoint(keys) and set(keys) <= YES | NO:
            wanted = next((answers for answers in (YES, NO) if wanted & answers), wanted)
        if wanted.isdisjoint(keys):
            raise UnopError(
                f"{self.origin}: no row has {quote(str(values[0]))} in the column {self.quoted(column)}, "
                f"which holds {quote_all(sorted(texts), 12)}."
            )
        return np.array([key in wanted for key in keys])[index]

    def kinds(self, column: int) -> np.ndarray:
        """Return for each cell of a column 1 if it is a number, 0 if it is missing, and -1 if it is other text."""
        if self.columns[column].type != pa.string():
            return self.columns[column].is_valid().to_numpy().astype(np.int8)
        texts, index = self.texts(column)
        return np.array([1 if parse_number(text) else 0 if is_gap(text) else -1 for text in texts], np.int8)[index]

    def numbers(self, column: int, advice: str = "") -> np.ndarray:
        """Return a column as finite numbers, NaN where missing. Other text raises an error that ends in ``advice``."""
        cells = self._cells(column)
        if cells.type != pa.string():
            values = cells.to_numpy().astype(float)
        else:
            distinct, index = _factorized(cells)

            def error(cell: int, problem: str) -> UnopError:
                return self.error(int((index == cell).argmax()), column, problem)

            values = read_amounts(distinct, self.separator, self._first_cells, advice, error)[index]
        if (huge := np.abs(values) > 1e100).any():
            raise self.error(int(huge.argmax()), column, "is too large. Correct it.")
        return values

    def complete_numbers(self, column: int) -> np.ndarray:
        """Return a column as numbers, none of which may be missing."""
        values = self.numbers(column)
        if (gaps := np.isnan(values)).any():
            raise self.error(int(gaps.argmax()), column, "is not a number. Fill it in, or delete the row.")
        return values

    def _first_cells(self) -> list[str]:
        texts = (cells[:HEAD_ROWS].to_pylist() for cells in self.columns[:HEAD_ROWS] if cells.type == pa.string())
        return [tidy(text) for some in texts for text in some]


def _is_filled(cells: pa.ChunkedArray) -> np.ndarray:
    if cells.type != pa.string():
        return cells.is_valid().to_numpy()
    return pc.and_not(pc.not_equal(cells, ""), pc.utf8_is_space(cells)).to_numpy()


def _factorized(cells: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    """Return a column's distinct cells in order of first appearance, and each row's index into them, ``(rows,)``."""
    encoded = cells.dictionary_encode(null_encoding="encode").combine_chunks()
    return encoded.dictionary, encoded.indices.to_numpy()
