"""Reading `cells.csv`."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import InputError
from ..units import micrometres_per
from .sheet import read_sheet

_LENGTHS = ("x", "y", "length", "width")
_CURVATURES = ("curvature", "curvature_skeleton")
_ALIASES = {
    **{role: [role] for role in ("image", "cell_id", "accepted", "reason", *_LENGTHS)},
    **{role: [f"{role}_per", role] for role in _CURVATURES},
}


def read_cells(path: str | Path) -> pd.DataFrame:
    """Read a cells table.

    It needs `curvature_per_um` and `length_um`; rows count as accepted unless it says not.
    """
    path = Path(path)
    sheet = read_sheet(
        path,
        _ALIASES,
        lambda roles: {"curvature", "length"} <= set(roles),
        "It needs curvature_per_um and length_um.",
    )
    numbers = sheet.numbers("cell_id", *_LENGTHS, *_CURVATURES)
    table = pd.DataFrame(index=range(len(sheet.lines)))
    table["image"] = sheet.texts("image") if "image" in sheet else path.name
    table["cell_id"] = pd.Series(numbers.pop("cell_id", table.index)).fillna(-1).round().astype(int)
    for role, values in numbers.items():
        scale = micrometres_per(sheet.unit(role).removeprefix("1/"))
        name = f"{role}_um" if role in _LENGTHS else f"{role}_per_um"
        if scale:
            table[name] = values * scale if role in _LENGTHS else values / scale
        elif role in ("curvature", "length"):
            raise InputError(
                f"{path}: column {sheet.headers[role]} states no known unit. If it is in µm, name it {name}."
            )
    table["accepted"] = sheet.flags("accepted") if "accepted" in sheet else True
    table["reason"] = sheet.texts("reason") if "reason" in sheet else ""
    for role, usable in (("curvature", numbers["curvature"] >= 0), ("length", numbers["length"] > 0)):
        for row in np.flatnonzero(table["accepted"] & ~usable):
            raise sheet.problem(
                role, int(row), "is missing or negative in an accepted cell. Correct it or delete the row."
            )
    return table
