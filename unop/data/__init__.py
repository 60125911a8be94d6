"""Readers for the public data sets, and for the files and data frames that users bring.

A ``source`` is a file, a pandas data frame, or the name of a preset, which is a public data set that unop knows.
``data_dir`` is the folder that holds the presets: by default ``$UNOP_DATA``, else a user cache folder. The manual's
page on data gives the rules for files.

Readers raise ``UnopError`` on bad or ambiguous input, and log what they read and skip as warnings of the logger
``unop.data``. An absent preset raises ``MissingData``, which is an ``UnopError`` too.
"""

from unop.data.catalog import Catalog, read_catalog
from unop.data.games import game_from_matrices, read_game
from unop.data.labelled import Labelled, read_labelled
from unop.data.presets import PRESETS
from unop.data.ratings import Ratings, read_ratings
from unop.data.sources import locate
from unop.data.values import read_buyers, read_values

__all__ = [
    "PRESETS",
    "Catalog",
    "Labelled",
    "Ratings",
    "game_from_matrices",
    "locate",
    "read_buyers",
    "read_catalog",
    "read_game",
    "read_labelled",
    "read_ratings",
    "read_values",
]
