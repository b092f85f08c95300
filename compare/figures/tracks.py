"""Figures of pillars and tracks."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .style import (
    PATTERN_COLOURS,
    SERIES_COLOURS,
    draw_pillars,
    panels,
    pattern_legend,
    scale_bar,
    show_image,
)

BRIGHT_COLOURS = ("#56B4E9", "#E69F00", "#00E5A0", "#F0E442", "#FF7F3F", "#FF8FCF", "#B0A0FF")
_MOST_LINES = 6000


def _lines(tracks: pd.DataFrame, by: str) -> tuple[list[np.ndarray], np.ndarray]:
    """Unbroken stretches over which the column `by` stays the same, and its value in each."""
    if tracks.empty:
        return [], np.zeros(0, dtype=int)
    points, values = tracks[["x_um", "y_um"]].to_numpy(float), tracks[by].to_numpy()
    waits = np.diff(tracks["t_s"].to_numpy(float), prepend=-np.inf)
    usual = np.median(waits[waits > 0])
    joined = (np.diff(tracks["track_id"].to_numpy(), prepend=-1) == 0) & (waits <= 7 * usual)
    starts = np.flatnonzero(~joined | np.append(True, values[1:] != values[:-1]))[: _MOST_LINES + 1]
    stops = np.append(starts[1:], len(points))[:_MOST_LINES]
    return [points[max(a - joined[a], 0) : b] for a, b in zip(starts, stops, strict=False)], values[
        starts[:_MOST_LINES]
    ]


def image_overlay(
    image: np.ndarray,
    pixel_size_um: float,
    title: str,
    pillars: pd.DataFrame | None,
    tracks: pd.DataFrame | None = None,
) -> Figure:
    """An image with the outlines of its pillars and, each in its own colour, its tracks."""
    figure, (ax,) = panels(size=(8, 0.6 + 7.2 * min(image.shape[0] / image.shape[1], 1.5)))
    show_image(ax, image, pixel_size_um)
    if pillars is not None:
        colours = np.where(pillars["kind"] == "b", "#F0E442", "#FF7F3F" if tracks is None else "#999999")
        draw_pillars(ax, pillars, facecolors="none", edgecolors=colours, linewidths=0.7)
    if tracks is not None:
        lines, ids = _lines(tracks, "track_id")
        ax.add_collection(
            LineCollection(
                lines, colors=[BRIGHT_COLOURS[i % len(BRIGHT_COLOURS)] for i in ids], linewidths=0.7
            ),
            autolim=False,
        )
    ax.set_title(title, fontsize=10)
    return figure


def pattern_tracks(sources: Mapping[str, pd.DataFrame], pillars: pd.DataFrame, unit: str = "µm") -> Figure:
    """Labelled tracks among the pillars, one panel for each source, all showing the place of the first."""
    first = next(iter(sources.values()))
    seen = (first if len(first) else pillars)[["x_um", "y_um"]].to_numpy(float)
    margin = 2 * pillars["radius_um"].max()
    low, high = seen.min(axis=0) - margin, seen.max(axis=0) + margin
    width = 8 if len(sources) == 1 else 4.8
    figure, axes = panels(
        1, len(sources), (width, 0.7 + width * float(np.clip((high - low)[1] / (high - low)[0], 0.4, 1.3)))
    )
    for ax, (name, tracks) in zip(axes, sources.items(), strict=True):
        draw_pillars(ax, pillars, facecolors="#DDDDDD", linewidths=0)
        lines, patterns = _lines(tracks, "pattern")
        ax.add_collection(
            LineCollection(lines, colors=[PATTERN_COLOURS[p] for p in patterns], linewidths=0.8),
            autolim=False,
        )
        ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal", title=name)
        ax.set_axis_off()
        scale_bar(ax, unit=unit)
    pattern_legend(figure, first["pattern"])
    return figure


def motility(summary: pd.DataFrame, states: Sequence[str]) -> Figure:
    """The speeds of the gliding tracks, and how many tracks are in each state."""
    figure, (speeds, counts) = panels(1, 2)
    gliding = summary.loc[summary["gliding"], "speed_um_s"]
    speeds.hist(
        gliding,
        np.linspace(0, 1.1 * np.max(gliding.to_numpy(float), initial=0.1), 20),
        color=SERIES_COLOURS[0],
        edgecolor="white",
    )
    speeds.set(xlabel="mean speed of a gliding track (µm/s)", ylabel="tracks")
    counts.barh(
        list(states), [(summary["state"] == state).sum() for state in states], color=SERIES_COLOURS[0]
    )
    counts.set(xlabel="tracks, by their commonest state")
    return figure


def helix_path(path: np.ndarray, cylinders: pd.DataFrame, unit: str) -> Figure:
    """A 3D path among the cylinders that it comes close to."""
    figure = Figure(figsize=(6, 6), layout="constrained")
    ax = figure.add_subplot(projection="3d", computed_zorder=False)  # keeps the path in front
    angle, z = np.meshgrid(np.linspace(0, 2 * np.pi, 25), [path[:, 2].min(), path[:, 2].max()])
    for x, y, radius in cylinders[["x_um", "y_um", "radius_um"]].to_numpy():
        if np.hypot(path[:, 0] - x, path[:, 1] - y).min() < 2 * radius:
            ax.plot_surface(
                x + radius * np.cos(angle),
                y + radius * np.sin(angle),
                z,
                color="#BBBBBB",
                alpha=0.25,
                linewidth=0,
            )
    ax.plot(*path.T, color=PATTERN_COLOURS["ARN"], linewidth=1.2)
    ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})", zlabel=f"z ({unit})")
    ax.set_box_aspect(np.ptp([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()], axis=1) ** 0.7, zoom=0.85)
    ax.locator_params(nbins=4)
    return figure
