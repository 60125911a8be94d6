"""Finds a table's header, and where its data start, among first rows that may also hold titles and comments."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from unop.data.cells import CURRENCY, is_gap, name_key, parse_number, strip_unit
from unop.data.presets import Layout

HEAD_ROWS = 100
_JUDGED_COLUMNS = 50
_COMMENT_MARK = re.compile(r"(#+|%+|//+) *")
_UNIT = re.compile(
    rf"(?i)\(\D*\)|\[\D*\]|(in )?({CURRENCY}|%|units?|years?|months?|days?|hours?|points|stars|[kcm]?[gms])|:?-*:?"
)
_SURVEY = re.compile(r"""\{["']ImportId["'].*|Open-Ended Response|Response ?ID""")
"""A regex for cells that mark the extra header rows in a survey exported from Qualtrics or SurveyMonkey."""

Row = list[str]


class Head(NamedTuple):
    """The header of a table and the place where its data start. Rows count from 0."""

    names: Row
    """The cells of the header, or an empty list if the table has none."""
    start: int
    """The index of the first row of data."""
    width: int
    """The number of cells that most of the table's rows have."""
    skipped: dict[int, str]
    """The text of each row above the data, such as a title, that is neither empty nor the header, by row index."""
    matches: int = 0
    """The number of the column names sought by the caller that the header holds."""
    fitting: int = 0
    """A score of how well the rows form a table, by which the likeliest separator of a text file is chosen.

    It counts the rows of data that hold a number and have the usual number of cells, plus one for a header.
    """


def layout_head(rows: list[Row], layout: Layout) -> Head:
    """Return a table's header and where its data start, for a public data set's file whose layout is known."""
    first = rows[layout.skip] if len(rows) > layout.skip else [""]
    return Head(first if layout.header else [], layout.skip + layout.header, len(first), {})


def find_head(rows: list[Row], wanted: Sequence[str], spaced: bool = False) -> Head:
    """Find a table's header: the row with the most ``wanted`` column names, else the row of words above the numbers.

    ``spaced`` says that the rows were split into cells at spaces. A title then falls into several cells too, so a row
    can be the header only if it has exactly one cell for each column.
    """
    filled = {at: row for at, row in enumerate(rows) if any(row)}
    plain = {at: row for at, row in filled.items() if not _is_comment(row)}
    numeric = {at: row for at, row in plain.items() if any(map(parse_number, row[:_JUDGED_COLUMNS]))}
    [(width, _)] = Counter(len(row) for row in reversed((numeric or plain).values())).most_common(1) or [(1, 0)]
    data = _data_rows(numeric, width, wanted)
    first = data[0] if data else len(rows)
    candidates = {at: names for at, row in filled.items() if (names := _as_names(row, width, spaced))}
    keys = set(map(name_key, wanted))

    def matches(at: int) -> int:
        """Count the sought column names in a row, or give 0 if the row lies too far into the data to be the header."""
        if at > first and (at in numeric or at > data[len(data) // 2] or at > data[-1]):
            return 0
        names = (name for name in candidates[at] if at not in data or not parse_number(name) or _is_year(name))
        return len(keys & {key for name in names for key in (name_key(name), name_key(strip_unit(name)))})

    # Of rows that hold as many names, the lowest above the data wins, since those above it name groups of columns.
    ranks = {at: (matches(at), at if data and at < first and at in plain else -1) for at in candidates}
    header = max(ranks, key=ranks.__getitem__, default=None)
    score = 0 if header is None else matches(header)
    if not score:
        header = _guess_header({at: names for at, names in candidates.items() if at < first}, plain, rows[first:])
    if header is None:
        names, start = [], _first_row(plain, first, width)
    else:
        names = candidates[header]
        start = _below_header(filled, numeric, header, names)
    fitting = sum(len(row) == width for at, row in numeric.items() if at >= start)
    fitting += bool(fitting) and header in plain and (width > 1 or header == start - 1)
    skipped = {at: " ".join(filter(None, row)) for at, row in filled.items() if at < start and at != header}
    return Head(names, start, width, skipped, score, fitting)


def _is_year(text: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d", text))


def _is_comment(row: Row) -> bool:
    """Tell whether a table's row is a comment, such as ``# a note``. A row of data that starts with ``#12`` is not."""
    return bool(_COMMENT_MARK.match(row[0]) and (re.match(r"\W+( |$)", row[0]) or not any(map(parse_number, row))))


def _data_rows(numeric: dict[int, Row], width: int, wanted: Sequence[str]) -> list[int]:
    """Return the indices of a table's rows that hold numbers, without the first if it looks like a header."""
    if not numeric:
        return []
    (top, *rest), (first, *below) = numeric, numeric.values()
    columns = range(min(width, len(first), _JUDGED_COLUMNS))
    numbers = [at for at in columns if below and all(len(row) > at and parse_number(row[at]) for row in below[:10])]
    words = [at for at in numbers if not is_gap(first[at]) and not parse_number(first[at])]
    has_words = 0 in words or 2 * len(words) > len(numbers)
    has_corner = not first[0] and all(first[1:]) and bool(below) and all(row[0] for row in below)
    has_corner &= width > 2 or first[1:] == ["0"] or not all(map(parse_number, first[1:]))
    # pandas writes 0,1,2 above columns that have no names.
    by_place = [bool(re.fullmatch(r"column\d+", name_key(name))) for name in wanted]
    has_words &= not (by_place and all(by_place))
    numbered = first == list(map(str, range(width))) and not any(by_place) and (width > 1 or "0" in wanted)
    return rest if has_words or has_corner or numbered else [top, *rest]


def _as_names(row: Row, width: int, spaced: bool) -> Row:
    """Return the column names that a row would give as a table's header, or an empty list if it cannot be one."""
    if mark := _COMMENT_MARK.match(row[0]):
        row = [row[0][mark.end() :], *row[1:]]
        row = row[1:] if spaced and not row[0] else row
        if len(row) != width:  # numpy.savetxt writes a header as it was typed, whatever separates the data
            row = re.findall(r"[^\s,;|]+", " ".join(row))
            return row if len(row) == width else []
    if spaced:
        return row if len(row) == width and not any(cell.startswith(("(", "[")) for cell in row) else []
    return row if len(row) >= min(width, 2) else []


def _guess_header(above: dict[int, Row], plain: dict[int, Row], below: list[Row]) -> int | None:
    """Guess which row is a table's header when none holds an expected column name, and return its index or None.

    The candidates are the rows above the data that have text in most columns. Of the last group of consecutive
    candidates, the top one is taken. A comment row is taken only if there is no other candidate. In a table without
    numbers, the very first candidate is taken.
    """
    used = {at for row in below or above.values() for at, cell in enumerate(row) if cell and (at or row[1:] == [])}
    full = [at for at, names in above.items() if 2 * sum(bool(name) for name in names[len(names) > 1 :]) > len(used)]
    runs = [at for at in full if at in plain and (at - 1 not in full or at - 1 not in plain)]
    if not below:  # in a table without numbers, only its place marks the header
        return min(runs, default=None)
    return max(runs or full, default=None)


def _first_row(plain: dict[int, Row], first: int, width: int) -> int:
    """Return the index of the first row of data in a table without a header.

    That is ``first``, the first row with a number, unless an earlier row that is no comment has every cell filled.
    """
    return next((at for at, row in plain.items() if at >= first or (len(row) == width and all(row))), first)


def _below_header(filled: dict[int, Row], numeric: dict[int, Row], header: int, names: Row) -> int:
    """Return the index of a table's first row of data, past extra header rows such as units or a survey's questions."""
    start = header + 1
    for at in [at for at in filled if at > header][:3]:
        if at in numeric:
            break
        row = filled[at]
        again = any(name and name_key(name) == name_key(cell) for name, cell in zip(names, row, strict=False))
        is_first = not any(start <= other < at for other in filled)
        if any(map(_SURVEY.fullmatch, row)) or (numeric and is_first and (again or all(map(_UNIT.fullmatch, row)))):
            start = at + 1
    return start
