"""A table with named columns, each read as numbers or as text when it is asked for."""

import logging
import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from copy import copy
from functools import cached_property

import numpy as np

from unop.data.tables.cells import GAPS, Number, category, is_gap, number
from unop.data.tables.grid import Grid
from unop.data.tables.text import COMMENT, bare, counted, listed, name_key, shown, tidy
from unop.data.tables.words import factorize
from unop.errors import UnopError

log = logging.getLogger(__name__)

_TRUTH = ({"1", "true", "yes", "y", "t"}, {"0", "false", "no", "n", "f"})
_EXPONENT = re.compile(r"(?!\de)\d[.,]?(\d*)[eE]\+(\d\d)")


class Table:
    """Columns are given by position. One without a name is called ``column1``, ``column2`` and so on."""

    def __init__(self, grid: Grid, names: list[str], cells: np.ndarray, lines: np.ndarray) -> None:
        self.origin = grid.origin
        self.named = [bool(name) for name in names]
        self.names = [" ".join(name.split()) or f"column{index + 1}" for index, name in enumerate(names)]
        self.nominal = grid.nominal
        self.separator = grid.separator
        self._words = grid.words
        self._written = grid.cells
        self._cells = cells
        self._factors: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._lines = lines
        self._origins = [grid.origin]
        self._parts = np.zeros(len(lines), np.int8)

    def __len__(self) -> int:
        return len(self._cells)

    def extend(self, other: "Table") -> None:
        """Append the rows of another file of the same data set."""
        if other.names != self.names:
            raise UnopError(f"{other.origin} does not have the columns of {self.origin}")
        recoded = self._words.codes(other._words.texts)
        cells = np.where(other._cells < 0, other._cells, recoded[np.maximum(other._cells, 0)])
        self._cells, self._factors = np.concatenate([self._cells, cells]), {}
        self._lines = np.concatenate([self._lines, other._lines])
        self._parts = np.concatenate([self._parts, np.full(len(other), len(self._origins), np.int8)])
        self._origins.append(other.origin)

    def keep(self, rows: np.ndarray) -> None:
        """Drop, in place, all but these rows: a mask or indices."""
        self._cells, self._lines, self._parts = self._cells[rows], self._lines[rows], self._parts[rows]
        self._factors = {}

    def drop_gaps(self, column: int, gaps: np.ndarray | None = None) -> None:
        """Leave out, with a note, the rows that have nothing in a column."""
        if gaps is None:
            gaps = self._worded(column, GAPS.__contains__)
        name = shown(self.names[column])
        if gaps.all():
            raise UnopError(f"{self.origin}: the column {name} is empty")
        if gaps.any():
            rows, first = counted(int(gaps.sum()), "row"), self.line(int(gaps.argmax()))
            log.warning("%s: left out %s with no %s, first row %d.", self.origin, rows, name, first)
            self.keep(~gaps)

    def note_total(self, values: np.ndarray) -> None:
        """Warn if the last of a column's values looks like a total that nothing marks as one."""
        if np.count_nonzero(values) > 3 and np.isclose(values[-1], values[:-1].sum(), rtol=1e-9, atol=0):
            log.warning("%s: row %d is the sum of the others; delete it if it is a total.", self.origin, self.line(-1))

    def numbered(self) -> bool:
        """Whether the first row is 0, 1, 2 and so on, which is also the header that pandas gives unnamed columns."""
        return not any(self.named) and len(self) > 1 and self.row(0) == list(map(str, range(len(self.names))))

    def note_numbered(self) -> None:
        """Warn if the first row is taken as data though it may be a header of numbers."""
        if self.numbered():
            note = "%s: row %d (%s) is taken as data; if it is a header, give the columns by those numbers."
            log.warning(note, self.origin, self.line(0), shown(" ".join(self.row(0))))

    def only(self, rows: np.ndarray) -> "Table":
        """A copy with just these rows: a mask or indices."""
        part = copy(self)
        part.keep(rows)
        return part

    def find(self, *names: str, besides: Collection[int] = ()) -> int | None:
        """The column with the first of these names that is present, whatever its case, spacing, type or unit."""
        for keys, name in ((keys, name) for keys in self._keys for name in names):
            wanted = name_key(name)
            found = [column for column, key in enumerate(keys) if key == wanted and column not in besides]
            exact = [column for column in found if self.names[column] == name]
            found = exact or found
            if len(found) > 1:
                raise UnopError(f"{self.origin} has {len(found)} columns named {shown(name)}; rename all but one")
            if found:
                return found[0]
        commented = 0 not in besides and self.uncommented and name_key(bare(self.uncommented)) in map(name_key, names)
        return 0 if commented else None

    @property
    def uncommented(self) -> str:
        """The first name without the mark that makes the header a comment; empty if it has none."""
        return COMMENT.sub("", self.names[0]) if COMMENT.match(self.names[0]) else ""

    @cached_property
    def _keys(self) -> tuple[list[str], list[str]]:
        return [name_key(name) for name in self.names], [name_key(bare(name)) for name in self.names]

    def called(self, column: int, guessed: bool = False) -> str:
        """A column's name as a message quotes it."""
        return shown(self.names[column]) + " (guessed)" * guessed

    def require(self, *names: str) -> int:
        """As ``find``, but a missing column is an error that lists those there are."""
        column = self.find(*names)
        if column is None:
            header = "" if any(self.named) else " (it has no header row)"
            raise UnopError(
                f"{self.origin} has no column {shown(names[0])}{header}. Its columns are {listed(self.names)}."
            )
        return column

    def line(self, row: int) -> int:
        """A row's number in its file, as an editor or a spreadsheet shows it."""
        return int(self._lines[row])

    def row(self, row: int) -> list[str]:
        """The texts of one row, counted from 0 below the header."""
        return [self._words[word] for word in self._cells[row]]

    def error(self, row: int, column: int, problem: str) -> UnopError:
        """An error that names a cell and quotes it; ``problem`` goes on from the quotation."""
        text = self._words[self._cells[row, column]]
        place = f"{self._origins[self._parts[row]]}, row {self.line(row)}, column {shown(self.names[column])}"
        return UnopError(f"{place}: {shown(text) if text else 'an empty cell'} {problem}")

    def texts(self, column: int) -> tuple[list[str], np.ndarray]:
        """A column's distinct texts, and (rows,) indices into them."""
        words, index = self._factorized(column)
        return [self._words[word] for word in words.tolist()], index

    def _factorized(self, column: int) -> tuple[np.ndarray, np.ndarray]:
        if column not in self._factors:
            self._factors[column] = factorize(self._cells[:, column])
        return self._factors[column]

    def wholes(self, column: int) -> np.ndarray | None:
        """(rows,) a column's numbers, if all are written as plain whole ones."""
        codes = self._cells[:, column]
        return ~codes if (codes < 0).all() else None

    def ids(self, column: int) -> tuple[list[str], np.ndarray]:
        """As ``texts``, for a column whose entries must stay apart."""
        if (rounded := self._worded(column, _is_rounded)).any():
            problem = "is an id that a spreadsheet has rounded, so different ids now look the same."
            raise self.error(int(rounded.argmax()), column, f"{problem} Export it again, with this column as text.")
        return self.texts(column)

    def holds(self, column: int, test: Callable[[str], object]) -> np.ndarray:
        """(rows,) where a column's text passes a test."""
        texts, index = self.texts(column)
        return np.array([bool(test(text)) for text in texts])[index]

    def _worded(self, column: int, test: Callable[[str], object]) -> np.ndarray:
        """As ``holds``, for a test that no plain whole number passes."""
        return self.holds(column, test) if self.wholes(column) is None else np.zeros(len(self), bool)

    def distinct(self, *columns: int) -> int:
        """How many different entries one column has, or two together."""
        (words, first), (_, second) = self._factorized(columns[0]), self._factorized(columns[-1])
        return len(words if len(columns) == 1 else np.unique(second * np.int64(len(words)) + first))

    def numeric(self, column: int) -> bool:
        """Whether a column opens with more numbers than words."""
        texts = (self._words[word] for word in self._cells[:100, column])
        return sum(1 if number(text) else 0 if is_gap(text) else -1 for text in texts) >= 0

    def equal(self, column: int, values: Sequence[object]) -> np.ndarray:
        """(rows,) where a column holds one of the values, which must occur. ``true``, ``yes`` and 1 stand in for
        one another only in a column of two such answers."""
        texts, index = self.texts(column)
        keys = [category(text) for text in texts]
        wanted = {category(tidy(str(value))) for value in values}
        wanted |= {category(key[1:-1]) for key in wanted if key[:1] == key[-1:] == "'"}
        if wanted.isdisjoint(keys) and set(keys) <= _TRUTH[0] | _TRUTH[1]:
            wanted = next((answers for answers in _TRUTH if wanted & answers), wanted)
        if wanted.isdisjoint(keys):
            raise UnopError(
                f"{self.origin}: no row has {shown(str(values[0]))} in the column {shown(self.names[column])}, "
                f"which holds {listed(sorted(texts), 12)}."
            )
        return np.array([key in wanted for key in keys])[index]

    def kinds(self, column: int) -> np.ndarray:
        """(rows,) 1 for a number, 0 for a gap and -1 for other text."""
        texts, index = self.texts(column)
        return np.array([1 if number(text) else 0 if is_gap(text) else -1 for text in texts], np.int8)[index]

    def numbers(self, column: int, advice: str = "") -> np.ndarray:
        """(rows,) a column as finite numbers, with NaN for gaps. ``advice`` ends the message on other text."""
        if (wholes := self.wholes(column)) is not None:
            return wholes.astype(float)
        texts, index = self.texts(column)
        read = [number(text) for text in texts]

        def refuse(faulty: Iterable[bool], problem: str) -> None:
            rows = np.fromiter(faulty, bool, len(texts))[index]
            if rows.any():
                raise self.error(int(rows.argmax()), column, problem)

        pairs = zip(texts, read, strict=True)
        refuse((not cell and not is_gap(text) for text, cell in pairs), f"is not a number. Correct it{advice}.")
        currencies = list(dict.fromkeys(cell.currency for cell in read if cell and cell.currency))
        if len(currencies) > 1:
            other = (bool(cell and cell.currency not in ("", currencies[0])) for cell in read)
            refuse(other, f"is not in {currencies[0]}, as other rows are. Use one currency.")
        mark = "."
        if any(cell and cell.ambiguous for cell in read):
            mark = self._decimal_mark(column, texts, read)
            if not mark:
                problem = "could hold decimals or thousands. Remove the thousands separators, or add a decimal place."
                refuse((bool(cell and cell.ambiguous) for cell in read), problem)
        values = np.array([cell.value(mark) if cell else math.nan for cell in read])
        refuse(np.abs(values) > 1e100, "is too large.")
        percent = np.array([text.endswith(("%", "%)", "\uff05")) for text in texts])
        if percent.any():
            self._check_percentages(column, values[index], percent[index])
        return values[index]

    def _check_percentages(self, column: int, values: np.ndarray, percent: np.ndarray) -> None:
        """Beside 15%, 0.2 is likely a fraction, but 25 has likely lost its sign."""
        plain = ~percent & (np.abs(values) > 0)
        large = plain & (np.abs(values) > max(1, 2 * np.abs(values[percent]).max()))
        if large.any() and percent.sum() >= plain.sum():
            raise self.error(int(large.argmax()), column, "has no % sign, as other rows do. Write all of them alike.")
        if plain.any():
            row = int((percent if percent.sum() < plain.sum() else plain).argmax())
            problem = f"is read as {values[row]:g}, in a column that mixes percentages with plain numbers."
            log.warning("%s", self.error(row, column, problem))

    def _decimal_mark(self, column: int, texts: list[str], read: list[Number | None]) -> str:
        """How to read ``1.234`` and ``1,234``: as the column does, else as the file does. Empty if nothing tells."""
        if marks := {cell.mark for cell in read if cell} - {""}:
            return marks.pop() if len(marks) == 1 else ""
        doubtful = [(text, cell) for text, cell in zip(texts, read, strict=True) if cell and cell.ambiguous]
        text, cell = doubtful[0]
        commas = self.separator == ","
        if cell.currency in ("$", "£", "¥", "USD", "GBP") and "," in text:
            return "."
        if len(self._marks) == 1:
            mark = "" if commas and "," in self._marks and "." in text else next(iter(self._marks))
        elif "," in text:
            mark = "." if commas else ""
        else:
            mark = "" if self.separator == ";" or cell.currency not in ("", "$", "£") else "."
        if mark == "." and "." in text:
            # Beside a whole number such as 950, 1.200 is no way to write 1.2.
            wholes = any(cell and not cell.ambiguous for cell in read)
            if wholes and (any(text.endswith("0") for text, _ in doubtful) or not (commas or self._marks)):
                return ""
            if commas or self._marks:
                return mark
        if mark:
            name = shown(self.names[column])
            log.warning("%s: in the column %s, %s is read as %g.", self.origin, name, text, cell.value(mark))
        return mark

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the file's first distinct numbers prove."""
        words, first = np.unique(self._written.ravel(), return_index=True)
        early = words[np.argsort(first)]
        return {cell.mark for word in early[early != 0][:99_999].tolist() if (cell := number(self._words[word]))} - {""}


def _is_rounded(text: str) -> bool:
    """From 12 digits up, a spreadsheet writes ``9.78123E+12``. R's ``1e+12`` is exact."""
    parts = _EXPONENT.fullmatch(text)
    return bool(parts and int(parts[2]) > max(10, len(parts[1])))


def truth(text: str) -> bool | None:
    """A yes or a no, however it is spelled; None for anything else."""
    key = category(text)
    return True if key in _TRUTH[0] else False if key in _TRUTH[1] else None
