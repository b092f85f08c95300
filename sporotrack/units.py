"""Units of length and time, as files spell them."""

import math
import unicodedata
from typing import Any

IMAGEJ_CORNER_PX = 0.5
"""ImageJ measures from the corner of the first pixel, and we from its centre."""
_MICROMETRES = {
    **dict.fromkeys(
        ("um", "micron", "microns", "micrometer", "micrometers", "micrometre", "micrometres"), 1.0
    ),
    **dict.fromkeys(("nm", "nanometer", "nanometers", "nanometre", "nanometres"), 1e-3),
    **dict.fromkeys(("mm", "millimeter", "millimeters", "millimetre", "millimetres"), 1e3),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 1e4),
    **dict.fromkeys(("m", "meter", "metre"), 1e6),
    **dict.fromkeys(("in", "inch", "inches"), 25400.0),
}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec"), 1e-6),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600.0),
}
_COUNTED = ("px", "pix", "pixel", "pixels", "frame", "frames")


def _plain(unit: str) -> str:
    text = unit.replace("\\u00B5", "u").replace("\\u00b5", "u").replace("Âµ", "u")
    return unicodedata.normalize("NFKC", text).casefold().strip(" ()[]").replace("μ", "u")


def micrometres_per(unit: str) -> float | None:
    """The size of a unit of length, or None for pixels and anything unknown."""
    return _MICROMETRES.get(_plain(unit))


def seconds_per(unit: str) -> float | None:
    """The size of a unit of time, or None for frames and anything unknown."""
    return _SECONDS.get(_plain(unit))


def is_counted(unit: str) -> bool:
    """Whether `unit` is pixels or frames."""
    return _plain(unit) in _COUNTED


def is_unit(text: str) -> bool:
    """Whether `text` names any unit known here."""
    return bool(micrometres_per(text) or seconds_per(text)) or is_counted(text)


def calibration(value: Any, scale: float | None = 1.0) -> float | None:
    """`value * scale` if that is a usable size; files write 0 or nothing for unknown."""
    try:
        size = float(value) * (scale or 0.0)
    except (TypeError, ValueError):
        return None
    return size if 0 < size < math.inf else None
