"""Result folders, which appear whole or not at all."""

import hashlib
import json
import math
import shutil
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sporotrack import InputError
from sporotrack.errors import collected_warnings, reading, warn
from sporotrack.images.formats import image_files
from sporotrack.tables.write import write_table

from .parallel import Workers
from .settings import Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
RECORD = "run.json"
UNFINISHED = ".unfinished-"
_PACKAGES = ("sporotrack", "numpy", "scipy", "pandas", "numba", "scikit-image", "trackpy", "tifffile")
_DRAWING = threading.Lock()  # matplotlib's fonts are shared between threads


@dataclass(frozen=True)
class Job:
    """What all commands share: the folder `out` to write, and how to work."""

    out: str | Path
    settings: Settings = field(default_factory=Settings)
    seed: int = 0
    workers: Workers = field(default_factory=Workers)
    overwrite: bool = False

    def __post_init__(self) -> None:
        if self.seed < 0:
            raise InputError(f"--seed is {self.seed}. Give 0 or more.")


@dataclass
class Results:
    """A result folder while it is being written."""

    path: Path
    warnings: list[str]
    record: dict[str, Any]  # becomes run.json

    def table(self, name: str, table: pd.DataFrame) -> None:
        """Write `name`.csv."""
        write_table(table, self.path / f"{name}.csv")

    def json(self, name: str, value: Any) -> None:
        """Write `name`.json."""
        (self.path / f"{name}.json").write_text(to_json(value), encoding="utf-8")

    def figure(self, name: str, figure: "Figure") -> None:
        """Write `name`.png and `name`.svg."""
        with _DRAWING:
            figure.savefig(self.path / f"{name}.png", dpi=150)
            figure.set_layout_engine("none")  # laying it out again would take as long as drawing it
            figure.savefig(self.path / f"{name}.svg", metadata={"Date": None})


def to_json(value: Any, indent: int | None = 2) -> str:
    """Strict JSON: NaN becomes null, and infinity the text "inf"."""

    def plain(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {key: plain(inner) for key, inner in item.items()}
        if isinstance(item, list | tuple | np.ndarray):
            return [plain(inner) for inner in item]
        item = item.item() if isinstance(item, np.generic) else item
        if isinstance(item, float) and not math.isfinite(item):
            return None if math.isnan(item) else str(item)
        return str(item) if isinstance(item, Path) else item

    return json.dumps(plain(value), indent=indent) + "\n"


def read_record(folder: Path) -> dict[str, Any]:
    """The folder's run.json; empty if it has none that can be read."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def checksum(path: Path) -> str:
    """The SHA-256 of a file, or of the names and checksums of a folder's images."""
    with reading(path, "an input"):
        if path.is_dir():
            return hashlib.sha256(
                repr([(f.name, checksum(f)) for f in image_files(path)]).encode()
            ).hexdigest()
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def result_folder(
    job: Job, command: str, inputs: Iterable[str | Path | None] = (), **options: Any
) -> Iterator[Results]:
    """Write into a hidden folder, which becomes `job.out` once everything is in it."""
    out, sources = Path(job.out).resolve(), [Path(path) for path in inputs if path is not None]
    if out.exists() and not out.is_dir():
        raise InputError(f"{job.out}: is a file. Give a folder to -o.")
    if (out / RECORD).exists() and not job.overwrite:
        raise InputError(f"{job.out}: holds earlier results. Give another folder to -o, or --overwrite.")
    record = {
        "format_version": FORMAT_VERSION,
        "command": command,
        "options": options,
        "settings": job.settings.model_dump(),
        "seed": job.seed,
        "inputs": {str(path): checksum(path) for path in sources},
        "versions": {package: version(package) for package in _PACKAGES},
    }
    staging = (out if out.exists() else out.parent) / f"{UNFINISHED}{uuid.uuid4().hex[:8]}"
    notes: list[str] = []
    try:
        staging.mkdir(parents=True)
        with collected_warnings() as notes:
            results = Results(staging, notes, record)
            yield results
        files = sorted(entry.name for entry in staging.iterdir())
        results.json("run", {**record, "warnings": notes, "files": files})
        _publish(staging, out, job.overwrite, command, {path.resolve() for path in sources})
    except OSError as error:
        raise InputError(
            f"{job.out}: the results could not be written ({error.strerror or error}). "
            "Free some space, or give another folder."
        ) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        for note in notes:
            warn(note)


def _publish(staging: Path, out: Path, overwrite: bool, command: str, inputs: set[Path]) -> None:
    """Move the results in. Files that the user put into `out` stay, and so do other commands' results."""
    if not out.exists():
        staging.rename(out)
        return
    new, earlier = [entry.name for entry in staging.iterdir() if entry.name != RECORD], read_record(out)
    clashes = [name for name in new if (out / name).exists()]
    if clashes and not overwrite:
        raise InputError(f"{out / clashes[0]}: exists already. Give another folder to -o, or --overwrite.")
    listed = earlier.get("files", []) if earlier.get("command") == command else []
    stale = [
        e.name
        for e in out.iterdir()
        if e.name in listed and e.name not in new and not any(p.is_relative_to(e) for p in inputs)
    ]
    (old := staging / UNFINISHED).mkdir()
    # run.json leaves first and arrives last, so a folder that has it is whole.
    moves = [(out / name, old / name) for name in [RECORD, *clashes, *stale] if (out / name).exists()]
    moves += [(staging / name, out / name) for name in [*new, RECORD]]
    done = 0
    try:
        for source, target in moves:
            source.rename(target)
            done += 1
    except BaseException:
        for source, target in reversed(moves[:done]):
            target.rename(source)
        raise
