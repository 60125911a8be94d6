"""Tables in binary formats: Excel workbooks and Parquet."""

import io
import warnings
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain

from unop.data.tables.archives import ZIP
from unop.data.tables.cells import written
from unop.data.tables.grid import Grid, check_cells, gather
from unop.errors import UnopError


def read_binary(origin: str, data: bytes) -> list[Grid] | None:
    """A grid for each visible sheet; None if the bytes are in none of these formats."""
    formats = ((ZIP, "Excel", _xlsx), (b"\xd0\xcf\x11\xe0", "Excel", _xls), (b"PAR1\x15", "Parquet", _parquet))
    for magic, name, read in formats:
        if data.startswith(magic):
            try:
                with warnings.catch_warnings(action="ignore"):
                    return list(read(origin, data))
            except UnopError:
                raise
            except Exception as error:  # these libraries raise errors of many types on a damaged file
                raise UnopError(f"{origin} cannot be read as {name} ({error}); save it again, or as CSV") from None
    return None


def _grid(origin: str, rows: Iterable[Iterable[object]]) -> Grid:
    return gather(origin, enumerate(([written(cell) for cell in row] for row in rows), start=1))


def _xlsx(origin: str, data: bytes) -> Iterator[Grid]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
            yield _grid(f"{origin}, sheet {sheet.title}", sheet.iter_rows(values_only=True))


def _xls(origin: str, data: bytes) -> Iterator[Grid]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())

    def value(kind: int, cell: float) -> object:
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell]
        if kind == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell, book.datemode)
        return bool(cell) if kind == xlrd.XL_CELL_BOOLEAN else cell

    for sheet in book.sheets():
        if not sheet.visibility:
            rows = (map(value, sheet.row_types(row), sheet.row_values(row)) for row in range(sheet.nrows))
            yield _grid(f"{origin}, sheet {sheet.name}", rows)


def _parquet(origin: str, data: bytes) -> Iterator[Grid]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
    check_cells(origin, file.metadata.num_rows * file.metadata.num_columns)

    def values(column: pyarrow.Array) -> list[object]:
        cells = column.to_pylist()
        if pyarrow.types.is_decimal(column.type):
            return [float(cell) if isinstance(cell, Decimal) and cell % 1 else cell for cell in cells]
        return cells

    batches = (zip(*map(values, batch.columns), strict=True) for batch in file.iter_batches(10_000, use_threads=False))
    grid = _grid(origin, chain.from_iterable(batches))
    grid.names = [name.strip() for name in file.schema_arrow.names]
    grid.nominal = {field.name.strip() for field in file.schema_arrow if pyarrow.types.is_dictionary(field.type)}
    yield grid
