"""Sizes beyond which a file is refused before it is loaded; all are far above real use."""

from pathlib import Path

from .errors import InputError

MAX_FRAME_PIXELS = 100_000_000
MAX_FRAMES = 1_000_000
MAX_TEXT_BYTES = 500_000_000
"""For tables, settings and XML, and for the unpacked contents of a workbook or a ROI set."""
MAX_ROWS = 3_000_000
MAX_LINE_CHARACTERS = 100_000
MAX_XML_DEPTH = 50


def refuse_above(path: Path, count: float, limit: int, what: str) -> None:
    """Stop if `count` of `what` exceeds `limit`."""
    if count > limit:
        raise InputError(f"{path}: has more than the limit of {limit:,} {what}. Crop or split the file.")
