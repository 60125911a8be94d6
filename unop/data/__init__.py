"""Readers for the public data sets and for the files that users bring.

A ``source`` is a file or the name of a preset. ``data_dir`` is the folder that holds the presets: by default
``$UNOP_DATA``, else a user cache folder. Readers raise ``UnopError`` on bad input and log what they assume, as
warnings of the logger ``unop.data``. An absent preset raises ``MissingData``, which is an ``UnopError`` too.

The content of a table decides its format, and not the extension. These forms are accepted:

- **Format.** Text separated by commas, semicolons, tabs, ``|``, ``::`` or spaces; ``.xlsx``; ``.xls``; Parquet; dense
  ARFF; MatrixMarket of the kind ``coordinate`` and ``general``. JSON and OpenDocument are not.
- **Quotes.** Double, with line breaks inside, or single. Between tabs, a stray one is text.
- **Packing.** gzip, bzip2, xz, or a zip archive with one data file.
- **Encoding.** UTF-8, UTF-16 and UTF-32. Anything else is read as Windows code page 1252, unless a column name that you
  gave shows another.
- **Numbers.** ``1e3``, ``1,234.5``, ``1.234,5``, ``1 234,5``, ``1'234.5``, ``$12``, ``12 €``, ``CHF 12``, ``(12)`` for
  -12, and ``15%`` for 0.15, though not beside a bare ``25``.
- **Gaps.** Empty, ``NA``, ``N/A``, ``#N/A``, ``NaN``, ``null`` and ``?``; among numbers also ``None``, ``-`` and ``.``.
  Rows with no value, rating, user, item or label are left out.
- **Around the table.** Empty rows and columns; titles and comments, with the header in the first 30 rows; further
  headers, as from Qualtrics; units; copied columns; summaries; notes below an empty row.
- **Header.** Also as a comment (``#``, ``%`` or ``//``) with a name for each column, as from ``numpy.savetxt``; or with
  no name for quoted row numbers, as from R's ``write.table``.
- **Column names** match whatever their case, spaces, dots, hyphens, underscores, type (``user_id:token``) or unit
  (``Value (EUR)``). Unnamed columns are ``column1``, ``column2`` and so on.
- **Workbooks.** The visible sheet with numbers and the most of the wanted column names, else the first. Formulas give
  their saved values.

``1.234`` and ``1,234`` can each mean two numbers. The other cells of the column decide, then those of the file. Failing
that, ``$1,234`` and a comma-separated file's ``"1,234"`` hold thousands, and ``1.234`` holds decimals unless the file
has semicolons or the column looks like ``950``, ``1.200``.

A numeric first row is data, but for a matrix's items or a year that you name. Between spaces, a first line with a cell
for each column is a header or data, unless it has words above a column of numbers and a number of its own, as ``Results
for 2024`` has. Put ``#`` before a title that would fit.

A label such as ``Max`` or ``Total`` can be a name, so most summaries are skipped only if their numbers are that
statistic of the data, to the last digit. The known labels are those of totals, means, medians, standard deviations and
errors, variances, minima, maxima and counts. These are skipped:

- ``Subtotal`` and ``Grand total``, if the label is the row's first cell that is not empty. Further right, they are
  judged as ``Total`` is.
- A last row ``Total``, ``Sum``, ``Mean`` or ``Average``, or a closing block such as ``Mean``, ``Median``, ``SD``, if
  the label is the row's first cell that is not empty and is on no other row.
- ``Total``, a last ``Median`` or ``All``, and a recurring ``Average``, ``North total`` or ``North average``, if the
  numbers agree with all the rows above, or with those since the last summary. A label that recurs must agree in more
  than half of its rows, and not only by repeating the row above.
- ``Min``, ``Max``, ``N``, ``SD`` and the like, if the numbers agree and the row is next to another summary.
- A matrix's column, if its numbers agree with the other columns.

A row that looks like a summary but fails these tests is kept, with a note. A label that ``where`` asks for is data, and
so is a group's count, minimum or maximum, such as ``North Max``.
"""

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
