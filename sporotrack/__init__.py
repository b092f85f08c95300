"""Pixels to tables: reading microscope files, and measuring cells, pillars and tracks.

Lengths are in µm and times in s. x runs right and y down, (0, 0) is the centre of the first pixel,
frames count from 0, and clockwise means as seen on screen.
"""

from .cells.curvature import circumcircle_curvature
from .cells.measure import Cells, measure_cells
from .errors import DataWarning, InputError
from .images.info import file_info
from .images.movie import Movie, open_movie
from .motility import summarize_tracks
from .pillars.find import find_pillars
from .pillars.layout import Layout, describe_pillars
from .settings import CellSettings, PillarSettings, TrackSettings
from .tables.cells import read_cells
from .tables.pillars import read_pillars
from .trackfiles.exchange import export_tracks, read_tracks
from .tracking.drift import pillar_drift
from .tracking.track import Tracking, track_movie

__all__ = [
    "CellSettings",
    "Cells",
    "DataWarning",
    "InputError",
    "Layout",
    "Movie",
    "PillarSettings",
    "TrackSettings",
    "Tracking",
    "circumcircle_curvature",
    "describe_pillars",
    "export_tracks",
    "file_info",
    "find_pillars",
    "measure_cells",
    "open_movie",
    "pillar_drift",
    "read_cells",
    "read_pillars",
    "read_tracks",
    "summarize_tracks",
    "track_movie",
]
