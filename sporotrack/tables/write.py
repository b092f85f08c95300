"""Writing tables so that a spreadsheet shows text as text."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..errors import InputError

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_WORKBOOK_ROWS = 1_048_575


def guard(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_table(table: pd.DataFrame, path: str | Path, *, append: bool = False) -> None:
    """Write UTF-8 CSV. Text that begins with = + - or @ gets an apostrophe, which our readers remove."""
    text = {name: table[name].map(guard) for name in table.select_dtypes(exclude=["number", "bool"])}
    table.assign(**text).to_csv(
        path,
        index=False,
        float_format="%.10g",
        lineterminator="\n",
        mode="a" if append else "w",
        header=not append,
    )


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write an Excel workbook with one sheet for each table."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if any(len(table) > _WORKBOOK_ROWS for table in tables.values()):
        raise InputError(f"{path.name}: a sheet holds {_WORKBOOK_ROWS:,} rows at most. Use the CSV files.")
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.append(list(table.columns))
        for row in table.astype(object).where(table.notna(), None).itertuples(index=False):
            cells = list(row)
            for i, value in enumerate(cells):
                if isinstance(value, str):
                    cells[i] = WriteOnlyCell(sheet, _CONTROL.sub(" ", value))
                    cells[i].data_type = "s"
            sheet.append(cells)
    book.save(path)
