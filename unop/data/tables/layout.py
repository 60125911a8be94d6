"""Finds the table in a grid: its header, and the titles, units and totals that are not data."""

import logging
import re
from collections.abc import Sequence

import numpy as np

from unop.data.presets import PRESETS
from unop.data.tables.cells import CURRENCY, is_gap, number
from unop.data.tables.grid import Grid
from unop.data.tables.summaries import summary_rows
from unop.data.tables.table import Table
from unop.data.tables.text import counted, listed, name_key, shown
from unop.errors import UnopError

log = logging.getLogger(__name__)

HEAD_ROWS = 30
_PLACEHOLDER = re.compile(r"[xyv]\d*|(column|col|var|field) ?\d+|unnamed: \d+|", re.IGNORECASE)
_YEAR = re.compile(r"(19|20)\d\d")
_UNIT = re.compile(
    rf"\(\D*\)|\[\D*\]|(in )?({CURRENCY.pattern}|%|units?|years?|months?|days?|hours?|points|stars|[kcm]?[gms])|:?-*:?",
    re.IGNORECASE,
)
_SURVEY = re.compile(r"""\{["']ImportId["'].*|Open-Ended Response|Response ?ID""")
"""Cells of the further header rows that Qualtrics and SurveyMonkey write."""
_SUMMARY = re.compile(
    r"((grand |sub-?)?totals?|sum|average|mean|summe|gesamt|totale|totaal|somme|итого|合计|合計)\s*:?", re.IGNORECASE
)
"""The closing rows that are skipped unchecked. Any other label belongs in ``summaries``."""


def find_table(grid: Grid, expected: Sequence[str], wanted: Sequence[str] = ()) -> Table:
    """The table in a grid. Column names that are ``expected`` help to tell the header from what surrounds it.
    Cells that are ``wanted`` mark data."""
    if not len(grid.cells):
        raise UnopError(f"{grid.origin} has no rows of data")
    header, start = (None, 0) if grid.names else _header(grid, expected)
    end = _end(grid, start)
    rows = np.arange(start, end)
    if header is not None:
        if header > 1 or not all(map(_PLACEHOLDER.fullmatch, grid.row(0))):
            note_skipped(grid, range(header), "above the header")
        note_skipped(grid, range(header + 1, start), "of units or descriptions")
        repeated = (grid.cells[start:end] == grid.cells[header]).all(axis=1)
        note_skipped(grid, rows[repeated].tolist(), "repeating the header")
        rows = rows[~repeated]
    elif start and not (start == 1 and grid.row(0)[0].startswith("|")):  # a comment line, as in the UCI files
        note_skipped(grid, range(start), "above the table")
    note_skipped(grid, range(end, len(grid.cells)), "of totals or notes below the table")
    summaries = [] if grid.names else summary_rows(grid, start, end, wanted)
    if summaries:
        note_skipped(grid, summaries, "of totals or statistics")
        rows = rows[~np.isin(rows, summaries)]
    if not len(rows):
        raise UnopError(f"{grid.origin} has a header but no rows of data")

    names = grid.names or ([] if header is None else grid.row(header)[: grid.widths[header]])
    cells = grid.cells[start:end] if len(rows) == end - start else grid.cells[rows]
    if grid.separator:
        _check_widths(grid, rows, cells, names)
    if len(names) > cells.shape[1]:
        cells = np.pad(cells, ((0, 0), (0, len(names) - cells.shape[1])))
    names = names + [""] * (cells.shape[1] - len(names))
    used = np.flatnonzero(cells.any(axis=0) | np.array([bool(name) for name in names]))
    kept = _without_copies(grid.origin, used.tolist(), names, cells)
    if len(kept) < len(names):
        cells, names = cells[:, kept], [names[column] for column in kept]
    names = names if any(names) else _published_names([grid.words[word] for word in cells[0]])
    return Table(grid, names, cells, grid.lines[rows])


def _without_copies(origin: str, columns: list[int], names: list[str], cells: np.ndarray) -> list[int]:
    """The columns, less those that repeat an earlier one's name and all its cells."""
    seen: dict[str, list[int]] = {}
    copies = []
    for column in columns:
        earlier = seen.setdefault(name_key(names[column]), [])
        if names[column] and any(np.array_equal(cells[:, column], cells[:, other]) for other in earlier):
            copies.append(column)
        earlier.append(column)
    if copies:
        log.warning("%s: identical copies count as one column: %s.", origin, listed(names[i] for i in copies))
    return [column for column in columns if column not in copies]


def matches(row: Sequence[str], expected: Sequence[str]) -> int:
    """How many of the expected names are in a row."""
    names = {name_key(cell) for cell in row if cell and (not number(cell) or _YEAR.fullmatch(cell))}
    return len(names & set(map(name_key, expected)))


def _header(grid: Grid, expected: Sequence[str]) -> tuple[int | None, int]:
    """The header's row, if there is one, and the first row of data."""
    sample = [grid.row(index) for index in range(min(len(grid.cells), 2 * HEAD_ROWS))]
    if len(sample) > 1 and sample[0] == ["", *map(str, range(len(sample[0]) - 1))] and sample[1][0]:
        return 0, 1  # pandas numbers the columns that have no names
    numbers = list(map(str, range(len(sample[0]))))
    if len(sample) > 1 and sample[0] == numbers and set(numbers) & set(expected):
        return 0, 1  # the same without its index, which only the caller can tell from data
    kinds = np.array([[0 if is_gap(cell) else 1 if number(cell) else -1 for cell in row] for row in sample])
    later = kinds[len(kinds) // 2 :]
    numeric = later.any(axis=0) & (later.sum(axis=0) >= 0)
    if (kinds[:, 1:] >= 0).all():  # a sparse matrix
        numeric[1:] = kinds[:, 1:].any(axis=0)
    filled = np.count_nonzero(kinds, axis=1)
    usual = np.median(filled[len(kinds) // 2 :])
    head = range(min(len(sample), HEAD_ROWS))
    block = np.cumsum(np.diff(grid.lines[: len(sample)], prepend=0) > 1)

    def is_data(row: int) -> bool:
        if _is_remark(sample[row]):
            return False
        if not numeric.any():
            return row > 0 and filled[row - 1] >= usual
        return bool(kinds[row, numeric].sum() > 0)

    def can_name(row: int) -> bool:
        names_numbers = kinds[row, 1:][numeric[1:]] < 0
        wide = 2 * filled[row] > usual or (names_numbers.size > 0 and names_numbers.all())
        if row < first:
            return bool(wide or matches(sample[row], expected))
        if row == first:  # columns named by numbers, such as years
            return bool(wide and matches(sample[row], expected))
        opens = block[row] > block[row - 1] and filled[row] >= usual and numeric.any()
        return bool((kinds[row] <= 0).all() and (opens or matches(sample[row], expected)))

    def merit(row: int) -> tuple[int, ...]:
        placeholders = all(map(_PLACEHOLDER.fullmatch, sample[row]))
        real = not (placeholders or _is_remark(sample[row]) or _is_units(sample[row], numeric))
        distinct = len({cell for cell, kind in zip(sample[row], kinds[row], strict=True) if kind})
        return matches(sample[row], expected), min(distinct, int(usual)), row < first, real, block[row], -row

    first = next((row for row in head if is_data(row)), len(head))
    header = max(filter(can_name, head), key=merit, default=None)
    if header is None:
        return None, next((row for row in head if row == first or 2 * filled[row] > usual), 0)
    start = header + 1
    for row in range(start, min(start + 3, len(sample))):
        comment = row == start < first and sample[row][0].startswith("# ") and _is_remark(sample[header])
        if comment or (row == header + 1 < first and _is_units(sample[row], numeric)):
            start = row + 1
        elif (kinds[row] <= 0).all() and sample[row] != sample[header]:
            describes = row == start < first and _describes(sample[row], sample[header], numeric)
            if describes or (row <= first + (not numeric.any()) and any(map(_SURVEY.fullmatch, sample[row]))):
                start = row + 1
    return header, start


def _describes(row: list[str], header: list[str], numeric: np.ndarray) -> bool:
    """Whether a row of words says a column's name again, or asks the question that a column of numbers answers."""
    return any(
        name_key(cell).startswith(name_key(name)) or re.search(r"(\S+ ){3}.*\?", cell)
        if is_numeric
        else name_key(cell) == name_key(name)
        for cell, name, is_numeric in zip(row, header, numeric, strict=True)
        if name_key(name) and numeric.any()
    )


def _is_remark(row: list[str]) -> bool:
    """A comment, or a detail of the export such as ``Rows: 12``."""
    cells = [cell for cell in row if cell]
    return bool(re.search(r"^# |:$" if len(cells) > 1 else r"^# |:( |$)", cells[0])) and len(cells) <= 2


def _is_units(row: list[str], numeric: np.ndarray) -> bool:
    cells = [cell for cell, is_numeric in zip(row, numeric, strict=True) if is_numeric and not is_gap(cell)]
    return all(map(_UNIT.fullmatch, cells or row))


def _end(grid: Grid, start: int) -> int:
    """Where the data stops: before closing rows of totals, and before notes that an empty row sets apart."""
    end = len(grid.cells)
    if grid.names:
        return end
    for row in range(end - 1, max(start, end - 10), -1):
        texts = [(column, cell) for column, cell in enumerate(grid.row(row)) if not is_gap(cell)]
        if not texts:
            break
        column, lead = texts[0]
        summary = _SUMMARY.fullmatch(lead) and not (grid.cells[start:row, column] == grid.cells[row, column]).any()
        note = len(texts) == 1 and not number(lead) and np.count_nonzero(grid.cells[start]) > 1
        if not summary and not note:
            break
        if summary or lead.startswith("#") or grid.lines[row] > grid.lines[row - 1] + 1:
            end = row
    return end


def _check_widths(grid: Grid, rows: np.ndarray, cells: np.ndarray, names: list[str]) -> None:
    """A row with too many cells has its values under the wrong names."""
    widths = grid.widths[rows]
    usual = int(np.bincount(widths).argmax())
    width = len(names) or usual
    needed = max((column + 1 for column, name in enumerate(names) if name), default=usual)
    spilled = (widths > width) & cells[:, needed:].any(axis=1)
    # Where the last column can be empty, a shifted row spills nothing but an empty cell.
    may_hide = needed > cells.shape[1] or not cells[:, needed - 1].all()
    long = spilled | ((widths > max(width, usual)) & may_hide)
    if long.any():
        row = rows[long.argmax()]
        advice = f"Put quotes around any cell that holds {grid.separator!r}, and give every column a name."
        if names and (widths == width + 1).all():
            advice = (
                f"If the first cell of each row is a row name, as R writes it, name that column too. Else: {advice}"
            )
        raise UnopError(
            f"{grid.origin}, row {grid.lines[row]}: {grid.widths[row]} cells where "
            f"{'the header has' if names else 'other rows have'} {width}. {advice}"
        )
    if names and grid.separator == " " and (widths < needed).all():
        note = "%s: the header has %d names, but no row has as many cells. If a name holds a space, put it in quotes."
        log.warning(note, grid.origin, needed)
    if (short := widths < needed).any():
        log.warning(
            "%s: %s with too few cells, first row %d; the last cells are taken as empty.",
            grid.origin,
            counted(int(short.sum()), "row"),
            grid.lines[rows[short.argmax()]],
        )


def _published_names(row: list[str]) -> list[str]:
    """The column names of a public data set that comes without a header, else blanks."""
    for preset in PRESETS.values():
        if preset.signature and re.fullmatch(preset.signature, ",".join(row)):
            return preset.header.split()
    return [""] * len(row)


def note_skipped(grid: Grid, rows: Sequence[int], what: str) -> None:
    if rows:
        text = shown(" ".join(filter(None, grid.row(rows[0]))))
        count = counted(len(rows), "row")
        log.warning("%s: skipped %s %s, from row %d (%s).", grid.origin, count, what, grid.lines[rows[0]], text)
