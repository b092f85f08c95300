"""Finding the wanted columns in a table, whatever stands above it and however they are spelt."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import InputError, reading
from ..units import is_unit
from .numbers import BadNumber, parse_numbers
from .rows import WORKBOOK, Rows, readings
from .write import unguard

Aliases = Mapping[str, Sequence[str]]
"""For each role, the column names that can play it, best first, in the form of `split_name`."""
_PREAMBLE_ROWS = 50
_TRUE, _FALSE = (
    {"true", "1", "1.0", "yes", "y", "wahr", "vrai"},
    {"false", "0", "0.0", "no", "n", "falsch", "faux"},
)


def split_name(header: str) -> tuple[str, str]:
    """A column's bare name, in lower-case letters and digits, and the unit that its header states.

    >>> split_name("Position X [µm]"), split_name("curvature_per_um")
    (('positionx', 'µm'), ('curvatureper', 'um'))
    """
    name, unit = header.strip().strip("'"), ""
    if found := re.fullmatch(r"(.+?)[\[(]([^\[\]()]*)[\])]", name):
        name, unit = found[1], found[2].strip()
    elif (found := re.fullmatch(r"(.+)[_\s/.-]([^_\s/.-]+)", name)) and is_unit(found[2]):
        name, unit = found[1], found[2]
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", name).casefold()), unit


@dataclass
class Sheet:
    """The text of the wanted columns, by role."""

    path: Path
    separator: str
    headers: dict[str, str]
    cells: dict[str, list[str]]
    lines: list[int]  # each row's number in the file, from 1

    def __contains__(self, role: str) -> bool:
        return role in self.cells

    def name(self, role: str) -> str:
        """The bare name of the column that plays `role`; empty if none does."""
        return split_name(self.headers.get(role, ""))[0]

    def unit(self, role: str) -> str:
        """The unit in that column's header; empty if it states none."""
        return split_name(self.headers[role])[1]

    def drop_first(self, rows: int) -> None:
        """Forget the first rows."""
        self.cells = {role: cells[rows:] for role, cells in self.cells.items()}
        self.lines = self.lines[rows:]

    def problem(self, role: str, row: int, cause: str) -> InputError:
        """An error that points at one cell."""
        value = self.cells[role][row][:40]
        return InputError(
            f"{self.path}: line {self.lines[row]}, column {self.headers[role]}: {value!r} {cause}"
        )

    def texts(self, role: str) -> list[str]:
        """A column of text."""
        return [unguard(unicodedata.normalize("NFC", cell)) for cell in self.cells[role]]

    def flags(self, role: str) -> np.ndarray:
        """A column of yes and no."""
        words = [cell.casefold() for cell in self.cells[role]]
        for row, word in enumerate(words):
            if word not in _TRUE and word not in _FALSE:
                raise self.problem(role, row, "is neither true nor false. Correct it.")
        return np.array([word in _TRUE for word in words], dtype=bool)

    def numbers(self, *roles: str) -> dict[str, np.ndarray]:
        """Those of these columns that exist, as numbers; NaN where empty. They share one decimal mark."""
        present, rows = [role for role in roles if role in self], len(self.lines)
        try:
            values = parse_numbers([cell for role in present for cell in self.cells[role]], self.separator)
        except BadNumber as bad:
            raise self.problem(present[bad.index // rows], bad.index % rows, bad.cause) from None
        return {role: values[i * rows : (i + 1) * rows] for i, role in enumerate(present)}


def read_sheet(path: Path, aliases: Aliases, enough: Callable[[Collection[str]], bool], remedy: str) -> Sheet:
    """Read the table whose header is the first row with `enough` roles; else stop with `remedy`."""
    with reading(path, "a table"):
        for separator, rows_of in readings(path):
            rows = rows_of()
            for line, header in enumerate(islice(rows, _PREAMBLE_ROWS), start=1):
                places = _places(header, aliases)
                if enough(places):
                    return _collect(path, separator, header, places, rows, line)
    raise InputError(f"{path}: no header row with the needed columns was found. {remedy}")


def _places(header: list[str], aliases: Aliases) -> dict[str, int]:
    names = [split_name(cell[:200]) for cell in header]
    places = {}
    for role, options in aliases.items():
        for option in options:
            bare, unit = split_name(option)
            found = [i for i, name in enumerate(names) if name[0] == bare and unit in ("", name[1])]
            if found:  # of x_px and x_um, the calibrated one
                places[role] = min(found, key=lambda i: names[i][1].lower() in ("", "px", "pixel", "pixels"))
                break
    return places


def _collect(
    path: Path, separator: str, header: list[str], places: dict[str, int], rows: Rows, line: int
) -> Sheet:
    names = [split_name(cell) for cell in header]
    for place in places.values():
        if names.count(names[place]) > 1:
            raise InputError(f"{path}: two columns are named {header[place]!r}. Rename or delete one.")
    sheet = Sheet(
        path, separator, {r: header[p].strip() for r, p in places.items()}, {r: [] for r in places}, []
    )
    for number, row in enumerate(rows, start=line + 1):
        if not "".join(row).strip() or row == header or (row[0].startswith("#") and not any(row[1:])):
            continue
        if separator != WORKBOOK and "".join(row[len(header) :]).strip():
            raise InputError(
                f"{path}: line {number} has more cells than the header. "
                "If it has decimal commas, save it with semicolons between the cells."
            )
        for role, place in places.items():
            sheet.cells[role].append(row[place].strip() if place < len(row) else "")
        sheet.lines.append(number)
    return sheet
