"""Rows of text cells, from delimited text or from a workbook."""

import csv
import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import reading
from ..limits import MAX_ROWS, MAX_TEXT_BYTES, refuse_above
from .text import read_text

Rows = Iterator[list[str]]
WORKBOOK = "workbook"
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def readings(path: Path) -> Iterator[tuple[str, Callable[[], Rows]]]:
    """Each way to see the file as rows: its sheets, or its text under each separator.

    The content decides, since ImageJ names tab-separated text `.xls`.
    """
    with reading(path, "a table"), path.open("rb") as file:
        signature = file.read(4)
    if signature in (_ZIP, _OLE):
        yield from ((WORKBOOK, rows) for rows in (_xlsx if signature == _ZIP else _xls)(path))
        return
    text = read_text(path, is_table=True)
    for separator in ",;\t| ":
        yield separator, partial(_split, text, separator)


def refuse_zip_bomb(path: Path) -> None:
    """Stop if a zip archive would unpack to more than the limit."""
    with zipfile.ZipFile(path) as archive:
        refuse_above(
            path, sum(member.file_size for member in archive.infolist()), MAX_TEXT_BYTES, "bytes unpacked"
        )


def _split(text: str, separator: str) -> Rows:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _as_text(path: Path, rows: Callable[[], Iterable[Iterable[Any]]]) -> Rows:
    for number, row in enumerate(rows()):
        refuse_above(path, number, MAX_ROWS, "rows")
        yield ["" if value is None else str(value) for value in row]


def _xlsx(path: Path) -> Iterator[Callable[[], Rows]]:
    import openpyxl

    with reading(path, "a workbook"):
        refuse_zip_bomb(path)
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
        yield partial(_as_text, path, partial(sheet.iter_rows, values_only=True))


def _xls(path: Path) -> Iterator[Callable[[], Rows]]:
    import xlrd

    with reading(path, "a workbook"):
        refuse_above(path, path.stat().st_size, MAX_TEXT_BYTES, "bytes")
        book = xlrd.open_workbook(path, logfile=io.StringIO())
    for sheet in book.sheets():
        yield partial(_as_text, path, partial(map, sheet.row_values, range(sheet.nrows)))
