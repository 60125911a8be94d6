"""Buyer values: one column of numbers."""

import logging
import re
from collections.abc import Mapping

import numpy as np

from unop.data.sources import Source, preset_of
from unop.data.tables.cells import is_gap, number, off_scale
from unop.data.tables.identifiers import is_identifier, named_as_identifier
from unop.data.tables.loading import load, tell
from unop.data.tables.table import Table
from unop.data.tables.text import counted, listed, shown, span
from unop.errors import UnopError

log = logging.getLogger(__name__)

_NAMES = ("value", "values", "valuation", "buyer value", "willingness to pay", "wtp")
_MONEY = re.compile(r"(?i)(?<![a-z])(bid|price|pay|paid|offer|amount|valu|wtp|willing|worth|cost|budget|spend)")
_IN_CURRENCY = re.compile(r"(?i:\b(dollar|euro|buck|cent|yen|rupee|franc|peso|usd|eur|gbp)s?\b)|[$€£¥]")
_AMOUNT = re.compile(
    r"(?i)(about|around|approx\.?|up to|at most|max\.?|under|over|[~<>≤≥])? ?[$€£¥]?\d[\d.,]*"
    r"( ?(-|\u2013|to) ?[$€£¥]?\d[\d.,]*)?[^\d]{0,20}"
)
_BRACKET = re.compile(r"(?i)\d ?(-|\u2013|to) ?[$€£¥]?\d|^(under|over|[<>≤≥])|\+$|or (more|less)$")


def read_values(
    source: Source,
    data_dir: Source | None = None,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    per: str | None = None,
) -> np.ndarray:
    """(rows,) buyer values in file order.

    ``column`` may be left out where only one is plausible. ``where`` keeps the rows that hold the given text in each
    of its columns. ``per`` names a column, and gives the highest value for each of its entries, in order of first
    appearance.

    A column is plausible if it is called ``value``, ``valuation`` or ``wtp``, or if it alone holds numbers, identifiers
    aside, and no other is more likely to hold money, as ``12 dollars`` is. Brackets such as ``$20-40k`` count as money
    only under a name such as ``bid`` or ``budget``.
    """
    preset = preset_of(source)
    if column is None and preset and preset.kind == "values":
        column = preset.column
    names = _NAMES if column is None else (str(column),)
    conditions = {str(name): value for name, value in (where or {}).items()}
    keys = [*conditions, *([] if per is None else [str(per)])]
    table = load(source, data_dir, [*names, *keys], [str(value) for value in conditions.values()])
    table.note_numbered()
    chosen, guessed = _only_plausible(table, keys) if column is None else (table.require(*names), False)
    if chosen >= len(table.names) - 2 and (doubt := _decimal_commas(table)):
        log.warning("%s:%s", table.origin, doubt)
    how = f"took the values from the column {table.called(chosen, guessed)}"
    for name, value in conditions.items():
        table.keep(table.equal(table.require(name), [value]))
        how += f", where {table.called(table.require(name))} is {shown(str(value))}"
    group = None if per is None else table.require(str(per))
    if group is not None:
        table.drop_gaps(group)
    values = table.numbers(chosen)
    table.drop_gaps(chosen, np.isnan(values))
    values = values[~np.isnan(values)]
    _note_oddities(table, values)
    if group is not None:
        values, how = _highest(values, table.ids(group)[1]), f"{how}, the highest for each {table.called(group)}"
    tell(source, table.origin, f"{how}: {counted(len(values), 'value')} {span(values)}")
    return values


def _only_plausible(table: Table, keys: list[str]) -> tuple[int, bool]:
    """The column of values, and whether it is a guess."""
    if len(table.names) == 1:
        if table.named[0] and table.kinds(0)[0] < 0:
            raise table.error(0, 0, "is not a number. Correct it or, if it is the header, give it as env.column.")
        if table.named[0] and any(map(str.isdigit, table.names[0])):
            log.warning("%s: took %s as the column's name, not as a value.", table.origin, shown(table.names[0]))
        return 0, False
    if (named := table.find(*_NAMES)) is not None:
        return named, False
    used = {table.require(name) for name in keys}
    numeric = [column for column in range(len(table.names)) if column not in used and (table.kinds(column) > 0).any()]
    plausible = [column for column in numeric if not is_identifier(table, column)]
    if len(plausible) == 1 and not _MONEY.search(table.names[plausible[0]]):
        spare = (column for column in range(len(table.names)) if column not in used and column not in numeric)
        rivals = [column for column in spare if _holds_money(table, column)]
        plausible += rivals
    if len(plausible) != 1:
        names = listed(table.names[column] for column in plausible or range(len(table.names)))
        raise UnopError(
            f"{table.origin}: say which column holds the values, with env.column=NAME. It has {names}."
            + _decimal_commas(table)
        )
    return plausible[0], True


def _holds_money(table: Table, column: int) -> bool:
    """Whether a column without plain numbers has amounts in words, such as ``12 dollars`` or, as a bid, ``10-15``.
    Under any other name, brackets such as ``$20-40k`` describe the buyer."""
    name = table.names[column]
    priced = _MONEY.search(name) and not named_as_identifier(name)
    texts = [text for text in table.texts(column)[0] if not is_gap(text)]
    amounts = [text for text in texts if _AMOUNT.fullmatch(text)]
    if not priced:
        amounts = [text for text in amounts if _IN_CURRENCY.search(text) and not _BRACKET.search(text)]
    return 2 * len(amounts) > len(texts)


def _decimal_commas(table: Table) -> str:
    """A sentence to add where, with no header to count by, the last two columns could be one."""
    if any(table.named) or table.separator != "," or len(table.names) < 2:
        return ""
    joined = [",".join(table.row(row)[-2:]) for row in range(min(len(table), 200))]
    if not all(map(number, joined)) or not (len(table.names) == 2 or any(re.search(r",0\d", text) for text in joined)):
        return ""
    advice = "add a header" if len(table.names) == 2 else "put quotes around each and add a header"
    return f" Read as two columns, {shown(joined[0])} may be one number; for decimal commas or thousands, {advice}."


def _note_oddities(table: Table, values: np.ndarray) -> None:
    if (negative := values < 0).any():
        count, first = counted(int(negative.sum()), "negative value"), table.line(int(negative.argmax()))
        log.warning("%s: kept %s, first in row %d.", table.origin, count, first)
    for code in off_scale(values):
        if re.fullmatch("99+", f"{code:.0f}"):
            log.warning("%s: kept %.10g, which is far off the scale and may mean no answer.", table.origin, code)
    table.note_total(values)


def _highest(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    _, first = np.unique(groups, return_index=True)
    highest = np.full(len(first), -np.inf)
    np.maximum.at(highest, groups, values)
    return highest[np.argsort(first)]
