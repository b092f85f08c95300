"""The study sheet: one row for each movie."""

import hashlib
import os
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sporotrack import InputError
from sporotrack.errors import collected_warnings
from sporotrack.images.formats import is_image
from sporotrack.images.info import file_info
from sporotrack.tables.sheet import Sheet, read_sheet
from sporotrack.tables.write import write_table
from sporotrack.units import micrometres_per, seconds_per

from ..commands.inputs import expand
from ..settings import Settings

_TEXTS = ("movie", "pillars", "cells", "condition", "replicate", "channel", "position")
_NUMBERS = {
    "pixel_size": ("pixel_size_um", micrometres_per),
    "frame_interval": ("frame_interval_s", seconds_per),
}
_ALIASES = {name: [name.replace("_", "")] for name in (*_TEXTS, *_NUMBERS)}
_LISTED_PROBLEMS = 8
_PILLAR_WORDS = re.compile("dic|pillar|bright", re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    """One movie or track file of a study, with the settings that its row adds."""

    name: str  # as the sheet gives it
    movie: Path
    pillars: Path | None
    cells: tuple[Path, ...]
    condition: str
    replicate: str
    settings: Settings

    @property
    def folder(self) -> str:
        """A name for its results that is safe on any system and does not depend on the other rows."""
        stem = re.sub(r"[^A-Za-z0-9_-]+", "_", self.movie.stem)[:40]
        return f"{stem}-{hashlib.sha256(self.name.encode()).hexdigest()[:6]}"


def read_study(path: Path, settings: Settings) -> list[Row]:
    """Read and check the whole sheet; every problem is listed at once."""
    sheet = read_sheet(path, _ALIASES, lambda roles: "movie" in roles, "It needs a column named movie.")
    texts = {name: sheet.texts(name) if name in sheet else [""] * len(sheet.lines) for name in _TEXTS}
    numbers, problems = _calibrations(sheet), []
    rows: list[Row] = []
    for i, line in enumerate(sheet.lines):
        cells = {name: column[i] for name, column in texts.items()}
        given = {name: column[i] for name, column in numbers.items() if not np.isnan(column[i])}
        try:
            row = _row(path.parent, cells, given, settings)
            if any(
                (row.movie.resolve(), row.settings.input.position)
                == (r.movie.resolve(), r.settings.input.position)
                for r in rows
            ):
                raise InputError(f"{row.name} is listed twice. Delete one row.")
            rows.append(row)
        except InputError as error:
            problems.append(f"line {line}: {error}")
    if not sheet.lines:
        problems.append("lists no movie. Add a row for each.")
    for name in ("condition", "replicate"):
        if any(texts[name]) and not all(texts[name]):
            problems.append(
                f"line {sheet.lines[texts[name].index('')]}: the {name} is empty. "
                "Fill it in for every row, or for none."
            )
        spellings = pd.Series(sorted(set(texts[name])), dtype=object)
        for clash in spellings[spellings.str.casefold().duplicated()]:
            problems.append(f"the {name} {clash!r} is also written in another letter case. Write it one way.")
    if problems:
        more = [f"and {len(problems) - _LISTED_PROBLEMS} more problems."] * (len(problems) > _LISTED_PROBLEMS)
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems[:_LISTED_PROBLEMS] + more))
    return rows


def _calibrations(sheet: Sheet) -> dict[str, np.ndarray]:
    """In µm and s, as the flags are, unless a header states another unit."""
    columns = {}
    for name, values in sheet.numbers(*_NUMBERS).items():
        setting, size_of = _NUMBERS[name]
        unit = sheet.unit(name).split("/")[0]
        scale = size_of(unit) if unit else 1.0
        if scale is None:
            raise InputError(f"{sheet.path}: the unit of {sheet.headers[name]} is unknown. Use µm and s.")
        columns[setting] = values * scale
    return columns


def _row(base: Path, cells: dict[str, str], numbers: dict[str, float], settings: Settings) -> Row:
    def located(text: str) -> Path:
        # macOS stores an umlaut as two characters, and other systems as one.
        forms = [
            base / unicodedata.normalize(form, text.strip().replace("\\", "/")) for form in ("NFC", "NFD")
        ]
        return next((path for path in forms if path.exists()), forms[0])

    if not cells["movie"]:
        raise InputError("the movie is empty. Name a file, or delete the row.")
    flat = tuple(expand([located(part) for part in cells["cells"].split(";") if part.strip()]))
    movie, pillars = located(cells["movie"]), located(cells["pillars"]) if cells["pillars"] else None
    for file in (movie, pillars, *flat):
        if file and not file.exists():
            raise InputError(f"there is no file {file}. Paths are relative to the sheet.")
    choices = {name: re.sub(r"\.0$", "", cells[name]) for name in ("channel", "position") if cells[name]}
    name = cells["movie"] + (f" (position {choices['position']})" if "position" in choices else "")
    changed = settings.changed({"input": {**numbers, **choices}}, source="its calibration")
    return Row(
        name,
        movie,
        pillars,
        flat,
        cells["condition"] or "all",
        re.sub(r"\.0$", "", cells["replicate"]),
        changed,
    )


def draft_sheet(folder: str | Path, sheet: str | Path | None = None, *, overwrite: bool = False) -> Path:
    """Write a sheet, by default `folder`/study.csv, with a row for each movie in and below `folder`.

    A movie's subfolders suggest its condition and replicate, and a still image beside it with "dic",
    "pillar" or "bright" in its name suggests its pillars. Check them before use.
    """
    folder = Path(folder)
    sheet = Path(sheet) if sheet else folder / "study.csv"
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the folder that holds the movies.")
    if sheet.exists() and not overwrite:
        raise InputError(f"{sheet}: exists already. Rename it, or give --overwrite.")
    files = [
        f for f in sorted(folder.rglob("*")) if f.is_file() and is_image(f) and not f.name.startswith(".")
    ]
    infos = {file: _info(file) for file in files if not (file.parent / "run.json").exists()}
    movies = [
        file for file, info in infos.items() if not info or max(info["sizes"].get(a, 1) for a in "TZ") > 2
    ]
    if not movies:
        raise InputError(f"{folder}: holds no movie. Give the folder that holds the movies.")
    rows = []
    for movie in movies:
        stills = [
            f for f in infos if f.parent == movie.parent and f not in movies and _PILLAR_WORDS.search(f.stem)
        ]
        stills = [f for f in stills if re.search(re.escape(movie.stem) + r"(?!\d)", f.stem)] or stills
        paths = [Path(os.path.relpath(f, sheet.parent)).as_posix() for f in [movie, *stills]]
        condition, replicate, *_ = *movie.relative_to(folder).parts[:-1], "", ""
        rows.append(
            [
                paths[0],
                paths[1] if len(stills) == 1 else "",
                "",
                condition,
                replicate,
                infos[movie].get("pixel_size_um"),
                None,
            ]
        )
    sheet.parent.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(rows, columns=[*_TEXTS[:5], *_NUMBERS])
    write_table(table, sheet)
    return sheet


def _info(file: Path) -> dict:
    """Empty for a file that cannot be read, which is listed all the same so that it is not overlooked."""
    try:
        with collected_warnings():
            return file_info(file)
    except InputError:
        return {}
