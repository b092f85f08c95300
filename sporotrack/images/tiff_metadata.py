"""Where the kinds of TIFF keep their pixel size and frame times."""

from typing import Any

from defusedxml import ElementTree

from ..units import calibration, micrometres_per, seconds_per
from .stack import Stack, square_pixel

_RESOLUTION_UNITS_UM = {2: 25400.0, 3: 1e4, 4: 1e3, 5: 1.0}
_LARGEST_PIXEL_UM = 45.0  # coarser than 560 dpi is a screen's or a printer's resolution
_PRINT_DPI = (600, 720, 1200, 2400)


def calibrate(stack: Stack, tif: Any, series: int) -> Stack:
    """Fill in `stack` from the most specific metadata that the file has."""
    if tif.is_lsm:
        _from_lsm(stack, tif.lsm_metadata)
    elif tif.is_ome:
        _from_ome(stack, tif.ome_metadata, series)
    else:
        _from_tags(stack, tif)
    return stack


def _from_tags(stack: Stack, tif: Any) -> None:
    page, imagej = tif.pages.first, tif.imagej_metadata or {}
    unit = (
        micrometres_per(str(imagej["unit"]))
        if "unit" in imagej
        else _RESOLUTION_UNITS_UM.get(page.resolutionunit)
    )
    if unit and all(page.resolution):
        size = square_pixel(
            calibration(1 / page.resolution[0], unit), calibration(1 / page.resolution[1], unit)
        )
        for_print = (
            size and unit >= 1e4 and (size > _LARGEST_PIXEL_UM or round(25400 / size, 1) in _PRINT_DPI)
        )
        stack.pixel_size_um = None if for_print else size
    stack.frame_interval_s = calibration(
        imagej.get("finterval"), seconds_per(str(imagej.get("tunit", "sec")))
    )


def _from_lsm(stack: Stack, metadata: dict[str, Any]) -> None:
    stack.pixel_size_um = square_pixel(*(calibration(metadata.get(f"VoxelSize{a}"), 1e6) for a in "XY"))
    stack.frame_interval_s = calibration(metadata.get("TimeIntervall"))
    stack.is_xy = metadata.get("ScanType", 0) in (0, 3, 6)  # xyz, xyt, xyzt
    stamps = metadata.get("TimeStamps", ())
    if len(stamps) == stack.sizes.get("T"):
        stack.time_s = lambda index: stamps[index.get("T", 0)]


def _from_ome(stack: Stack, xml: str, series: int) -> None:
    images = ElementTree.fromstring(xml, forbid_dtd=True).findall(".//{*}Pixels")[series:]
    pixels = images[0]

    def size(axis: str) -> float | None:
        value, unit = pixels.get(f"PhysicalSize{axis}"), pixels.get(f"PhysicalSize{axis}Unit")
        if unit is None and calibration(value) == 1:
            return None
        return calibration(value, micrometres_per(unit or "µm"))  # µm and s are the schema's defaults

    stack.pixel_size_um = square_pixel(size("X"), size("Y"))
    stack.frame_interval_s = calibration(
        pixels.get("TimeIncrement"), seconds_per(pixels.get("TimeIncrementUnit", "s"))
    )
    stack.channels = [channel.get("Name", "") for channel in pixels.findall("{*}Channel")]
    stamps = {
        (position, *(int(plane.get(f"The{axis}", 0)) for axis in "TCZ")): float(plane.get("DeltaT")) * unit
        for position, image in enumerate(images[: stack.sizes.get("P", 1)])
        for plane in image.findall("{*}Plane")
        if plane.get("DeltaT") and (unit := seconds_per(plane.get("DeltaTUnit", "s")))
    }
    stack.time_s = lambda index: stamps.get(tuple(index.get(axis, 0) for axis in "PTCZ"))
