"""Turns a table's columns into a matrix of features."""

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from unop.data.cells import GAPS, category_key
from unop.data.wording import counted, quote
from unop.errors import UnopError

if TYPE_CHECKING:
    from unop.data.table import DataTable

log = logging.getLogger(__name__)

MAX_DIMENSION = 2_000
MAX_ENTRIES = 100_000_000
_FEW_CATEGORIES = 20
_MANY_CATEGORIES = 100
_IGNORE = "list the column in env.ignore"


@dataclass(frozen=True, eq=False)
class Feature:
    """A feature column of a table, before it is standardised or made one-hot."""

    name: str
    values: np.ndarray
    """The feature's value in each row, ``(rows,)``: numbers with NaN where missing, or indices into ``categories``."""
    categories: list[str] | None = None

    @property
    def names(self) -> list[str]:
        """The names of this feature's columns after encoding: its own, or ``name=category`` for each category."""
        return [self.name] if self.categories is None else [f"{self.name}={text}" for text in self.categories]


def read_feature(table: "DataTable", column: int, gameable: bool, remedy: str = _IGNORE) -> Feature | None:
    """Read a table's column as a numeric or categorical feature, or return None if the column is empty.

    A stray word in a column of numbers is an error. ``remedy`` is a phrase for errors and warnings, which tells the
    reader how to leave a column out.
    """
    name = table.names[column]
    kinds = table.kinds(column)
    if not kinds.any():
        if gameable:
            raise UnopError(f"{table.origin}: the column {quote(name)} is empty, so it cannot be gameable")
        log.warning("%s: left out the empty column %s.", table.origin, quote(name))
        return None
    if not gameable:
        if kinds.sum() < 0 or column in table.nominal:
            return _categories(table, column, remedy)
        texts, index = table.texts(column)
        words = np.bincount(index[kinds < 0])
        if words.any() and len(texts) <= _FEW_CATEGORIES and 1 not in words:  # such as 0, 1, 2, 3+
            word = quote(texts[words.argmax()])
            log.warning("%s: read %s as categories, since it holds %s.", table.origin, quote(name), word)
            return _categories(table, column, remedy)
    advice = ", or take the column out of env.gameable" if gameable else f", or {remedy}"
    values = table.numbers(column, advice)
    if gaps := int(np.isnan(values).sum()):
        log.warning("%s: filled %s of %s with the median.", table.origin, counted(gaps, "missing cell"), quote(name))
    return Feature(name, values)


def _categories(table: "DataTable", column: int, remedy: str) -> Feature:
    """Read a column as a categorical feature, merging spellings that differ in case or spacing, and missing values."""
    name = table.names[column]
    texts, index = table.texts(column)
    keys = ["" if text in GAPS else category_key(text) for text in texts]
    spelling: dict[str, str] = {}
    for key, text in sorted(zip(keys, texts, strict=True)):
        spelling.setdefault(key, text if key else "?")
    if merged := [
        (text, spelling[key]) for key, text in zip(keys, texts, strict=True) if key and text != spelling[key]
    ]:
        log.warning("%s: in %s, %s is read as %s.", table.origin, quote(name), *map(quote, merged[0]))
    if _MANY_CATEGORIES < len(spelling) <= MAX_DIMENSION:
        log.warning("%s: %s has %d categories; you can %s.", table.origin, quote(name), len(spelling), remedy)
    position = {key: place for place, key in enumerate(spelling)}
    return Feature(name, np.array([position[key] for key in keys])[index], list(spelling.values()))


def encode(origin: str, features: list[Feature], remedy: str = _IGNORE) -> np.ndarray:
    """Return features as a matrix ``(rows, d)``: numbers median-imputed and standardised, categories one-hot."""
    if not features:
        raise UnopError(f"{origin} has no feature columns besides the label")
    rows, widths = len(features[0].values), [len(feature.names) for feature in features]
    dimension = sum(widths)
    if dimension > MAX_DIMENSION or rows * dimension > MAX_ENTRIES:
        widest = features[int(np.argmax(widths))]
        cause = f" The column {quote(widest.name)} alone gives {max(widths):,}." if widest.categories else ""
        raise UnopError(
            f"{origin} gives {rows:,} rows of {dimension:,} features; the limits are {MAX_DIMENSION:,} features and "
            f"{MAX_ENTRIES:,} entries.{cause} Use fewer rows, or {remedy}."
        )

    from sklearn.impute import SimpleImputer
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import OneHotEncoder, StandardScaler

    numbers = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    categories = OneHotEncoder(sparse_output=False, dtype=bool)
    matrix = np.empty((rows, dimension))
    for feature, end, width in zip(features, np.cumsum(widths), widths, strict=True):
        encoder = numbers if feature.categories is None else categories
        matrix[:, end - width : end] = encoder.fit_transform(feature.values[:, None])
    return matrix
