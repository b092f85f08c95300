"""The command `sporo`: flags in, one call of the public API, a summary out."""

import logging
import os
import sys

from . import measuring, modelling  # noqa: F401  (importing them registers their commands)
from .app import app

_TAKES_MANY = {
    "run": ["--cells"],
    "compare": ["--cells"],
    "curvature": ["--masks"],
    "fit": ["--cells", "--pillars"],
}


def main(arguments: list[str] | None = None) -> None:
    """Run `sporo`."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")  # our own message says what is wrong with a file
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    for library in ("tifffile", "roifile", "matplotlib"):
        logging.getLogger(library).addHandler(logging.NullHandler())
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # an old Windows console has no κ
    app(_repeat_flags(sys.argv[1:] if arguments is None else arguments), prog_name="sporo")


def _repeat_flags(arguments: list[str]) -> list[str]:
    """A shell turns `--cells *.tif` into many values, but the parser wants the flag before each."""
    many, flag = _TAKES_MANY.get(arguments[0], []) if arguments else [], None
    result: list[str] = []
    for argument in arguments:
        if argument.startswith("-"):
            flag = argument if argument in many else None
        elif flag and result[-1] != flag:
            result.append(flag)
        result.append(argument)
    return result
