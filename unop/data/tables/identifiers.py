"""Tells the columns that only identify a row from those that describe it."""

import re

import numpy as np

from unop.data.tables.table import Table
from unop.data.tables.text import bare, name_key

_NAMES = re.compile(r"#|№|id|uu?id|idx|index|(row|record|serial|sr|sl|s)(no|num|number)|row(id|names?)?|no|nr")
_EXPORTED_INDEX = re.compile(r"unnamed:0\d*|indexlevel\d")
_ID_WORD = re.compile(r"(?i:^id[\s_.-]|[\s_.-]id$|^(user|customer|client|item|product|order|account)id$)|[a-z]I[dD]$")
_ENOUGH_ROWS = 20
"""In fewer rows, a real feature can be all distinct, or count upwards, by chance."""


def named_as_identifier(name: str, of_rows: bool = True) -> bool:
    """``hotel_id`` is; ``id`` and ``index``, which number a table's own rows, are only if ``of_rows``."""
    name = bare(name) if ":" in name else name
    key = name_key(name)
    return of_rows if _NAMES.fullmatch(key) or _EXPORTED_INDEX.fullmatch(key) else bool(_ID_WORD.search(name))


def is_identifier(table: Table, column: int) -> bool:
    """By its name, or because it numbers the rows or gives each its own text."""
    if named_as_identifier(table.names[column]):
        return True
    if column == 0 and named_as_identifier(table.uncommented):
        return True
    texts, _ = table.texts(column)
    if len(texts) < len(table):
        return False
    if column == 0 and not table.named[0] and any(table.named):
        return True
    if len(table) < _ENOUGH_ROWS:
        return False
    if all(text.isdecimal() and len(text) < 19 for text in texts):
        return bool(np.ptp([int(text) for text in texts]) == len(table) - 1)
    return bool((table.kinds(column) < 0).mean() > 0.5)


def serial_numbers(table: Table) -> list[int]:
    """The first column of a table with no header, if it holds long whole numbers that never repeat; else nothing."""
    texts, index = table.texts(0)
    if any(table.named) or not len(texts) == len(table) >= _ENOUGH_ROWS:
        return []
    return [int(texts[place]) for place in index] if all(re.fullmatch(r"[0-9]{4,30}", text) for text in texts) else []
