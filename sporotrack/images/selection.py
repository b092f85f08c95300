"""Choosing a channel, position and depth within a file, or listing the options."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import cv2
import numpy as np

from ..errors import InputError
from .stack import Stack

Choice = int | str | None
_FLAGS = {"C": "--channel", "P": "--position", "Z": "--z"}
_COLOURS = ("red", "green", "blue")
_LISTED = 12
_CODEC_TINT = 8  # grey levels by which lossy compression colours a grey picture


def choose_series(path: Path, stacks: list[Stack], position: Choice) -> tuple[Stack, Choice]:
    """The chosen series, and what is left of `position` for choosing within it."""
    if len(stacks) == 1:
        return stacks[0], position
    if not any(stack.is_xy for stack in stacks) and position is None:
        return stacks[0], None
    options = [(s, p if "P" in s.sizes else None) for s in stacks for p in range(s.sizes.get("P", 1))]
    return options[_pick(path, "--position", position, [stack.name for stack, _ in options])]


def choose_index(path: Path, stack: Stack, time_axis: str, choices: Mapping[str, Choice]) -> dict[str, int]:
    """An index along every axis of `stack` but time."""
    flags, index = dict(_FLAGS), {}
    others = [axis for axis in stack.sizes if axis not in {*"YXS", time_axis, *flags}]
    if len(others) == 1 and "C" not in stack.sizes:  # wavelengths or an unlabelled axis stand for channels
        flags[others[0]], choices = flags.pop("C"), {**choices, others[0]: choices["C"]}
    elif others:
        raise InputError(
            f"{path}: has axes ({', '.join(others)}) that cannot be chosen. Export one xy series."
        )
    for axis, flag in flags.items():
        size = stack.sizes.get(axis, 1)
        if size > 1 and axis != time_axis:
            names = stack.channels if axis == "C" and len(stack.channels) == size else [""] * size
            index[axis] = _pick(path, flag, choices[axis], names)
        elif choices[axis] is not None and axis != "C":
            _pick(path, flag, choices[axis], [""])
    return index


def grey_converter(path: Path, sample: np.ndarray, channel: Choice) -> Callable[[np.ndarray], np.ndarray]:
    """How to make planes like `sample` grey. Colours are averaged only if they show the same thing."""
    if sample.ndim == 2:
        return lambda plane: plane
    if sample.shape[2] < 3:
        return lambda plane: plane[..., 0]
    if channel is None:
        colours = cv2.blur(np.ascontiguousarray(sample[..., :3], dtype=np.float32), (3, 3)).reshape(-1, 3)[
            ::7
        ]
        spread = colours.std(axis=0)
        used = np.flatnonzero(spread >= 0.1 * spread.max())
        is_grey = np.quantile(np.ptp(colours, axis=1), 0.999) <= _CODEC_TINT * (sample.dtype == np.uint8)
        if is_grey or spread.max() == 0 or np.corrcoef(colours[:, used].T).min() > 0.8:
            return lambda plane: _mean_colour(plane, used)
    colour = _pick(path, "--channel", channel, _COLOURS)
    return lambda plane: plane[..., colour]


def _mean_colour(plane: np.ndarray, used: np.ndarray) -> np.ndarray:
    total = np.zeros(plane.shape[:2], dtype=np.float32)
    for colour in used:
        total += plane[..., colour]
    return (total / len(used)).astype(plane.dtype)


def _pick(path: Path, flag: str, choice: Choice, names: Sequence[str]) -> int:
    text = str(choice).strip().casefold()
    if text.isdecimal() and int(text) < len(names):
        return int(text)
    matches = [i for i, name in enumerate(names) if name.casefold() == text]
    if choice is not None and len(matches) == 1:
        return matches[0]
    options = f"0 to {len(names) - 1}"
    if any(names):
        options = ", ".join(f"{i} ({name})" for i, name in enumerate(names[:_LISTED])) + " ..." * (
            len(names) > _LISTED
        )
    cause = "there is more than one to choose from" if choice is None else f"there is no {flag} {choice}"
    raise InputError(f"{path}: {cause}. Give {flag} as one of: {options}{', or max' * (flag == '--z')}.")
