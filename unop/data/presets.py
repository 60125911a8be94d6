"""Loads the list of public data sets from ``presets.yaml``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import yaml


@dataclass(frozen=True)
class Layout:
    """The layout of a published file: its separator, the rows to ``skip``, and whether a header follows them."""

    separator: str = ","
    skip: int = 0
    header: bool = True


@dataclass(frozen=True)
class Preset:
    """A public data set that is known by name: where it is published, on what terms, and how its files are read."""

    name: str
    kind: Literal["ratings", "labelled", "values"]
    credit: str
    terms: str
    url: str
    """The address of the published archive or, for a ``manual`` download, of the page that offers it."""
    folder: str
    archive: str
    forms: Sequence[Mapping[str, Layout]]
    """The sets of files that can stand for the data, the preferred one first."""
    rows: int
    """The number of rows, or of ratings, that a download must have."""
    manual: bool = False
    inner_archive: str = ""
    file_pattern: str = ""
    """A pattern for the start of its files' names. A matching file gets the preset's columns even if given by path."""
    checksums: Mapping[str, str] = field(default_factory=dict)
    """The ``algorithm:digest`` of the archive, or of files in it."""
    checksums_official: bool = False
    """Whether the checksums are known to be the publisher's, and not just those of a copy."""
    matrix_unrated: float | None = None
    """The mark of an unrated item, where a row has a user's count of ratings and then a cell for each item."""
    names: Sequence[str] = ()
    """The column names for files that have no header."""
    column: str = ""
    """The name of the column that holds the label or the buyers' values."""
    favourable: Sequence[str] = ()
    """The favourable label, as each edition spells it."""
    gameable: Sequence[str] = ()


def _preset(name: str, forms: list[dict[str, Any]], **keys: Any) -> Preset:
    return Preset(name, forms=[{file: Layout(**layout) for file, layout in form.items()} for form in forms], **keys)


_ENTRIES = yaml.load(Path(__file__).with_suffix(".yaml").read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
PRESETS = {name: _preset(name, **keys) for name, keys in _ENTRIES.items()}
