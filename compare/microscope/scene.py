"""What a synthetic experiment contains."""

from dataclasses import dataclass, field

from sporomodel import RodModel


@dataclass(frozen=True)
class Optics:
    """How cells appear. Pairs are ranges from which each cell draws its own value."""

    pixel_size_um: float = 0.645
    blur_um: float = 0.5  # standard deviation of the point spread function
    background: float = 60.0  # photons in a pixel
    peak: tuple[float, float] = (110.0, 210.0)  # photons above the background
    read_noise: float = 2.0
    width_um: tuple[float, float] = (0.9, 1.1)
    taper: float = 0.5  # share of the width that is lost at the tips
    unevenness: float = 0.15  # of the brightness along a body


@dataclass(frozen=True)
class Dirt:
    """What makes a movie harder; by default only bleaching."""

    bleaching: float = 0.3  # share of the brightness lost by the last frame
    flicker: float = 0.0  # chance per frame that a cell leaves the focus, for 1 to 3 frames
    hot_pixels: int = 0
    debris: int = 0
    vignetting: float = 0.0  # share of the light that is missing in the corners
    pillar_glow: float = 0.0  # photons
    drift_um: tuple[float, float] = (0.0, 0.0)  # by the last frame


@dataclass(frozen=True)
class Scene:
    """A synthetic pillar assay. The defaults are a typical sporozoite experiment, cropped."""

    size_um: tuple[float, float] = (330.0, 330.0)
    cells: int = 40
    frames: int = 300
    frame_interval_s: float = 1.0
    radius_um: float = 5.0
    gap_um: float = 6.0
    curvature_per_um: tuple[float, float] = (0.2, 0.04)  # mean and standard deviation
    length_um: tuple[float, float] = (10.5, 1.0)  # mean and standard deviation
    speed_um_s: tuple[float, float] = (1.0, 3.0)  # range
    pauses: float = 0.02  # chance per frame of a pause, which lasts 5 frames on average
    idle: float = 0.1  # share of the cells that never move
    model: RodModel = field(default_factory=RodModel)
    optics: Optics = field(default_factory=Optics)
    dirt: Dirt = field(default_factory=Dirt)
