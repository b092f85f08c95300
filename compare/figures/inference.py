"""Figures of fits, designs and studies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import NullFormatter

from ..inference.prior import LOGARITHMIC
from .style import PATTERN_COLOURS, SERIES_COLOURS, colour_legend, panels

_LABELS = {"max_curvature": "largest curvature (κ0)", "beta": "β", "tumble_energy": "tumbling energy"}


def corner_plot(posterior: pd.DataFrame, intervals: pd.DataFrame) -> Figure:
    """Each parameter and each pair, over the whole prior range, with the 90% intervals."""
    rows, n = intervals.set_index("parameter"), len(intervals)
    figure, axes = panels(n, n, (2.7, 2.5) if n > 1 else (4.4, 3.4))
    for (i, j), ax in np.ndenumerate(axes.reshape(n, n)):
        x, y = rows.iloc[j], rows.iloc[i]
        scale = "log" if x.name == LOGARITHMIC else "linear"
        if j > i:
            ax.set_axis_off()
            continue
        ax.set(
            xscale=scale,
            xlim=(x["prior_low"], x["prior_high"]),
            xlabel=_LABELS[x.name] if i == n - 1 else None,
        )
        if i == j:
            edges = (np.geomspace if scale == "log" else np.linspace)(x["prior_low"], x["prior_high"], 21)
            ax.hist(posterior[x.name], edges, color=SERIES_COLOURS[0])
            ax.axvspan(x["ci_low"], x["ci_high"], color="black", alpha=0.08, linewidth=0)
            ax.set_yticks([])
            ax.set_title(
                f"{x['median']:.2g} ({x['ci_low']:.2g} to {x['ci_high']:.2g})"
                if x["constrained"]
                else "not constrained",
                fontsize=10,
            )
        else:
            ax.plot(
                posterior[x.name], posterior[y.name], ".", color=SERIES_COLOURS[0], alpha=0.4, markersize=4
            )
            ax.set(
                yscale="log" if y.name == LOGARITHMIC else "linear",
                ylim=(y["prior_low"], y["prior_high"]),
                ylabel=_LABELS[y.name] if j == 0 else None,
            )
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                axis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    return figure


def _map(ax: Axes, table: pd.DataFrame, **look: Any) -> AxesImage:
    ax.set_xticks(range(table.shape[1]), [f"{value:g}" for value in table.columns])
    ax.set_yticks(range(table.shape[0]), [f"{value:g}" for value in table.index])
    ax.set(xlabel="pillar radius (µm)", ylabel="gap (µm)")
    return ax.imshow(table, origin="lower", aspect="auto", **look)


def pattern_maps(fractions: pd.DataFrame) -> Figure:
    """The expected share of each pattern over radius and gap, one row for each rod."""
    figure, axes = panels(fractions["source"].nunique(), fractions["pattern"].nunique(), (3.2, 2.8))
    for ax, ((source, pattern), rows) in zip(
        axes, fractions.groupby(["source", "pattern"], sort=False), strict=True
    ):
        colours = LinearSegmentedColormap.from_list(
            pattern, ["white", PATTERN_COLOURS[pattern]]
        ).with_extremes(bad="#FFF6D5")
        table = rows.pivot_table(index="gap", columns="radius", values="fraction", dropna=False)
        figure.colorbar(_map(ax, table, cmap=colours, vmin=0, vmax=1), ax=ax)
        ax.set_title(f"{source}: share of {pattern}", fontsize=10)
    return figure


def cells_needed_map(arrays: pd.DataFrame) -> Figure:
    """How many cells each array needs to tell the two rods apart."""
    figure, (ax,) = panels(size=(6, 4.6))
    table = arrays.pivot_table(index="gap_um", columns="radius_um", values="cells_needed", dropna=False)
    _map(ax, table, cmap="Blues_r", norm=LogNorm(2, 1000))
    for (i, j), cells in np.ndenumerate(table.to_numpy()):
        ax.text(
            j,
            i,
            "–" if np.isnan(cells) else f"{cells:.0f}",
            ha="center",
            va="center",
            color="white" if cells < 40 else "black",
        )
    ax.set_title("Gliding cells needed (–: over 1000, or no room)", fontsize=10)
    return figure


def replicate_plots(movies: pd.DataFrame, labels: Mapping[str, str]) -> Figure:
    """For each measure: every movie as a dot and every replicate's mean as a ring, by condition."""
    conditions, measures = (
        list(movies["condition"].unique()),
        [m for m in labels if m in set(movies["measure"])],
    )
    colours = {
        name: SERIES_COLOURS[i % len(SERIES_COLOURS)] for i, name in enumerate(movies["replicate"].unique())
    }
    figure, axes = panels(
        -(-len(measures) // 4), min(len(measures), 4), (max(3.0, 0.7 * len(conditions)), 3.1)
    )
    for ax, name in zip(axes, measures, strict=False):
        for (condition, replicate), rows in movies[movies["measure"] == name].groupby(
            ["condition", "replicate"]
        ):
            x = conditions.index(condition) + 0.5 * (
                (list(colours).index(replicate) + 0.5) / len(colours) - 0.5
            )
            ax.plot([x] * len(rows), rows["mean"], ".", color=colours[replicate])
            ax.plot(
                x, rows["mean"].mean(), "o", color=colours[replicate], markersize=10, markerfacecolor="none"
            )
        ax.set_xticks(range(len(conditions)), conditions, parse_math=False, rotation=20, ha="right")
        ax.set(ylabel=labels[name], xlim=(-0.6, len(conditions) - 0.4))
    for ax in axes[len(measures) :]:
        ax.set_axis_off()
    colour_legend(
        figure, {f"replicate {name}" if name else "movies": colour for name, colour in colours.items()}
    )
    return figure
