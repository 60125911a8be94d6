"""Readers for the public data sets and for the files that users bring.

A ``source`` is a file or the name of a preset. ``data_dir`` is the folder that holds the presets: by default
``$UNOP_DATA``, else a user cache folder. Readers raise ``UnopError`` on bad input and log what they assume.
"""

import functools
from typing import TYPE_CHECKING

from unop import moved
from unop.data.catalog import Catalog, read_catalog
from unop.data.games import game_from_matrices, read_game
from unop.data.labelled import Labelled, read_labelled
from unop.data.presets import PRESETS
from unop.data.ratings import Ratings, read_ratings
from unop.data.sources import locate
from unop.data.values import read_values

__all__ = [
    "PRESETS",
    "Catalog",
    "Labelled",
    "Ratings",
    "game_from_matrices",
    "locate",
    "read_catalog",
    "read_game",
    "read_labelled",
    "read_ratings",
    "read_values",
]

if not TYPE_CHECKING:
    __getattr__ = functools.partial(moved.attribute, __name__)
