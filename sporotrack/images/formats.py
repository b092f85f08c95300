"""Choosing the reader for a file, or for a folder of numbered frames."""

import importlib
import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ..errors import InputError, missing_extra, reading, warn
from ..limits import MAX_FRAME_PIXELS, MAX_FRAMES, refuse_above
from .micromanager import add_sidecar
from .stack import Index, Stack

READERS = {
    **dict.fromkeys((".tif", ".tiff", ".btf", ".tf8", ".lsm"), "tiff"),
    **dict.fromkeys((".png", ".jpg", ".jpeg"), "picture"),
    **dict.fromkeys((".avi", ".mp4", ".mkv", ".mov"), "video"),
    **{f".{name}": name for name in ("czi", "lif", "nd2", "zvi")},
}


def is_image(path: Path) -> bool:
    """Whether `path` is a folder or is named like an image or a movie."""
    return path.is_dir() or path.suffix.lower() in READERS


def image_files(folder: Path) -> list[Path]:
    """The images in `folder`, in natural order: frame2 before frame10."""
    files = [f for f in folder.iterdir() if f.is_file() and is_image(f) and not f.name.startswith(".")]
    return sorted(
        files, key=lambda f: [p.zfill(20) if p.isdigit() else p for p in re.split(r"(\d+)", f.name.lower())]
    )


def open_stacks(path: Path, resources: ExitStack) -> list[Stack]:
    """The series in `path`; `resources` closes whatever is opened."""
    stacks = [_folder(path)] if path.is_dir() else _file(path, resources)
    if len(stacks) == 1:
        add_sidecar(stacks[0], path)
    return stacks


def _file(path: Path, resources: ExitStack) -> list[Stack]:
    kind = READERS.get(path.suffix.lower())
    with reading(path, "an image"):
        path.stat()
        if kind is None:
            raise InputError(
                f"{path}: is not a kind of image that can be read. Give one of {', '.join(READERS)}."
            )
        try:
            reader = importlib.import_module(f".{kind}", __package__)
        except ImportError:
            raise missing_extra(path, kind) from None
        stacks: list[Stack] = reader.read(path, resources)
    if not stacks:
        raise InputError(f"{path}: holds no image. Export it again.")
    for stack in stacks:
        refuse_above(
            path, stack.sizes.get("Y", 1) * stack.sizes.get("X", 1), MAX_FRAME_PIXELS, "pixels in a frame"
        )
        refuse_above(path, max(stack.sizes.values()), MAX_FRAMES, "planes along one axis")
    return stacks


def _folder(folder: Path) -> Stack:
    files = image_files(folder)
    if not files:
        raise InputError(
            f"{folder}: the folder holds no images. Give a folder of numbered frames, or a file."
        )
    _check_numbering(folder, files)
    with ExitStack() as resources:
        first = _file(files[0], resources)[0]
    if {"T", "I"} & set(first.sizes):
        raise InputError(
            f"{folder}: {files[0].name} is a movie itself. Give that file, or a folder of single frames."
        )

    def plane(index: Index) -> np.ndarray:
        file = files[index.get("T", 0)]
        with ExitStack() as resources, reading(file, "an image"):
            stack = _file(file, resources)[0]
            if stack.sizes != first.sizes:
                raise InputError(f"{file}: differs in size from {files[0].name}. Move it out of the folder.")
            return stack.plane({axis: at for axis, at in index.items() if axis != "T"})

    return Stack(
        {"T": len(files), **first.sizes},
        plane,
        first.pixel_size_um,
        first.frame_interval_s,
        channels=first.channels,
    )


def _check_numbering(folder: Path, files: list[Path]) -> None:
    """Two series in one folder, such as two channels, would be interleaved into one wrong movie."""
    names = {re.sub(r"\d+", "#", f.name.lower()) for f in files}
    numbers = [[int(n) for n in re.findall(r"\d+", f.stem)] for f in files]
    counters = [column for column in zip(*numbers, strict=False) if len(set(column)) > 1]
    if len(names) > 1 or len(counters) > 1:
        raise InputError(
            f"{folder}: its images are not one numbered series (from {files[0].name} to {files[-1].name}). "
            "Keep one channel of one movie in the folder."
        )
    steps = np.diff(counters[0]) if counters else np.ones(1)
    if (steps != steps.min()).any():
        after = files[int(np.argmax(steps != steps.min()))].name
        warn(f"{folder}: frames are missing after {after}, so later times are too early. Restore them.")
