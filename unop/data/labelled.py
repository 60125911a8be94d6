"""Reads a table for classification: its label, its features, and which of those an applicant can manipulate."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from unop.data.cells import category_key, names_identifier
from unop.data.features import encode, read_feature
from unop.data.loading import load
from unop.data.sources import Location, Source, check_kind, log_read
from unop.data.totals import refuse_lone_summary
from unop.data.wording import counted, quote, quote_all, span
from unop.errors import UnopError

if TYPE_CHECKING:
    from unop.data.table import DataTable

log = logging.getLogger(__name__)

_ENOUGH_ROWS = 20
"""The fewest rows for which a column of all-distinct values is suspected of being an id and not a feature.

In fewer rows, a real feature can be all distinct, or count upwards, by chance.
"""


@dataclass(frozen=True, eq=False)
class Labelled:
    """A classification table, ready to fit: ``d`` features and a label for each row."""

    features: np.ndarray
    """The features ``(rows, d)`` in the file's column order: numbers standardised, categories one-hot as 0 and 1."""
    labels: np.ndarray
    """The mask ``(rows,)`` of the rows whose outcome is favourable."""
    names: np.ndarray
    """The name of each feature, ``(d,)``: ``column``, or ``column=category``."""
    gameable: np.ndarray
    """The mask ``(d,)`` of the features that an applicant can manipulate."""


def read_labelled(
    source: Source,
    data_dir: Location | None = None,
    label: str | None = None,
    favourable: str | None = None,
    gameable: Sequence[str] | None = None,
    ignore: Sequence[str] | None = None,
) -> Labelled:
    """Read a table for classification, and return its features and labels in the order of the rows.

    A public data set, or one of its files under its own name, brings its ``label``, ``favourable`` and ``gameable``.
    Another table needs the first two, and all its numeric columns are gameable unless some are named.

    - ``favourable`` matches loosely: ``1`` matches ``1.0``, and ``yes`` matches ``Yes`` or, in a yes-or-no column,
      ``TRUE``. All other values are unfavourable.
    - Numbers are standardised, after missing ones are filled with the column's median. Text is one-hot encoded as 0 and
      1, with gaps as one more category. Dates are text.
    - A stray word in a column of numbers is an error. A column of up to 20 values whose words all recur, such as ``0``,
      ``1``, ``2``, ``3+``, is read as categories.
    - Identifiers are left out unless ``gameable`` names them: columns named like ``id``, ``customer_id`` or ``index``,
      a data frame's index, and a first column without repeats that the header leaves unnamed. From 20 rows up, you are
      asked about any other column that numbers the rows, or whose text never repeats.
    """
    check_kind(source, "labelled")
    table = load(source, data_dir, [*_names(label), *_names(gameable), *_names(ignore)], least=2)
    preset = table.preset if table.preset and table.preset.gameable else None
    if preset and any(table.find(name) is None for name in (preset.column, *preset.gameable)):
        preset = None  # another table under the same file name
    if label is None and preset is None:
        raise UnopError(f"{table.origin}: name the label with env.label=NAME (in Python, label=). {table.hint()}")
    target = table.require(preset.column if preset and label is None else str(label))
    left_out = {target, *map(table.require, _names(ignore))}
    movable = [table.require(name) for name in _names(gameable)]
    if gameable is None and preset:
        movable = [column for column in map(table.require, preset.gameable) if column not in left_out]

    if clashes := set(movable) & left_out:
        column = min(clashes)
        role = "the label" if column == target else "ignored"
        raise UnopError(f"{table.origin}: the column {table.quoted(column)} is {role}, so it cannot be gameable")
    columns = [column for column in range(len(table.names)) if column not in left_out]
    identifiers = _identifiers(table, [column for column in columns if column not in movable])

    preset_favourable = preset.favourable if preset and table.find(preset.column) == target else ()
    refuse_lone_summary(table)
    labels = _labels(table, target, preset_favourable if favourable is None else (favourable,))
    read = {column: read_feature(table, column, column in movable) for column in columns if column not in identifiers}
    features = {column: feature for column, feature in read.items() if feature}
    if by_default := gameable is None and not preset:
        movable = [column for column, feature in features.items() if feature.categories is None]
        if features and not movable:
            raise UnopError(f"{table.origin} has no numeric column, so nothing in it can be gamed")
    matrix = encode(table.origin, list(features.values()))
    names = [name for feature in features.values() for name in feature.names]
    mask = [column in movable for column, feature in features.items() for _ in feature.names]
    ranges = [f"{table.quoted(column)} {span(features[column].values)}" for column in movable[:8]]
    default = " (every numeric column, unless env.gameable names some)" if by_default else ""
    more = f" and {len(movable) - len(ranges):,} more" if len(movable) > len(ranges) else ""
    log_read(
        source,
        table.origin,
        f"read {counted(len(labels), 'row')}, {labels.sum():,} favourable in {table.quoted(target)}, "
        f"and {counted(len(names), 'feature')}; gameable{default}: {', '.join(ranges) or 'none'}{more}",
    )
    return Labelled(matrix, labels, np.array(names), np.array(mask))


def _identifiers(table: "DataTable", columns: list[int]) -> list[int]:
    """Return those of a table's ``columns`` that only identify its rows, and so must not be used as features.

    These are the row labels, such as a data frame's index, and columns with a name like ``customer_id``. If another
    column's values look like ids, say because no text repeats, an error asks whether to keep it.
    """
    identifiers = [column for column in columns if column < table.row_labels or names_identifier(table.names[column])]
    if doubtful := [table.names[at] for at in columns if at not in identifiers and _looks_like_id(table, at)]:
        raise UnopError(
            f"{table.origin}: every row has its own {quote_all(doubtful)}, as with an identifier. List it in "
            "env.ignore, as in 'env.ignore=[NAME]', or in env.gameable if it is a number that counts."
        )
    if identifiers:
        note = "%s: left out as identifiers: %s. To keep one, rename it or name it in env.gameable."
        log.warning(note, table.origin, quote_all(table.names[column] for column in identifiers))
    return identifiers


def _looks_like_id(table: "DataTable", column: int) -> bool:
    """Tell whether a column looks like an identifier: distinct texts, consecutive numbers, or a rising first column."""
    texts, _ = table.texts(column)
    if not len(texts) == len(table) >= _ENOUGH_ROWS:
        return False
    if not all(text.isdecimal() and len(text) < 19 for text in texts):
        return bool((table.kinds(column) < 0).mean() > 0.5)
    numbers = np.array([int(text) for text in texts])
    return bool(
        np.ptp(numbers) == len(table) - 1 or (column == 0 and not table.has_header and (np.diff(numbers) > 0).all())
    )


def _names(names: Sequence[str] | None) -> list[str]:
    return [] if names is None else [str(names)] if isinstance(names, str | int) else [str(name) for name in names]


def _labels(table: "DataTable", column: int, favourable: Sequence[object]) -> np.ndarray:
    """Drop a table's rows with no class label, and return the mask of the rest whose label is a ``favourable`` one."""
    table.drop_gaps(column)
    name = table.quoted(column)
    texts = sorted({category_key(text): text for text in table.texts(column)[0]}.values())
    if not favourable:
        raise UnopError(
            f"{table.origin}: say which value of {name} people want, with env.favourable=VALUE. "
            f"It holds {quote_all(texts, 12)}."
        )
    labels = table.equal(column, favourable)
    if labels.all():
        raise UnopError(f"{table.origin}: every row has the favourable {name}, and a classifier needs both outcomes")
    if len(texts) > 2:
        kept = quote(str(favourable[0]))
        log.warning("%s: %s holds %s; all but %s count as unfavourable.", table.origin, name, quote_all(texts, 6), kept)
    return labels
