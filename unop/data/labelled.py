"""A table for classification: which column is the label, and which features can be gamed."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from unop.data.features import encode, read_feature
from unop.data.presets import PRESETS, Preset
from unop.data.sources import Source, preset_of
from unop.data.tables.cells import category
from unop.data.tables.identifiers import is_identifier, serial_numbers
from unop.data.tables.loading import check_kind, load, tell
from unop.data.tables.table import Table
from unop.data.tables.text import counted, listed, name_key, shown, span
from unop.errors import UnopError

log = logging.getLogger(__name__)

_PRESETS = [preset for preset in PRESETS.values() if preset.kind == "labelled"]


@dataclass(frozen=True, eq=False)
class Labelled:
    """A classification table, ready to fit: ``d`` features and a label for each row."""

    features: np.ndarray
    """(rows, d) in the file's column order: numbers standardised, categories one-hot as 0 and 1."""
    labels: np.ndarray
    """(rows,) True where the outcome is favourable."""
    names: np.ndarray
    """(d,) ``column``, or ``column=category``."""
    gameable: np.ndarray
    """(d,) bool."""


def read_labelled(
    source: Source,
    data_dir: Source | None = None,
    label: str | None = None,
    favourable: str | None = None,
    gameable: Sequence[str] | None = None,
    ignore: Sequence[str] | None = None,
) -> Labelled:
    """Features and labels in file order.

    A preset, or one of its files, brings its own ``label``, ``favourable`` and ``gameable``. Another table needs the
    first two, and all its numeric columns are gameable unless some are named.

    - ``favourable`` matches loosely: ``1`` matches ``1.0``, and ``yes`` matches ``Yes`` or, in a yes-or-no column,
      ``TRUE``. All other values are unfavourable.
    - Numbers are standardised, after missing ones are filled with the column's median. Text is one-hot encoded as 0 and
      1, with gaps as one more category. Dates are text.
    - A stray word in a column of numbers is an error. A column of up to 20 values whose words all recur, such as ``0``,
      ``1``, ``2``, ``3+``, is read as categories.
    - Identifiers are left out unless ``gameable`` names them: columns named like ``id``, ``customer_id`` or ``index``,
      and a first column without repeats that the header leaves unnamed. From 20 rows up, so are consecutive integers,
      text that never repeats and, with no header, a first column of rising numbers of one length, six digits or more.
    """
    check_kind(source, "labelled")
    expected = [preset.column for preset in _PRESETS if len(preset.column) > 1] if label is None else [str(label)]
    table = load(source, data_dir, [*expected, *_names(gameable), *_names(ignore)])
    table.note_numbered()
    preset = preset_of(source) or _recognise(table)
    if label is None and preset is None:
        raise UnopError(f"{table.origin}: name the label with env.label=NAME. The columns are {listed(table.names)}.")
    target = table.require(preset.column if preset and label is None else str(label))
    left_out = {target, *map(table.require, _names(ignore))}
    movable = [table.require(name) for name in _names(gameable)]
    if gameable is None and preset:
        movable = [column for column in map(table.require, preset.gameable) if column not in left_out]

    for column in set(movable) & left_out:
        role = "the label" if column == target else "ignored"
        raise UnopError(f"{table.origin}: the column {shown(table.names[column])} is {role}, so it cannot be gameable")
    columns = [column for column in range(len(table.names)) if column not in left_out]
    identifiers = _identifiers(table, [column for column in columns if column not in movable])

    own = preset.favourable if preset and table.find(preset.column) == target else ()
    labels = _labels(table, target, own if favourable is None else (favourable,))
    read = {column: read_feature(table, column, column in movable) for column in columns if column not in identifiers}
    features = {column: feature for column, feature in read.items() if feature}
    if guessed := gameable is None and not preset:
        movable = [column for column, feature in features.items() if feature.categories is None]
        if features and not movable:
            raise UnopError(f"{table.origin} has no numeric column, so nothing in it can be gamed")
    matrix = encode(table.origin, list(features.values()))
    names = [name for feature in features.values() for name in feature.names]
    mask = [column in movable for column, feature in features.items() for _ in feature.names]
    ranges = [f"{table.called(column)} {span(features[column].values)}" for column in movable[:8]]
    tell(
        source,
        table.origin,
        f"read {counted(len(labels), 'row')}, {labels.sum():,} favourable in {table.called(target, label is None)}, "
        f"and {counted(len(names), 'feature')}; gameable"
        + " (guessed: every numeric column, unless env.gameable names some)" * guessed
        + f": {', '.join(ranges) or 'none'}"
        + f" and {len(movable) - len(ranges):,} more" * (len(movable) > len(ranges)),
    )
    return Labelled(matrix, labels, np.array(names), np.array(mask))


def _identifiers(table: Table, columns: list[int]) -> list[int]:
    """With no name to go by, long numbers are ids only if they also rise and are of one length: incomes may not."""
    found = [column for column in columns if is_identifier(table, column)]
    if 0 in columns and 0 not in found and (serial := serial_numbers(table)):
        if serial == sorted(serial) and serial[0] >= 100_000 and len(str(serial[0])) == len(str(serial[-1])):
            found.insert(0, 0)
        else:
            log.warning("%s: 'column1' never repeats; if it is an id, add env.ignore=column1.", table.origin)
    if found:
        note = "%s: left out as identifiers: %s. To keep one, rename it or name it in env.gameable."
        log.warning(note, table.origin, listed(table.names[column] for column in found))
    return found


def _names(names: Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else [str(name) for name in names or ()]


def _recognise(table: Table) -> Preset | None:
    """The preset whose label and gameable columns the table has."""
    names = set(map(name_key, table.names))
    return next((preset for preset in _PRESETS if names >= set(map(name_key, (preset.column, *preset.gameable)))), None)


def _labels(table: Table, column: int, favourable: Sequence[object]) -> np.ndarray:
    table.drop_gaps(column)
    name = shown(table.names[column])
    texts = sorted({category(text): text for text in table.texts(column)[0]}.values())
    if not favourable:
        raise UnopError(
            f"{table.origin}: say which value of {name} people want, with env.favourable=VALUE. "
            f"It holds {listed(texts, 12)}."
        )
    labels = table.equal(column, favourable)
    if labels.all():
        raise UnopError(f"{table.origin}: every row has the favourable {name}, and a classifier needs both outcomes")
    if len(texts) > 2:
        kept = shown(str(favourable[0]))
        log.warning("%s: %s holds %s; all but %s count as unfavourable.", table.origin, name, listed(texts, 6), kept)
    return labels
