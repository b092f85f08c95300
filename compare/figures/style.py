"""What all figures share: one colour for each pattern (Okabe and Ito's, safe for colour blindness),
and scale bars.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

PATTERN_COLOURS = {"ARN": "#D55E00", "ARN_b": "#E69F00", "BTW": "#0072B2", "LIN": "#009E73", "MND": "#555555"}
SOURCE_COLOURS = {"experiment": "#000000", "stiff": "#CC79A7", "flexible": "#56B4E9", "fitted": "#56B4E9"}
SERIES_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (4.4, 3.4), **shared: Any
) -> tuple[Figure, np.ndarray]:
    """A figure and its axes as a flat array; `size` is that of one panel, in inches."""
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared).ravel()
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def scale_bar(ax: Axes, colour: str = "black", unit: str = "µm", font_size: float = 10) -> None:
    """A bar of a round length near a fifth of the axes' width."""
    fifth = abs(float(np.diff(ax.get_xlim())[0])) / 5
    length = max(
        step * 10 ** np.floor(np.log10(fifth))
        for step in (1, 2, 5)
        if step * 10 ** np.floor(np.log10(fifth)) <= fifth
    )
    bar = AnchoredSizeBar(
        ax.transData,
        length,
        f"{length:g} {unit}",
        "lower right",
        color=colour,
        frameon=colour == "black",
        size_vertical=fifth / 40,
        fontproperties=FontProperties(size=font_size),
    )
    bar.patch.set(alpha=0.8, linewidth=0)
    ax.add_artist(bar)


def show_image(ax: Axes, image: np.ndarray, pixel_size_um: float) -> None:
    """Draw an image in µm, with its contrast stretched."""
    height, width = image.shape
    low, high = np.nanquantile(image[:: height // 500 + 1].astype(float), [0.005, 0.999])
    extent = tuple(pixel_size_um * (np.array([0, width, height, 0]) - 0.5))
    ax.imshow(image, cmap="gray", vmin=low, vmax=max(high, low + 1e-9), extent=extent)
    ax.set(xlim=extent[:2], ylim=extent[2:], xlabel="x (µm)", ylabel="y (µm)")
    scale_bar(ax, "white")


def draw_pillars(ax: Axes, pillars: pd.DataFrame, **look: Any) -> None:
    """Draw pillars at their true size."""
    size, centres = 2 * pillars["radius_um"].to_numpy(), pillars[["x_um", "y_um"]].to_numpy()
    ax.add_collection(
        EllipseCollection(size, size, 0, units="xy", offsets=centres, offset_transform=ax.transData, **look),
        autolim=False,
    )


def colour_legend(figure: Figure, colours: dict[str, str]) -> None:
    """One legend above all panels."""
    handles = [Line2D([], [], color=colour, linewidth=3) for colour in colours.values()]
    legend = figure.legend(
        handles, list(colours), loc="outside upper center", ncols=min(len(colours), 7), frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def pattern_legend(figure: Figure, present: Any) -> None:
    """The legend of the patterns; ARN_b only if it is `present`."""
    colour_legend(
        figure, {p: colour for p, colour in PATTERN_COLOURS.items() if p != "ARN_b" or p in set(present)}
    )
