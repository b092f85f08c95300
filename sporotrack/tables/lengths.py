"""Turning a file's lengths into µm without guessing."""

from pathlib import Path

from ..errors import InputError
from ..units import is_counted, micrometres_per


def length_scale(path: Path, unit: str, pixel_size_um: float | None, otherwise: str = "") -> float:
    """µm per `unit`. Lengths with no unit are pixels, but only once the caller has given a pixel size."""
    if scale := micrometres_per(unit):
        return scale
    if unit.strip(" ()") and not is_counted(unit):
        raise InputError(
            f"{path}: the unit {unit!r} is unknown. Change it to um, nm, mm or px, and save as UTF-8."
        )
    if pixel_size_um is None:
        cause = "are in pixels" if is_counted(unit) else "have no unit"
        raise InputError(
            f"{path}: the positions {cause}. Give the pixel size in µm with --pixel-size{otherwise}."
        )
    return pixel_size_um
