"""Figures of pattern fractions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .style import PATTERN_COLOURS, SERIES_COLOURS, SOURCE_COLOURS, colour_legend, panels, pattern_legend


def _errors(rows: pd.DataFrame) -> np.ndarray:
    return np.array([rows["fraction"] - rows["ci_low"], rows["ci_high"] - rows["fraction"]]).clip(min=0)


def fraction_bars(fractions: pd.DataFrame) -> Figure:
    """Each source's fractions side by side, with 95% intervals."""
    figure, axes = panels(
        1,
        fractions["source"].nunique(),
        (2.8 if fractions["source"].nunique() > 1 else 4.4, 3.2),
        sharey=True,
    )
    for ax, (source, rows) in zip(axes, fractions.groupby("source", sort=False), strict=True):
        ax.bar(
            rows["pattern"],
            rows["fraction"].fillna(0),
            yerr=np.nan_to_num(_errors(rows)),
            capsize=3,
            color=rows["pattern"].map(PATTERN_COLOURS),
        )
        ax.set(title=source, ylim=(0, 1))
    axes[0].set_ylabel("share of the path")
    return figure


def fraction_curves(
    curves: Mapping[str, pd.DataFrame], unit: str, lines: Mapping[str, list[float]] | None = None
) -> Figure:
    """Fractions against the gap, one panel for each title, with the runs' length and any geometric
    `lines`.
    """
    columns = min(len(curves), 3)
    figure, axes = panels(-(-len(curves) // columns), columns, (4.4 if columns > 1 else 6, 3.4), sharey=True)
    for ax, (title, table) in zip(axes, curves.items(), strict=False):
        for pattern, rows in table.sort_values("gap").groupby("pattern"):
            ax.errorbar(
                rows["gap"],
                rows["fraction"],
                _errors(rows),
                color=PATTERN_COLOURS[pattern],
                marker="o",
                markersize=3,
                linewidth=1.2,
            )
        ax.fill_between(rows["gap"], rows["mean_length_share"], color="black", alpha=0.06, linewidth=0)
        for gap in (lines or {}).get(title, []):
            ax.axvline(gap, color="black", linestyle="-.", linewidth=0.7)
        ax.set(title=title, xlabel=f"gap ({unit})", ylim=(-0.03, 1.03))
    for ax in axes[len(curves) :]:
        ax.set_axis_off()
    figure.supylabel("share of the path (shaded: of a full run)", fontsize=10)
    pattern_legend(figure, table["pattern"])
    return figure


def error_curves(
    panels_by_title: Mapping[str, pd.DataFrame],
    series: str,
    value: str,
    labels: tuple[str, str],
    columns: int = 3,
) -> Figure:
    """`value` with its standard `error` against the gap, one line for each value of `series`."""
    columns, colours = min(len(panels_by_title), columns), {}
    figure, axes = panels(
        -(-len(panels_by_title) // columns), columns, (4.4 if columns > 1 else 7, 3.2), sharey=True
    )
    for ax, (title, table) in zip(axes, panels_by_title.items(), strict=False):
        for (name, rows), colour in zip(table.groupby(series), SERIES_COLOURS, strict=False):
            ax.errorbar(
                rows["gap"], rows[value], rows["error"], color=colour, marker="o", markersize=3, linewidth=1.2
            )
            colours[f"{series} {name}"] = colour
        ax.set(title=title, xlabel=labels[0])
    for ax in axes[len(panels_by_title) :]:
        ax.set_axis_off()
    figure.supylabel(labels[1], fontsize=10)
    colour_legend(figure, colours)
    return figure


def difference_panels(differences: pd.DataFrame) -> Figure:
    """Each kind of measure: the experiment as dots on each model's 95% range."""
    shown = differences[
        (differences[["experiment", "high"]].fillna(0) > 0)
        .any(axis=1)
        .groupby(differences["detail"])
        .transform("any")
    ]
    kinds = shown.groupby("measure", sort=False)
    figure, axes = panels(max(-(-len(kinds) // 4), 1), 4, (3.9, 3.3))
    models = list(differences["model"].unique())
    for ax, (kind, table) in zip(axes, kinds, strict=False):
        _ranges(ax, table, models)
        ax.set_title(kind, fontsize=10)
    for ax in axes[len(kinds) :]:
        ax.set_axis_off()
    colour_legend(figure, {name: SOURCE_COLOURS[name] for name in ("experiment", *models)})
    return figure


def _ranges(ax: Axes, table: pd.DataFrame, models: list[str]) -> None:
    for number, model in enumerate(models):
        rows = table[table["model"] == model]
        place = np.arange(len(rows))
        ax.hlines(
            place + 0.3 * (number - (len(models) - 1) / 2),
            rows["low"],
            rows["high"],
            color=SOURCE_COLOURS[model],
            linewidth=4,
        )
    ax.plot(rows["experiment"], place, "o", color=SOURCE_COLOURS["experiment"], markersize=4)
    ax.set_yticks(place, rows["detail"].str.replace(" to a pillar", ""), fontsize=7)
    ax.set_ylim(len(rows) - 0.4, -0.6)
