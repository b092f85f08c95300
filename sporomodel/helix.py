"""The 3D bent and twisted rod among upright cylinders, in units of 1/κ0."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ._jit import kernel
from .arrays import HexLattice
from .errors import ModelError
from .settings import ROD_LENGTH, RUN_LENGTHS, STEPS_PER_LENGTH, HelixModel

_STEP = ROD_LENGTH / STEPS_PER_LENGTH
_START_BATCH, _START_BATCHES = 64, 1000


class Shapes(NamedTuple):
    """Helices in the Frenet frame of their start, by rising energy: the natural one is first."""

    points: np.ndarray  # (shapes, steps + 1, 3)
    curvature: np.ndarray
    torsion: np.ndarray


def simulate_3d(
    lattice: HexLattice, *, model: HelixModel | None = None, rng: int | np.random.Generator | None = 0
) -> np.ndarray:
    """The path (n, 3) of one rod's rear in steps of L/50, for 200 L or until no shape frees the rod."""
    if lattice.radius_b is not None:
        raise ModelError("The 3D rod moves among cylinders of one radius. Leave out radius_b.")
    generator = np.random.default_rng(rng)
    shapes = _shapes(model or HelixModel())
    radius, spacing = float(lattice.radius), float(lattice.spacing)
    for _ in range(_START_BATCHES):
        poses = np.zeros((_START_BATCH, 4, 3))  # rows: position, tangent, normal, binormal
        poses[:, 0, :2] = generator.random((_START_BATCH, 2)) * lattice.field[2:]
        poses[:, 1:] = Rotation.from_quat(generator.normal(size=(_START_BATCH, 4))).as_matrix()
        for pose in poses:
            if _is_free(shapes.points, 0, pose, radius, spacing):
                return _run(shapes, pose, radius, spacing)
    raise ModelError("There is no room for a rod between these cylinders. Widen the gap.")


@lru_cache(maxsize=4)
def _shapes(model: HelixModel) -> Shapes:
    limit = 2 * math.pi / ROD_LENGTH

    def grid(natural: float, top: float, flexible: bool) -> np.ndarray:
        steps = np.arange(-math.floor(natural / model.step + 1e-9), (top - natural) / model.step + 1e-9)
        return np.union1d(natural + steps * model.step, natural) if flexible else np.array([natural])

    bends = grid(1.0, limit, model.flexible != "torsion")
    twists = grid(model.torsion, math.sqrt(limit**2 - 1), model.flexible != "curvature")
    curvature, torsion = (axis.ravel() for axis in np.meshgrid(bends, twists))
    energy = (curvature - 1) ** 2 + model.alpha * (torsion - model.torsion) ** 2
    order = np.lexsort((abs(torsion - model.torsion), energy.round(12)))
    return Shapes(_tabulate(curvature[order], torsion[order]), curvature[order], torsion[order])


@kernel
def _helix_pose(curvature: float, torsion: float, s: float) -> np.ndarray:
    """Position and Frenet frame after `s` along a helix, in the frame of its start."""
    rate = max(math.hypot(curvature, torsion), 1e-9)
    k, t, cos, sin = curvature / rate, torsion / rate, math.cos(rate * s), math.sin(rate * s)
    lag = s - sin / rate
    return np.array(
        [
            (s - k * k * lag, k * (1 - cos) / rate, k * t * lag),
            (1 - k * k * (1 - cos), k * sin, k * t * (1 - cos)),
            (-k * sin, 1 - (k * k + t * t) * (1 - cos), t * sin),
            (k * t * (1 - cos), -t * sin, 1 - t * t * (1 - cos)),
        ]
    )


@kernel
def _tabulate(curvature: np.ndarray, torsion: np.ndarray) -> np.ndarray:
    points = np.empty((len(curvature), STEPS_PER_LENGTH + 1, 3))
    for shape in range(len(curvature)):
        for i in range(STEPS_PER_LENGTH + 1):
            pose = _helix_pose(curvature[shape], torsion[shape], i * _STEP)
            for axis in range(3):
                points[shape, i, axis] = pose[0, axis]
    return points


@kernel
def _move(pose: np.ndarray, move: np.ndarray) -> None:
    """Apply `move`, a pose in the frame of `pose`, to `pose`."""
    for axis in range(3):
        t, n, b = pose[1, axis], pose[2, axis], pose[3, axis]
        pose[0, axis] += move[0, 0] * t + move[0, 1] * n + move[0, 2] * b
        for row in range(1, 4):
            pose[row, axis] = move[row, 0] * t + move[row, 1] * n + move[row, 2] * b


@kernel
def _axis_distance(x: float, y: float, spacing: float) -> float:
    """Distance to the closest axis; a hexagonal lattice is two rectangular ones."""
    height = spacing * math.sqrt(3)
    dx, dy = abs(x - spacing * np.rint(x / spacing)), abs(y - height * np.rint(y / height))
    return math.sqrt(min(dx * dx + dy * dy, (spacing / 2 - dx) ** 2 + (height / 2 - dy) ** 2))


@kernel
def _is_free(points: np.ndarray, shape: int, pose: np.ndarray, radius: float, spacing: float) -> bool:
    i = STEPS_PER_LENGTH  # from the front, where most shapes fail
    while i >= 0:
        t, n, b = points[shape, i, 0], points[shape, i, 1], points[shape, i, 2]
        x = pose[0, 0] + t * pose[1, 0] + n * pose[2, 0] + b * pose[3, 0]
        y = pose[0, 1] + t * pose[1, 1] + n * pose[2, 1] + b * pose[3, 1]
        clearance = _axis_distance(x, y, spacing) - radius
        if clearance < 0:
            return False
        i -= 1 + int(clearance / _STEP)
    return True


@kernel
def _run(shapes: Shapes, rear: np.ndarray, radius: float, spacing: float) -> np.ndarray:
    path = np.empty((RUN_LENGTHS * STEPS_PER_LENGTH + 1, 3))
    natural = _helix_pose(shapes.curvature[0], shapes.torsion[0], _STEP)
    front, points = rear.copy(), shapes.points
    _move(front, _helix_pose(shapes.curvature[0], shapes.torsion[0], ROD_LENGTH))
    bent, bent_steps = natural, 0
    for step in range(len(path)):
        path[step, 0], path[step, 1], path[step, 2] = rear[0, 0], rear[0, 1], rear[0, 2]
        _move(rear, bent if bent_steps > 0 else natural)
        _move(front, natural)
        bent_steps -= 1
        if _axis_distance(front[0, 0], front[0, 1], spacing) < radius:
            shape = np.int64(0)
            while shape < len(points) and not _is_free(points, shape, rear, radius, spacing):
                shape += 1
            if shape == len(points):
                return path[: step + 1]
            bent, bent_steps = (
                _helix_pose(shapes.curvature[shape], shapes.torsion[shape], _STEP),
                STEPS_PER_LENGTH,
            )
            front = rear.copy()
            _move(front, _helix_pose(shapes.curvature[shape], shapes.torsion[shape], ROD_LENGTH))
    return path
