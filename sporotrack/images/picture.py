"""PNG and JPEG. Their dots per inch are for printing, so they have no pixel size."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
from PIL import JpegImagePlugin, PngImagePlugin

from .stack import Index, Stack


def read(path: Path, resources: ExitStack) -> list[Stack]:
    """The picture, or the frames of an animated PNG."""
    file = resources.enter_context(path.open("rb"))
    is_png = file.read(4) == b"\x89PNG"
    file.seek(0)
    # Opening the format directly reads the header alone and leaves the size limit to the caller.
    picture = PngImagePlugin.PngImageFile(file) if is_png else JpegImagePlugin.JpegImageFile(file)
    is_grey = picture.mode in ("L", "I", "I;16", "F")

    def plane(index: Index) -> np.ndarray:
        picture.seek(index.get("T", 0))
        return np.asarray(picture if is_grey else picture.convert("RGBA").convert("RGB"))

    sizes = {"T": getattr(picture, "n_frames", 1), "Y": picture.height, "X": picture.width}
    return [Stack({**sizes, "S": 1 if is_grey else 3}, plane)]
