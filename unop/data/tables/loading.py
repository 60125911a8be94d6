"""The one way from a source to a table."""

import logging
from collections.abc import Sequence

from unop.data.sources import Source, locate, preset_of
from unop.data.tables.archives import Content, contents
from unop.data.tables.binary import read_binary
from unop.data.tables.cells import number
from unop.data.tables.comments import without_comments
from unop.data.tables.delimited import read_text
from unop.data.tables.grid import Grid
from unop.data.tables.layout import find_table, matches
from unop.data.tables.table import Table
from unop.data.tables.text import decode
from unop.errors import UnopError

log = logging.getLogger(__name__)


def load(
    source: Source, data_dir: Source | None, expected: Sequence[str], cells: Sequence[str] = (), columns: int = 1
) -> Table:
    """The table that a source holds. It is likely to have the column names ``expected`` and the texts ``cells``,
    and needs so many ``columns``."""
    parts = [content for path in locate(source, data_dir) for content in contents(path)]
    grids = (without_comments(_grid(content, [*expected, *cells], columns), expected, columns) for content in parts)
    table, *others = (find_table(grid, expected, cells) for grid in grids)
    for other in others:
        table.extend(other)
    return table


def tell(source: Source, origin: str, what: str) -> None:
    """Say what was read from a user's file. As a warning, it shows even where logging is not set up."""
    if not preset_of(source):
        log.warning("%s: %s.", origin, what)


def check_kind(source: Source, kind: str) -> None:
    """Refuse a preset that holds another kind of data."""
    if (preset := preset_of(source)) and preset.kind != kind:
        key = {"values": "env=pricing env.values", "ratings": "env=ratings env.path", "labelled": "env"}[preset.kind]
        use = f"`unop run {key}={preset.name}`"
        raise UnopError(f"The data set {preset.name} is not of the kind needed here ({kind}); run it with {use}")


def _grid(content: Content, expected: Sequence[str], columns: int) -> Grid:
    sheets = read_binary(*content)
    if sheets is None:
        return read_text(content.origin, decode(*content, expected), columns)
    sheets = [sheet for sheet in sheets if len(sheet.cells)]
    if not sheets:
        raise UnopError(f"{content.origin} has no rows of data")

    def merit(sheet: Grid) -> tuple[bool, int, bool]:
        head = [sheet.row(index) for index in range(min(len(sheet.cells), 30))]
        numbers = sum(any(map(number, row)) for row in head)
        return numbers > 0, max(matches(row, expected) for row in head), 2 * numbers >= len(head)

    best = max(sheets, key=merit) if len(sheets) > 1 else sheets[0]
    if len(sheets) > 1:
        log.warning("%s: read this sheet only, of %d.", best.origin, len(sheets))
    return best
