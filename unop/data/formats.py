"""Reads a table from Excel, Parquet, ARFF, MatrixMarket or a data frame, each with its own library."""

import io
import logging
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from unop.data.cells import cell_text, tidy
from unop.data.delimited import read_delimited
from unop.data.files import ZIP, check_shape, check_size, decode
from unop.data.header import HEAD_ROWS, Row, find_head, layout_head
from unop.data.presets import Layout
from unop.data.table import DataTable
from unop.data.wording import quote_all
from unop.errors import UnopError

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)


class _Worksheet(NamedTuple):
    """The cells of an Excel worksheet, as text."""

    rows: list[Row]
    merged: list[tuple[int, int, int]]
    """The sheet's ranges of merged cells, each as ``(top, bottom, left)``, counted from 0 with ``bottom`` excluded."""


def read_table(origin: str, data: bytes, wanted: Sequence[str], least: int, layout: Layout | None) -> DataTable:
    """Read the table in a file of any format. Its content tells the format, and not its extension."""
    if data.startswith((ZIP, b"\xd0\xcf\x11\xe0")):
        with _reading(origin, "Excel"):
            sheets = dict((_xlsx if data.startswith(ZIP) else _xls)(origin, data))
        return _from_sheets(origin, sheets, wanted, layout)
    if data.startswith(b"PAR1\x15"):
        with _reading(origin, "Parquet"):
            return from_frame(origin, _parquet(origin, data))
    text = decode(origin, data)
    if re.match(r"\s*%%MatrixMarket", text):
        with _reading(origin, "MatrixMarket"):
            return from_frame(origin, _matrix_market(origin, text.lstrip()))
    if re.match(r"(?i)(\s*+%.*+)*+\s*@relation", text[:100_000]):
        with _reading(origin, "ARFF"):
            return from_frame(origin, _arff(origin, text))
    return read_delimited(origin, text, wanted, least, layout)


@contextmanager
def _reading(origin: str, kind: str) -> Iterator[None]:
    """Wrap the parsing of a file in the format ``kind``: silence warnings, and turn any error into an ``UnopError``."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except UnopError:
        raise
    except Exception as error:  # these libraries raise errors of many types on a damaged file
        raise UnopError(f"{origin} cannot be read as {kind} ({error}); save it again, or as CSV") from None


def from_frame(origin: str, frame: "pd.DataFrame") -> DataTable:
    """Make a table of a data frame. Its index labels the rows, unless it has no name and only numbers them."""
    check_shape(origin, *frame.shape)
    index = frame.index
    numbered = index.dtype.kind in "iu" and not index.hasnans
    labels = [] if numbered and index.name is None else [index.get_level_values(at) for at in range(index.nlevels)]
    parts = [*labels, *(column for _, column in frame.items())]
    names = [" ".join(map(cell_text, name)) if isinstance(name, tuple) else cell_text(name) for name in frame.columns]
    return DataTable(
        origin,
        [tidy(name) for name in (*(cell_text(level.name) for level in labels), *names)],
        [_from_series(part) for part in parts],
        index.to_numpy(int) if numbered else np.arange(len(frame)),
        has_header=bool(labels) or names != list(map(str, range(len(names)))),
        row_labels=len(labels),
        nominal={at for at, part in enumerate(parts) if part.dtype == "category"},
    )


def _from_series(cells: "pd.Series") -> pa.ChunkedArray:
    """Convert a pandas column to an Arrow one: of numbers if its type is numeric, and else of text."""
    gaps = np.asarray(cells.isna())
    if cells.dtype.kind in "iuf":
        array = pa.array(cells.to_numpy(na_value=0).astype(f"{cells.dtype.kind}8"), mask=gaps)
    elif cells.dtype == object or str(cells.dtype).endswith(">[pyarrow]"):  # it may hold lists, or 1 beside True
        array = pa.array(["" if gap else cell_text(cell) for gap, cell in zip(gaps, cells, strict=True)], pa.string())
    else:
        codes, distinct = cells.factorize()
        array = pa.array(["", *map(cell_text, distinct)]).take(codes + 1)
    return pa.chunked_array([array])


def _from_sheets(origin: str, sheets: dict[str, _Worksheet], wanted: Sequence[str], layout: Layout | None) -> DataTable:
    """Return the table of an Excel workbook, from the one sheet that best fits.

    Sheets that hold numbers come first, and of those the one whose header has the most ``wanted`` column names. It is
    an error if another sheet with numbers has the same header and width.
    """
    tops = {name: [[tidy(cell) for cell in row] for row in rows[:HEAD_ROWS]] for name, (rows, _) in sheets.items()}
    heads = {name: layout_head(top, layout) if layout else find_head(top, wanted) for name, top in tops.items() if top}
    if not heads:
        raise UnopError(f"{origin} has no rows of data")
    name = max(heads, key=lambda name: (heads[name].fitting > 0, heads[name].matches))
    head, (rows, merged) = heads[name], sheets[name]
    alike = [
        other for other, top in heads.items() if top.fitting and (top.names, top.width) == (head.names, head.width)
    ]
    if len(alike) > 1:
        raise UnopError(f"{origin}: the sheets {quote_all(alike)} fit alike. Hide or delete all but one.")
    origin = f"{origin}, sheet {name}"
    if len(heads) > 1:
        log.warning("%s: read this sheet only, of %d.", origin, len(heads))
    columns = [pa.chunked_array([cells[head.start :]], pa.string()) for cells in zip(*rows, strict=True)]
    spanning = {column for top, end, column in merged if top >= head.start and any(map(any, rows[top + 1 : end]))}
    return DataTable.from_head(origin, head, columns, merged=spanning)


def _as_text(origin: str, cells: Iterable[Iterable[object]]) -> list[Row]:
    """Return a worksheet's rows as text, padded to one width, or an empty list if it holds nothing."""
    rows, width = [], 0
    for row in cells:
        rows.append([cell_text(cell) for cell in row])
        check_shape(origin, len(rows), width := max(width, len(rows[-1])))
    return [row + [""] * (width - len(row)) for row in rows] if any(map(any, rows)) else []


def _xlsx(origin: str, data: bytes) -> Iterator[tuple[str, _Worksheet]]:
    import openpyxl

    for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            areas = re.findall(rb'mergeCell ref="([A-Z\d:]+)"', sheet._get_source().read())  # read_only skips them
            bounds = (openpyxl.utils.range_boundaries(area.decode()) for area in areas)
            merged = [(top - 1, bottom, left - 1) for left, top, _, bottom in bounds]
            yield sheet.title, _Worksheet(_as_text(origin, sheet.iter_rows(values_only=True)), merged)


def _xls(origin: str, data: bytes) -> Iterator[tuple[str, _Worksheet]]:
    import pandas as pd

    book = pd.ExcelFile(io.BytesIO(data), "xlrd", engine_kwargs={"logfile": io.StringIO(), "formatting_info": True})
    for sheet in book.book.sheets():
        if not sheet.visibility:
            cells = book.parse(sheet.name, header=None, dtype=object, na_filter=False).fillna("#ERROR")
            yield sheet.name, _Worksheet(_as_text(origin, cells.to_numpy()), [area[:3] for area in sheet.merged_cells])


def _parquet(origin: str, data: bytes) -> "pd.DataFrame":
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    check_shape(origin, file.metadata.num_rows, file.metadata.num_columns)
    batches, size = [], 0
    for batch in file.iter_batches(1000, use_threads=False):
        check_size(origin, size := size + batch.nbytes)
        batches.append(batch)
    return pyarrow.Table.from_batches(batches, file.schema_arrow).to_pandas(
        use_threads=False, integer_object_nulls=True
    )


def _matrix_market(origin: str, text: str) -> "pd.DataFrame":
    import pandas as pd
    from scipy.io import mminfo, mmread

    _, _, entries, form, _, _ = mminfo(io.StringIO(text))
    check_shape(origin, entries, 1 if form == "array" else 3)
    if re.search(r"(?m)^[^%\n]*,", text):  # SciPy would read 2,5 as 2
        raise ValueError("a number has a comma")
    matrix = mmread(io.StringIO(text))
    if form == "array":
        return pd.DataFrame(matrix)
    return pd.DataFrame({"user": matrix.row + 1, "item": matrix.col + 1, "rating": matrix.data})


def _arff(origin: str, text: str) -> "pd.DataFrame":
    import pandas as pd
    from scipy.io.arff import loadarff

    check_shape(origin, text.count("\n"), len(re.findall("(?i)@attribute", text)))
    frame = pd.DataFrame(loadarff(io.StringIO(text))[0])
    rows = re.sub(r"'[^'\n]*'|\"[^\"\n]*\"|%.*", "", re.split("(?i)@data", text)[-1])
    if re.search(rf"(?m)^([^,\n]*,){{{frame.shape[1]},}} *[^,\s]", rows):  # SciPy would drop the last cells
        raise ValueError("a row has more cells than there are attributes")
    nominal = {name: frame[name].str.decode("ascii").astype("category") for name in frame.select_dtypes(object)}
    return frame.assign(**nominal).set_axis(frame.index + 1)
