"""Numbers written with decimal points or decimal commas."""

import re

import numpy as np

_MISSING = {"", "na", "n/a", "nan", "none", "null", "#n/a", "-", "<na>"}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?inf(inity)?", re.IGNORECASE | re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (",.", ".,")
}
_TIDY = str.maketrans(
    {"\u2212": "-", "\u00a0": None, "\u202f": None, "\u2009": None, "'": None, "\u2019": None}
)


class BadNumber(ValueError):
    """The cell at `index` cannot be read; `cause` completes a sentence about it."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index, self.cause = index, cause


def parse_numbers(cells: list[str], separator: str) -> np.ndarray:
    """Read all the numbers of one table, whose cells were split at `separator`. Infinities become NaN."""
    cells = [cell if cell.isascii() and "'" not in cell else cell.translate(_TIDY) for cell in cells]
    decimal = _decimal_mark(cells, separator)
    group = "," if decimal == "." else "."
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if group in cell:
            if not _GROUPED[group].fullmatch(cell):
                raise BadNumber(
                    index, "is not a number written like the others. Use one decimal mark throughout."
                )
            cell = cell.replace(group, "")
        cell = cell.replace(",", ".")
        if _PLAIN.fullmatch(cell):
            values[index] = float(cell)
        elif cell.casefold() not in _MISSING:
            raise BadNumber(index, "is not a number. Correct it or delete the row.")
    return np.where(np.isfinite(values), values, np.nan)


def _decimal_mark(cells: list[str], separator: str) -> str:
    """The mark of the first cell in which it cannot be grouping thousands."""
    doubtful = {}
    for index, cell in enumerate(cells):
        if "," in cell and "." in cell:
            return "," if cell.rfind(",") > cell.rfind(".") else "."
        for mark in ",.":
            if cell.count(mark) == 1:
                if not _GROUPED[mark].fullmatch(cell):
                    return mark
                doubtful[mark] = index
    if "," not in doubtful:
        return "."
    if separator == ";" and "." not in doubtful:  # semicolons are chosen because commas are decimal
        return ","
    raise BadNumber(
        doubtful[","], "may have a decimal comma or a thousands comma. Save it with decimal points."
    )
