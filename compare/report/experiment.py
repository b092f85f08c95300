"""The report of one experiment."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..results import Results
from ..verdict.comparison import Comparison
from .explorer import with_patterns
from .methods import methods_paragraph
from .page import Section, write_report

PATTERN_KEY = (
    "ARN: circling around a pillar. BTW: circling between pillars. LIN: running straight. MND: meandering."
)
_LISTED_DIFFERENCES = 12


def write_experiment_report(
    results: Results,
    name: str,
    facts: Sequence[str],
    flat_cells: bool,
    comparison: Comparison | None,
    view: dict[str, Any],
) -> None:
    """Write report.html from the figures that have been saved."""
    source = "the --cells input" if flat_cells else "the frame of the movie with the most separate cells"
    sections = [
        Section(
            "Curvature",
            f"From {source}. In the gallery, accepted cells are green and rejected objects orange.",
            ["curvature_histogram", "gallery"],
        ),
        Section(
            "Stable patterns",
            "Each dot is a cell in this array. "
            "Its region says where it could circle without ever touching a pillar.",
            ["stability"],
        ),
        *(_comparison_sections(comparison) if comparison else []),
        Section("Speeds and states", "States follow ToAST: attached means 0.5 µm/s or less.", ["motility"]),
        Section(
            "Check the measurement",
            "Outlines should sit on the pillars, and tracks on the bright trails.",
            ["pillars_overlay", "tracks_overlay"],
        ),
    ]
    answer = comparison.verdict["answer"] if comparison else f"A flat-glass assay. {facts[0]}"
    methods = methods_paragraph(
        results.record,
        tracked="movie" in results.record,
        compared=bool(comparison and len(comparison.simulated)),
        flat_cells=flat_cells,
    )
    write_report(
        results,
        name,
        answer,
        facts if comparison else facts[1:],
        sections,
        [with_patterns(view, comparison.classification.labels if comparison else None)],
        methods,
    )


def _comparison_sections(comparison: Comparison) -> list[Section]:
    verdict, found = comparison.verdict, comparison.classification
    if comparison.simulated.empty:
        return []
    models = pd.DataFrame.from_dict(verdict["models"], orient="index").reset_index()
    models.columns = ["rod", "distance (standard deviations)", "p-value", "stuck rods replaced per repeat"]
    wrong = comparison.differences[comparison.differences["disagrees"]]
    size = abs(wrong["experiment"] - wrong["simulated"]) / (
        wrong["high"] - wrong["low"] + 0.05 * wrong["experiment"].abs()
    )
    worst = (
        wrong.loc[size.sort_values(ascending=False).index]
        .groupby("model")
        .head(_LISTED_DIFFERENCES // 2)
        .sort_values("model", kind="stable")
    )
    return [
        Section(
            "Measured and simulated tracks",
            f"One simulated repeat of each rod, observed as the cells were. {PATTERN_KEY}",
            ["patterns"],
        ),
        Section(
            "Pattern fractions",
            f"From {verdict['cells']} gliding cells; "
            f"{found.not_gliding} tracks that do not glide are left out, and "
            f"{found.too_short_share:.0%} of the path is in pieces too short for any pattern. "
            "The experiment's bars show 95% "
            "intervals over cells, and the rods' bars hold 95% of "
            f"{verdict['replicates']} simulated repeats.",
            ["fractions"],
            comparison.fractions,
        ),
        Section(
            "The test",
            "A rod is rejected at p ≤ 0.05. "
            "A larger p means that it is compatible with the data, not that it is true.",
            table=models,
        ),
        Section(
            "Where they disagree",
            "Bars hold 95% of a rod's repeats, so about one dot in twenty lies outside by chance. "
            "The table lists the largest misses.",
            ["differences"],
            worst.drop(columns="disagrees"),
        ),
    ]
