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
    """The address of the data set's archive or, if it must be downloaded by hand, of the page that offers it."""
    folder: str
    archive: str
    forms: Sequence[Mapping[str, Layout]]
    """The data set's alternative sets of files, the preferred one first. Each maps file names to their layouts."""
    rows: int
    """The number of rows, or of ratings, that the data set has, by which a download is checked."""
    manual: bool = False
    inner_archive: str = ""
    file_pattern: str = ""
    """A regex for the start of the data set's file names, so that a file given by path gets its column names too."""
    checksums: Mapping[str, str] = field(default_factory=dict)
    """A map from the name of the data set's archive, or of a file in it, to its checksum as ``algorithm:digest``."""
    checksums_official: bool = False
    """Whether the data set's checksums are known to be the publisher's, and not just those of a copy."""
    matrix_unrated: float | None = None
    """The number that means unrated, if the data set is a matrix of ratings with a row for each user.

    Each row of such a matrix starts with the user's count of ratings, and then has a cell for each item.
    """
    names: Sequence[str] = ()
    """The data set's column names, for those of its files that have no header."""
    column: str = ""
    """The name of the data set's column that holds the class label or the buyers' values."""
    favourable: Sequence[str] = ()
    """The class label that applicants want, in each spelling that the data set's files use."""
    gameable: Sequence[str] = ()


def _preset(name: str, forms: list[dict[str, Any]], **keys: Any) -> Preset:
    return Preset(name, forms=[{file: Layout(**layout) for file, layout in form.items()} for form in forms], **keys)


_ENTRIES = yaml.load(Path(__file__).with_suffix(".yaml").read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
PRESETS = {name: _preset(name, **keys) for name, keys in _ENTRIES.items()}
