"""Figures of measured cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sporomodel.geometry import min_gap_between
from sporotrack import Cells

from .style import SERIES_COLOURS, panels, scale_bar, show_image

GALLERY_ACCEPTED, GALLERY_REJECTED = 24, 8
_ACCEPTED, _REJECTED = "#00E5A0", "#FF7F3F"


class Portrait(NamedTuple):
    """A small picture of one cell."""

    image: np.ndarray
    pixel_size_um: float
    midline_um: np.ndarray  # from the picture's first pixel
    title: str
    accepted: bool


def curvature_summary(cells: pd.DataFrame) -> str:
    """N, median and spread of the accepted cells, in words."""
    curvature = cells.loc[cells["accepted"], "curvature_per_um"]
    if curvature.empty:
        return "N = 0 cells"
    low, median, high = curvature.quantile([0.25, 0.5, 0.75])
    return f"N = {len(curvature)} cells, median {median:.3f} per µm, quartiles {low:.3f} to {high:.3f}"


def curvature_histogram(cells: pd.DataFrame) -> Figure:
    """The curvatures of the accepted cells."""
    figure, (ax,) = panels(size=(6, 3.6))
    curvature = cells.loc[cells["accepted"], "curvature_per_um"]
    if len(curvature):
        ax.hist(
            curvature,
            np.linspace(0, 1.15 * curvature.max() + 1e-3, round(np.sqrt(len(curvature))) + 12),
            color=SERIES_COLOURS[0],
            edgecolor="white",
        )
        ax.axvline(curvature.median(), color="black", linestyle="--")
    ax.yaxis.get_major_locator().set_params(integer=True)
    ax.set(xlabel="curvature (1/µm)", ylabel="cells")
    ax.set_title(curvature_summary(cells), fontsize=10)
    return figure


def portraits(image: np.ndarray, pixel_size_um: float, cells: Cells) -> list[Portrait]:
    """Pictures of the first accepted cells and of the longest rejected objects."""
    table, found = cells.table, []
    rejected = table[~table["accepted"]].nlargest(GALLERY_REJECTED, "length_um")
    for number, row in pd.concat([table[table["accepted"]].head(GALLERY_ACCEPTED), rejected]).iterrows():
        line = cells.midlines_um[number] / pixel_size_um
        half = 0.75 * max(row["length_um"] / pixel_size_um, 6)
        centre = np.clip((line.min(axis=0) + line.max(axis=0)) / 2, 0, np.array(image.shape[::-1]) - 1)
        (left, top), (right, bottom) = (
            np.maximum(centre - half, 0).astype(int),
            (centre + half).astype(int) + 1,
        )
        title = f"{row['cell_id']}: " + (
            f"{row['curvature_per_um']:.3f}/µm" if row["accepted"] else row["reason"]
        )
        found.append(
            Portrait(
                image[top:bottom, left:right].copy(),
                pixel_size_um,
                (line - [left, top]) * pixel_size_um,
                title,
                row["accepted"],
            )
        )
    return found


def gallery(pictures: Sequence[Portrait]) -> Figure:
    """Cells with their midlines: accepted in green, rejected in orange with the reason."""
    shown = [p for p in pictures if p.accepted][:GALLERY_ACCEPTED] + [p for p in pictures if not p.accepted][
        :GALLERY_REJECTED
    ]
    columns = min(max(len(shown), 1), 8)
    figure, axes = panels(max(-(-len(shown) // columns), 1), columns, (1.4, 1.55))
    figure.set_layout_engine(None)  # a plain grid needs no solver, which is slow for so many panels
    figure.subplots_adjust(0.01, 0.01, 0.99, 1 - 0.25 / figure.get_figheight(), 0.08, 0.25)
    for ax in axes:
        ax.set_axis_off()
    for ax, picture in zip(axes, shown, strict=False):
        height, width = np.array(picture.image.shape) * picture.pixel_size_um - picture.pixel_size_um / 2
        extent = (-picture.pixel_size_um / 2, width, height, -picture.pixel_size_um / 2)
        ax.imshow(picture.image, cmap="gray", extent=extent)
        ax.plot(
            *picture.midline_um.T,
            color=_ACCEPTED if picture.accepted else _REJECTED,
            linewidth=1.2,
            scalex=False,
            scaley=False,
        )
        ax.set_title(picture.title.replace(" in the image to measure", ""), fontsize=7, pad=2)
        scale_bar(ax, "white", font_size=6)
    return figure


def cells_overlay(image: np.ndarray, pixel_size_um: float, cells: Cells) -> Figure:
    """A whole image with every object's midline."""
    figure, (ax,) = panels(size=(8, 0.6 + 7.2 * min(image.shape[0] / image.shape[1], 1.5)))
    show_image(ax, image, pixel_size_um)
    for accepted, colour in ((False, _REJECTED), (True, _ACCEPTED)):
        lines = cells.midlines_um[(cells.table["accepted"] == accepted).to_numpy()]
        ax.plot(lines[..., 0].T, lines[..., 1].T, color=colour, linewidth=0.8)
    ax.set_title("Accepted cells in green, rejected objects in orange", fontsize=10)
    return figure


def stability_diagram(curvature_per_um: np.ndarray, arrays_um: Sequence[tuple[float, float]]) -> Figure:
    """The paper's regions of stable patterns, with each cell as a dot for each array (radius, gap)."""
    figure, (ax,) = panels(size=(6, 4.2))
    right, top = np.maximum(1.1 * np.max(arrays_um, axis=0) * np.quantile(curvature_per_um, 0.98), (2.0, 2.5))
    thin, rho = np.linspace(0, 1, 2), np.linspace(0, right, 2)
    ax.fill_between(thin, 1 - thin, top, color="#D55E00", alpha=0.15, linewidth=0)
    ax.fill_between(rho, min_gap_between(rho), top, color="#0072B2", alpha=0.15, linewidth=0)
    for x, y, text in (
        (1.55, 0.15, "1: no stable pattern"),
        (0.4, 1.2, "2: ARN"),
        (0.45, 2.3, "3: ARN and BTW"),
        (1.5, 2.3, "4: BTW"),
    ):
        ax.text(x, y, text, ha="center", fontsize=9)
    for (radius, gap), colour in zip(arrays_um, ("black", *SERIES_COLOURS[2:]), strict=False):
        ax.plot(
            radius * curvature_per_um,
            gap * curvature_per_um,
            ".",
            color=colour,
            alpha=0.5,
            label=f"radius {radius:.3g} µm, gap {gap:.3g} µm",
        )
    ax.set(xlim=(0, right), ylim=(0, top), xlabel="pillar radius × curvature", ylabel="gap × curvature")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure
