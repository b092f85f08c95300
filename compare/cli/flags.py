"""The flags that several commands share, and the setting that each one changes."""

from pathlib import Path
from typing import Any, Literal, NamedTuple

Pair = tuple[float, float]


class Flag(NamedTuple):
    """A flag; left out, it leaves its setting as the config file or the default has it."""

    name: str
    kind: Any
    setting: str  # section.name, or empty for one that belongs to the job
    help: str
    panel: str


def _group(panel: str, *flags: tuple[str, Any, str, str]) -> tuple[Flag, ...]:
    return tuple(Flag(*flag, panel) for flag in flags)


OUTPUT = _group(
    "Job",
    ("overwrite", bool, "", "Replace earlier results in the folder. Default: off."),
    ("config", Path, "", "TOML file of settings; flags win over it. Default: none."),
    ("jobs", int, "", "Number of cores to use. Default: all."),
    ("seed", int, "", "Seed of the random numbers, a whole number. Default: 0."),
)
CLUSTER = _group(
    "Job", ("scheduler", str, "", "Address of a Dask scheduler to work on. Default: this computer.")
)
PIXEL_SIZE = _group(
    "Reading", ("pixel_size", float, "input.pixel_size_um", "Pixel size in µm. Default: the file's own.")
)
INTERVAL = _group(
    "Reading",
    (
        "frame_interval",
        float,
        "input.frame_interval_s",
        "Time between frames in s. Default: the file's own; 1 for simulations.",
    ),
)
CALIBRATION = (*PIXEL_SIZE, *INTERVAL)
WITHIN_FILE = _group(
    "Reading",
    ("channel", str, "input.channel", "Channel, by number from 0 or by name. Default: the only one."),
    (
        "position",
        str,
        "input.position",
        "Stage position or series, by number from 0 or by name. Default: the only one.",
    ),
    ("z", str, "input.z", "Slice by number from 0, or max to project. Default: the only one."),
)
FRAMES = _group(
    "Reading",
    (
        "frames",
        str,
        "input.frames",
        "Only these frames: a count, or START:STOP from 0. Default: all of a movie, the first of a still.",
    ),
)
TRACK_FILE = _group(
    "Reading",
    (
        "point",
        Literal["middle", "front", "rear", "centroid"],
        "input.point",
        "Body point that was tracked. Default: centroid for TrackMate, Imaris and trackpy, else middle.",
    ),
    (
        "columns",
        str,
        "input.columns",
        "Columns of a table, with units, as track_id=A,frame=B,x_um=C,y_um=D (or t_s, x_px, y_px). "
        "Default: recognised by name.",
    ),
)
CELLS = _group(
    "Cells",
    ("cell_length", Pair, "cells.length_um", "Shortest and longest cell in µm. Default: 5 18."),
    ("cell_width", float, "cells.width_um", "Typical cell width in µm. Default: 1."),
    ("dark", bool, "cells.dark", "Cells are dark on a bright ground. Default: off."),
)
TRACKING = _group(
    "Cells",
    ("max_speed", float, "tracking.max_speed_um_s", "Top speed of a cell in µm/s. Default: 5."),
    ("max_gap", int, "tracking.max_gap_frames", "Longest gap that is closed, in frames. Default: 6."),
)
PILLAR_OFFSET = _group(
    "Pillars",
    ("pillar_offset", Pair, "pillars.offset_um", "Shift the pillars by x and y, in µm. Default: 0 0."),
)
PILLAR_TABLE = (
    *PILLAR_OFFSET,
    *_group(
        "Pillars",
        (
            "pillar_unit",
            Literal["um", "px"],
            "input.pillar_unit",
            "Unit of a pillar table that states none. Default: px if --pixel-size is given.",
        ),
    ),
)
PILLAR_IMAGE = _group(
    "Pillars",
    (
        "radius",
        float,
        "pillars.radius_um",
        "Nominal pillar radius in µm, as help. Default: found from the image.",
    ),
    (
        "gap",
        float,
        "pillars.gap_um",
        "Nominal gap between pillars in µm, as help. Default: found from the image.",
    ),
    (
        "pillar_channel",
        str,
        "input.pillar_channel",
        "Channel that shows the pillars, by number from 0 or by name; "
        "without --pillars, of the movie. Default: the only one.",
    ),
)
KIND = _group(
    "Model",
    (
        "model",
        Literal["stiff", "flexible"],
        "model.kind",
        "Kind of rod; a comparison always tests both. Default: flexible.",
    ),
)
FIXED_MODEL = _group(
    "Model",
    (
        "barrier",
        float,
        "model.barrier",
        "Energy E_max of changing the sense of turning, no unit. Default: 1.",
    ),
    ("coated", bool, "model.coated", "Half of each pillar triggers tumbles. Default: off."),
    (
        "coat_angle",
        float,
        "model.coat_angle_deg",
        "Where the coated half faces, in degrees clockwise from the right. Default: 270 (up).",
    ),
)
MODEL = (
    *KIND,
    *_group(
        "Model",
        (
            "max_curvature",
            float,
            "model.max_curvature",
            "Largest bend in units of κ0; 1 is the paper's I(1), 2 its I(2). Default: 1.",
        ),
        (
            "tumble_energy",
            float,
            "model.tumble_energy",
            "Energy of a tumble, no unit. Default: inf (only when no bend fits).",
        ),
        ("beta", float, "model.beta", "Inverse temperature, no unit. Default: ln 2."),
    ),
    *FIXED_MODEL,
)
SPREAD = _group(
    "Model",
    (
        "spread",
        Literal["std", "variance"],
        "classifier.spread",
        "The classifier's measure of circling. Default: std.",
    ),
)
TEST = (
    *SPREAD,
    *_group(
        "Model",
        (
            "replicates",
            int,
            "comparison.replicates",
            "Number of simulated repeats behind each p-value. Default: 199.",
        ),
    ),
)
PRIORS = _group(
    "Priors",
    (
        "prior_max_curvature",
        Pair,
        "fit.max_curvature",
        "Range of the largest bend, in units of κ0; equal ends fix it. Default: 0.5 2.5.",
    ),
    ("prior_beta", Pair, "fit.beta", "Range of β, no unit, uniform in its logarithm. Default: 0.1 5."),
    (
        "prior_tumble_energy",
        Pair,
        "fit.tumble_energy",
        "Range of the tumbling energy, no unit. Default: -2 15.",
    ),
    ("simulations", int, "fit.simulations", "Number of simulated experiments. Default: 5000."),
)
MOVIE = (*CALIBRATION, *WITHIN_FILE, *FRAMES, *CELLS, *TRACKING, *PILLAR_IMAGE, *PILLAR_TABLE)
TRACKS = (*CALIBRATION, *TRACK_FILE)
