"""Does the stiff or the flexible rod explain an experiment?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sporomodel import RodModel

from ..parallel import Workers
from ..patterns.classifier import Classification
from ..patterns.fractions import fractions_table
from ..patterns.settings import PATTERNS
from ..settings import Settings
from .assay import MIN_CELLS, Assay, Experiment, prepare
from .distance import Distance, distance_from, key_statistics
from .evidence import MODELS, Evidence, gather_evidence, of_kind
from .measures import measure_names

LEVEL = 0.05
NEITHER, UNDECIDED, TOO_LITTLE = "neither", "undecided", "too little data"
_DECISIVE_ODDS = 20.0
_DIFFERENCE_COLUMNS = ["model", "measure", "detail", "experiment", "simulated", "low", "high", "disagrees"]


@dataclass(frozen=True)
class Comparison:
    """An experiment against the stiff and the flexible rod."""

    verdict: dict[str, Any]  # the contents of verdict.json
    fractions: pd.DataFrame  # a model's interval holds 95% of its simulated repeats
    differences: pd.DataFrame  # every measure beside each model's 95% range
    classification: Classification
    simulated: pd.DataFrame  # one repeat of each model: source, track_id, t_s, x_um, y_um, pattern
    curvature_per_um: np.ndarray  # of the cells that the rods were drawn from


def compare_with_model(
    experiment: Experiment, *, settings: Settings | None = None, seed: int = 0, workers: Workers | None = None
) -> Comparison:
    """Test both rods against an experiment, by simulating it again and again as it was observed.

    `verdict["best"]` is "stiff", "flexible", "undecided", "neither" or "too little data".
    """
    settings = settings or Settings()
    judged, assay = prepare(experiment, settings.classifier)
    if assay is None:
        nothing = pd.DataFrame(columns=["source", "track_id", "t_s", "x_um", "y_um", "pattern"])
        verdict, fractions, differences = (
            verdict_on(None)[0],
            judged.result.fractions,
            pd.DataFrame(columns=_DIFFERENCE_COLUMNS),
        )
        return Comparison(verdict, fractions, differences, judged.result, nothing, np.zeros(0))
    evidence = gather_evidence(assay, settings, seed, workers or Workers())
    verdict, fractions, differences = verdict_on(evidence)
    verdict |= {
        "noise_um": assay.observer.noise_um,
        "not_gliding": judged.result.not_gliding,
        "too_short_share": judged.result.too_short_share,
    }
    examples = [_example(assay, of_kind(settings.model, kind), seed) for kind in MODELS]
    return Comparison(
        verdict,
        pd.concat(fractions, ignore_index=True),
        pd.concat(differences, ignore_index=True),
        judged.result,
        pd.concat(examples, ignore_index=True),
        assay.population.curvature_per_um,
    )


def verdict_on(evidence: Evidence | None) -> tuple[dict[str, Any], list[pd.DataFrame], list[pd.DataFrame]]:
    """The verdict, and the tables of fractions and of differences, for one movie or several together."""
    models: dict[str, dict[str, Any]] = {kind: {"distance": None, "p_value": None} for kind in MODELS}
    verdict: dict[str, Any] = {"best": TOO_LITTLE, "models": models, "cells": 0, "long_cells": 0}
    fractions, differences, outcomes = [], [], {}
    if evidence is not None:
        observed, reference, two_radii = evidence.observed.ratios(), evidence.reference, evidence.two_radii
        fractions.append(evidence.shares.table("experiment", two_radii))
        replicates = evidence.simulated.above.shape[1]
        verdict |= {
            "cells": evidence.shares.cells,
            "long_cells": evidence.long_cells,
            "replicates": replicates,
        }
        for kind, repeats, replaced in zip(
            MODELS, evidence.simulated.ratios(), evidence.replaced, strict=True
        ):
            table = difference_table(observed, repeats, reference).assign(model=kind)
            fractions.append(
                fractions_table(
                    kind, table[["simulated", "low", "high"]].to_numpy()[: len(PATTERNS)].T, two_radii
                )
            )
            differences.append(table[two_radii | ~table["detail"].str.contains("ARN_b")][_DIFFERENCE_COLUMNS])
            models[kind]["rods_replaced"] = float(replaced / replicates)
            if evidence.long_cells >= MIN_CELLS:
                outcomes[kind] = distance_from(
                    key_statistics(observed, reference), key_statistics(repeats, reference)
                )
                models[kind] |= {"distance": outcomes[kind].distance, "p_value": outcomes[kind].p_value}
    if outcomes:
        verdict["best"] = _best(outcomes)
    return verdict | {"answer": _in_words(verdict)}, fractions, differences


def difference_table(observed: np.ndarray, repeats: np.ndarray, reference: float) -> pd.DataFrame:
    """Each measure of an experiment beside the mean and central 95% of simulated repeats."""
    simulated = pd.DataFrame(repeats)
    table = pd.DataFrame(measure_names(reference), columns=["measure", "detail"])
    table = table.assign(
        experiment=observed,
        simulated=simulated.mean(),
        low=simulated.quantile(0.025),
        high=simulated.quantile(0.975),
    )
    table = table.assign(
        low=table[["low", "simulated"]].min(axis=1), high=table[["high", "simulated"]].max(axis=1)
    )
    return table.assign(
        disagrees=(table["experiment"] < table["low"]) | (table["experiment"] > table["high"])
    )


def _best(outcomes: dict[str, Distance]) -> str:
    fitting = sorted(
        (kind for kind in MODELS if outcomes[kind].p_value > LEVEL), key=lambda k: -outcomes[k].log_likelihood
    )
    if len(fitting) == 2 and outcomes[fitting[0]].log_likelihood - outcomes[
        fitting[1]
    ].log_likelihood < np.log(_DECISIVE_ODDS):
        return UNDECIDED
    return fitting[0] if fitting else NEITHER


def _in_words(verdict: dict[str, Any]) -> str:
    best = verdict["best"]
    if best == TOO_LITTLE:
        return (
            "Too little data for a verdict: "
            f"{verdict['long_cells']} cells glide far enough to circle a pillar, "
            f"and at least {MIN_CELLS} are needed. Film more cells, or for longer."
        )
    p = {kind: verdict["models"][kind]["p_value"] for kind in MODELS}
    both = f"stiff p = {p['stiff']:.2g}, flexible p = {p['flexible']:.2g}"
    if best == NEITHER:
        return (
            "Neither fits: these tracks differ from both the stiff and the "
            f"flexible rod by more than chance ({both})."
        )
    if best == UNDECIDED:
        return (
            "The data cannot tell the stiff from the flexible rod: "
            f"both are compatible with these tracks ({both})."
        )
    other = MODELS[1 - MODELS.index(best)]
    fate = "is rejected" if p[other] <= LEVEL else "is not rejected, but is far less likely"
    return (
        f"The {best} rod is compatible with these tracks (p = {p[best]:.2g}). "
        f"The {other} rod {fate} (p = {p[other]:.2g})."
    )


def _example(assay: Assay, model: RodModel, seed: int) -> pd.DataFrame:
    observed = assay.observer.replicate(model, assay.population, np.random.default_rng(seed)).observed
    track = np.repeat(np.arange(len(observed.length)), np.diff(observed.first))
    table = pd.DataFrame({"source": model.kind, "track_id": track, "t_s": observed.times})
    table[["x_um", "y_um"]] = observed.points
    return table.assign(pattern=np.array(PATTERNS)[assay.observer.judge(observed).pattern])
