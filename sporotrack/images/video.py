"""AVI, MP4 and MKV. A video's frame rate is for playback, so it is never taken as the frame interval."""

from contextlib import ExitStack
from pathlib import Path

import cv2
import numpy as np

from ..errors import InputError
from ..limits import MAX_FRAME_PIXELS, refuse_above
from .stack import Index, Stack


def read(path: Path, resources: ExitStack) -> list[Stack]:
    """The frames of a video."""
    capture = cv2.VideoCapture(str(path), cv2.CAP_FFMPEG)
    resources.callback(capture.release)
    width, height = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
    refuse_above(path, width * height, MAX_FRAME_PIXELS, "pixels in a frame")
    promised, frames = int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0
    while capture.grab():
        frames += 1
    if frames == 0 or frames < promised - 1:  # some containers only estimate their count
        raise InputError(
            f"{path}: only {frames} frames can be decoded; the video is truncated or damaged. Copy it again."
        )
    position = frames

    def plane(index: Index) -> np.ndarray:
        nonlocal position
        wanted = index.get("T", 0)
        if wanted < position:  # seeking lands on key frames only, so start again
            capture.open(str(path), cv2.CAP_FFMPEG)
            position = 0
        while position <= wanted:
            capture.grab()
            position += 1
        return capture.retrieve()[1][..., ::-1]

    return [Stack({"T": frames, "Y": height, "X": width}, plane)]
