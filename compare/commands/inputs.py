"""Opening a command's inputs as its settings say, whether they are images or tables."""

import glob
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

import numpy as np
import pandas as pd

from sporomodel import ModelError, PillarList
from sporotrack import (
    Cells,
    InputError,
    Movie,
    file_info,
    measure_cells,
    open_movie,
    read_cells,
    read_pillars,
    read_tracks,
)
from sporotrack.errors import warn
from sporotrack.images.formats import image_files, is_image

from ..settings import Settings

Paths = Sequence[str | Path]


def expand(paths: Paths) -> list[Path]:
    """Wildcards, which Windows leaves to the program, and folders become files."""
    files: list[Path] = []
    for path in map(Path, paths):
        matches = [] if path.exists() else sorted(glob.glob(str(path)))  # noqa: PTH207
        files += (image_files(path) if path.is_dir() else list(map(Path, matches))) or [path]
    return files


def open_main(path: Path, settings: Settings) -> Movie:
    """The movie or image that a command is about."""
    given = settings.input
    return open_movie(
        path,
        pixel_size_um=given.pixel_size_um,
        frame_interval_s=given.frame_interval_s,
        channel=given.channel,
        position=given.position,
        z=given.z,
    )


def open_beside(path: Path, settings: Settings, channel: int | str | None, flag: str = "--channel") -> Movie:
    """An image that goes with the movie; the movie's position and slice apply only if it has several."""
    info, given = file_info(path), settings.input
    position = given.position if len(info["series"]) > 1 or "P" in info["sizes"] else None
    z = given.z if "Z" in info["sizes"] else None
    try:
        return open_movie(path, pixel_size_um=given.pixel_size_um, channel=channel, position=position, z=z)
    except InputError as error:
        raise InputError(str(error).replace("--channel", flag)) from None


def open_masks(path: str | Path | None) -> AbstractContextManager[Movie | None]:
    """Label masks, if any."""
    return nullcontext() if path is None else open_movie(path)


def chosen_frames(settings: Settings) -> slice:
    """What `--frames` picks."""
    start, colon, stop = (settings.input.frames or ":").partition(":")
    return slice(int(start or 0), int(stop) if stop else None) if colon else slice(int(start))


def measured_images(
    images: Sequence[Path], settings: Settings, masks: Sequence[Path] = (), *, beside: bool = False
) -> Iterator[tuple[Movie, int, Cells]]:
    """The cells of each image, with the open image and the frame.

    Of a stack, `--frames` or else the first.
    """
    if masks and len(masks) != len(images):
        raise InputError(
            f"--masks: {len(masks)} masks for {len(images)} images. Give one for each, in the same order."
        )
    for number, path in enumerate(images):
        image = open_beside(path, settings, settings.input.channel) if beside else open_main(path, settings)
        with image, open_masks(masks[number] if masks else None) as mask:
            whole_stack = settings.input.frames is not None and not beside
            if len(image) > 1 and not whole_stack:
                warn(
                    f"{path}: only its first frame is measured, so that no cell counts twice. "
                    "`sporo curvature --frames` takes more."
                )
            frames = range(len(image))[chosen_frames(settings)] if whole_stack else range(1)
            if not frames:
                raise InputError(
                    f"{path}: has {len(image)} frames, and --frames picks none of them. Frames count from 0."
                )
            for frame in frames:
                yield image, frame, measure_cells(image, settings=settings.cells, masks=mask, frame=frame)


def cells_table(path: Path) -> pd.DataFrame:
    """A cells table that rods can be drawn from."""
    if is_image(path):
        raise InputError(f"{path}: is an image, but a table is needed here. Make one with `sporo curvature`.")
    cells = read_cells(path)
    if not cells["accepted"].any():
        raise InputError(f"{path}: has no accepted cell. Give a table with at least one.")
    return cells


def pillars_table(path: Path, settings: Settings, pixel_size_um: float | None = None) -> pd.DataFrame:
    """A pillars table or ROI set, checked and offset. `pixel_size_um` is that of the movie, for ROIs."""
    if is_image(path):
        raise InputError(f"{path}: is an image, but a table is needed here. Make one with `sporo pillars`.")
    given = settings.input
    is_in_pixels = given.pillar_unit == "px" or path.suffix.lower() in (".roi", ".zip")
    pillars = read_pillars(
        path,
        pixel_size_um=given.pixel_size_um or (pixel_size_um if is_in_pixels else None),
        unit=given.pillar_unit,
    )
    pillars[["x_um", "y_um"]] += np.array(settings.pillars.offset_um)
    try:
        PillarList(pillars)
    except ModelError as error:
        raise InputError(f"{path}: {error}") from None
    return pillars


def tracks_table(path: Path, settings: Settings) -> pd.DataFrame:
    """Any track file."""
    if is_image(path):
        raise InputError(f"{path}: is a movie, but tracks are needed here. Make them with `sporo track`.")
    given = settings.input
    return read_tracks(
        path,
        pixel_size_um=given.pixel_size_um,
        frame_interval_s=given.frame_interval_s,
        columns=given.columns,
        point=given.point,
    )
