"""Synthetic experiments: rods of the model, filmed with known truth."""

from functools import cached_property

import numpy as np
import pandas as pd

from sporomodel import HexLattice, Population
from sporomodel.follow import Schedule, follow_rods
from sporomodel.trajectories import tracks_table
from sporotrack import Movie

from .render import BODY_POINTS, Looks, draw_looks, expose, render_cells, render_discs, render_pillars
from .scene import Optics, Scene

_PAUSE_FRAMES = 5
_FLAT_PITCH_UM = 24.0
_MARGIN_UM = 25.0  # cells also start this far outside the field, so that some come in as others leave


def draw_cells(scene: Scene, count: int, rng: np.random.Generator) -> Population:
    """Curvatures and lengths of `count` cells of the scene's kind."""
    curvature, length = scene.curvature_per_um, scene.length_um
    return Population(
        rng.normal(*curvature, count).clip(min=0.25 * curvature[0]),
        rng.normal(*length, count).clip(min=0.6 * length[0]),
    )


def flat_image(
    population: Population, optics: Optics, rng: np.random.Generator
) -> tuple[np.ndarray, pd.DataFrame]:
    """A synthetic image of separate cells on flat glass, and their true cells table."""
    count, side = len(population), int(np.ceil(np.sqrt(len(population))))
    middle = (
        np.column_stack(np.divmod(np.arange(count), side)) + rng.uniform(0.4, 0.6, (count, 2))
    ) * _FLAT_PITCH_UM
    bend = (population.curvature_per_um * rng.choice([-1, 1], count))[:, None]
    s = np.linspace(-0.5, 0.5, BODY_POINTS) * population.length_um[:, None]
    z = (np.exp(1j * bend * s) - 1) / (1j * bend) * np.exp(2j * np.pi * rng.random((count, 1)))
    shape = (round(side * _FLAT_PITCH_UM / optics.pixel_size_um),) * 2
    bodies = np.stack([z.real, z.imag], axis=-1) + middle[:, None]
    photons = optics.background + render_cells(bodies, draw_looks(count, optics, rng), shape, optics)
    truth = {"length_um": population.length_um, "curvature_per_um": population.curvature_per_um}
    return expose(photons, optics, rng), pd.DataFrame({"x_um": middle[:, 0], "y_um": middle[:, 1], **truth})


class SyntheticExperiment:
    """One seeded synthetic experiment: `movie`, `pillar_image()`, and the true `tracks` and `pillars`.

    The truth is in the coordinates of the first frame. A rod whose run ends stays in its last
    uncoiled pose, since a coil that never opens would be a speck of debris and not a cell.
    """

    def __init__(self, scene: Scene | None = None, *, seed: int = 0) -> None:
        self.scene, self._seed = scene or Scene(), seed
        rng, (width, height) = np.random.default_rng([seed, 0]), self.scene.size_um
        pixel = self.scene.optics.pixel_size_um
        self._shape = (round(height / pixel), round(width / pixel))
        self._lattice = HexLattice(self.scene.radius_um, self.scene.gap_um)
        self._around = (-_MARGIN_UM, -_MARGIN_UM, width + _MARGIN_UM, height + _MARGIN_UM)
        count = round(self.scene.cells * (1 + 2 * _MARGIN_UM / width) * (1 + 2 * _MARGIN_UM / height))
        self._population = draw_cells(self.scene, count, rng)
        self._bodies, self._cells = self._glide(rng)
        self._looks = draw_looks(len(self._cells), self.scene.optics, rng)
        self._blurred = _episodes(self._bodies.shape[:2], self.scene.dirt.flicker, 1, 4, rng)

    @property
    def pillars(self) -> pd.DataFrame:
        """The pillars whose centres are in the field."""
        return self._lattice.pillars((0, 0, *self.scene.size_um))

    @property
    def tracks(self) -> pd.DataFrame:
        """The true tracks, while a cell's middle is in the field."""
        ends = self._bodies[:, :, [0, BODY_POINTS // 2, -1]]
        table = tracks_table(ends, self._population, self._cells, self.scene.frame_interval_s)
        width, height = self.scene.size_um
        return table[table["x_um"].between(0, width) & table["y_um"].between(0, height)].reset_index(
            drop=True
        )

    @property
    def movie(self) -> Movie:
        """The fluorescence movie; frames are rendered as they are read."""
        times = np.arange(self.scene.frames) * self.scene.frame_interval_s
        return Movie(
            "synthetic movie", self.scene.optics.pixel_size_um, times, self.scene.frames, self._frame
        )

    def pillar_image(self, *, after: bool = False) -> np.ndarray:
        """The DIC image, taken before the movie or `after` it."""
        rng = np.random.default_rng([self._seed, 1, after])
        return render_pillars(
            self._drifted(self._lattice.pillars(self._around), after), self._shape, self.scene.optics, rng
        )

    def _glide(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        scene, count = self.scene, len(self._population)
        speed = rng.uniform(*scene.speed_um_s, (count, 1)) * (rng.random((count, 1)) >= scene.idle)
        steps = speed * scene.frame_interval_s * rng.normal(1, 0.1, (count, scene.frames)).clip(min=0)
        steps[_episodes(steps.shape, scene.pauses, 1, 2 * _PAUSE_FRAMES, rng)] = 0
        path = (steps.cumsum(axis=1) - steps[:, :1]).ravel()
        boxes = np.tile(np.array(self._around), (count, 1))
        schedule = Schedule(path, np.arange(count + 1) * scene.frames, boxes, np.arange(count))
        shares = np.linspace(0, 1, BODY_POINTS)
        seen = follow_rods(self._lattice, scene.model, self._population, schedule, shares, rng, refill=False)
        uncoiled = ((seen.rod >= 0) & ~seen.tumbling).reshape(count, -1)
        lasted = np.max(uncoiled * np.arange(1, scene.frames + 1), axis=1)
        looks = np.minimum(np.arange(scene.frames), lasted[:, None] - 1) + schedule.first[:-1, None]
        return seen.points[looks[lasted > 0]], seen.cell[schedule.first[:-1]][lasted > 0]

    def _drifted(self, discs: pd.DataFrame, share: float) -> pd.DataFrame:
        dx, dy = np.multiply(self.scene.dirt.drift_um, share)
        return discs.assign(x_um=discs["x_um"] + dx, y_um=discs["y_um"] + dy)

    @cached_property
    def _debris(self) -> pd.DataFrame:
        rng, count = np.random.default_rng([self._seed, 2]), self.scene.dirt.debris
        x, y = (rng.random((count, 2)) * self.scene.size_um).T
        return pd.DataFrame({"x_um": x, "y_um": y, "radius_um": rng.choice([0.5, 1.0, 3.0, 8.0], count)})

    def _frame(self, frame: int) -> np.ndarray:
        optics, dirt, shape = self.scene.optics, self.scene.dirt, self._shape
        elapsed = frame / max(self.scene.frames - 1, 1)
        brightness = (1 - dirt.bleaching) ** elapsed * np.where(self._blurred[:, frame, None], 0.05, 1.0)
        looks = Looks(self._looks.width_um, self._looks.peak * brightness)
        bodies = self._bodies[:, frame] + np.multiply(dirt.drift_um, elapsed)
        photons = optics.background + render_cells(bodies, looks, shape, optics)
        for discs, height in (
            (self._debris, 5.0 * optics.peak[1] * bool(dirt.debris)),
            (self._lattice.pillars(self._around), dirt.pillar_glow),
        ):
            if height:
                photons += height * render_discs(
                    self._drifted(discs, elapsed), shape, optics.pixel_size_um, optics.blur_um
                )
        if dirt.vignetting:
            photons *= (
                1
                - dirt.vignetting
                * (np.linspace(-1, 1, shape[0])[:, None] ** 2 + np.linspace(-1, 1, shape[1]) ** 2)
                / 2
            )
        photons.flat[np.random.default_rng([self._seed, 3]).integers(photons.size, size=dirt.hot_pixels)] += (
            3000
        )
        return expose(photons, optics, np.random.default_rng([self._seed, 4, frame]))


def _episodes(
    shape: tuple[int, ...], chance: float, shortest: int, beyond: int, rng: np.random.Generator
) -> np.ndarray:
    """Mark episodes along the last axis, which begin with `chance` in each frame."""
    frame = np.arange(shape[-1])
    ends = np.where(rng.random(shape) < chance, frame + rng.integers(shortest, beyond, shape), 0)
    return np.maximum.accumulate(ends, axis=-1) > frame
