"""The report of a study."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sporotrack.images.formats import is_image

from ..results import Results
from ..study.contrasts import MEASURES
from ..study.sheet import Row
from .experiment import PATTERN_KEY
from .methods import methods_paragraph
from .page import Section, write_report

_STATISTICS = (
    " Cells were averaged within movies and movies within replicates. "
    "Conditions were compared by t-tests on {units} means "
    "with 95% intervals and Holm's adjustment; effect sizes are differences in standard deviations of a cell."
)


def write_study_report(
    results: Results,
    name: str,
    rows: Sequence[Row],
    status: pd.DataFrame,
    comparisons: pd.DataFrame,
    verdicts: Mapping[str, Mapping[str, Any]],
    views: Sequence[Mapping[str, Any]],
) -> str:
    """Write report.html, and return its answer."""
    answer = (
        f"{(status['status'] == 'done').sum()} of {len(status)} movies were analysed. "
        f"{_differences_in_words(comparisons)}"
    ).strip()
    judged = pd.DataFrame(
        [
            (condition, v["cells"], v["best"], *(m["p_value"] for m in v["models"].values()))
            for condition, v in verdicts.items()
        ],
        columns=["condition", "gliding cells", "best", "p (stiff)", "p (flexible)"],
    )
    sections = [
        Section(
            "Each replicate",
            f"Dots are movies and rings are the means of replicates. {PATTERN_KEY}",
            ["replicates"],
        ),
        Section(
            "Differences between conditions",
            "The difference is b less a, with its 95% interval; "
            "the effect size is that in standard deviations of a cell. "
            "The adjusted p-value allows for the number of comparisons.",
            table=comparisons.drop(columns=["differs", "n_a", "n_b"]),
        ),
        Section(
            "The model, for each condition",
            "All movies of a condition are tested together. A rod is rejected at p ≤ 0.05.",
            table=judged,
        ),
        Section("Movies", "Each movie's own tables and overlays are in its folder.", table=status),
    ]
    methods = methods_paragraph(
        results.record,
        tracked=any(is_image(row.movie) for row in rows),
        compared=bool(verdicts),
        flat_cells=all(row.cells for row in rows),
    )
    methods += _STATISTICS.format(units=" or ".join(comparisons["unit"].unique())) if len(comparisons) else ""
    facts = [f"{condition}: {verdict['answer']}" for condition, verdict in verdicts.items()]
    write_report(results, name, answer, facts, sections, views, methods)
    return "\n".join([answer, *facts])


def _differences_in_words(comparisons: pd.DataFrame) -> str:
    def sentence(row: Any) -> str:
        return (
            f"{MEASURES[row.measure]} is {row.mean_b:.3g} in “{row.condition_b}” "
            f"and {row.mean_a:.3g} in “{row.condition_a}” "
            f"(difference {row.difference:+.2g}, 95% interval {row.ci_low:+.2g} to {row.ci_high:+.2g})"
        )

    if comparisons.empty:
        return ""
    found = [sentence(row) for row in comparisons[comparisons["differs"]].itertuples()]
    hinted = comparisons[~comparisons["differs"] & (comparisons["p_value"] <= 0.05)]
    text = (
        f"The conditions differ: {'; '.join(found)}."
        if found
        else "No difference between the conditions is established."
    )
    if len(hinted):
        text += (
            " Suggestive only, given the number of comparisons: "
            f"{', '.join(hinted['measure'].map(MEASURES).unique())}."
        )
    return text
