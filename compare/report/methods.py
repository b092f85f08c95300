"""A methods paragraph made from what was really done, and what to cite."""

from collections.abc import Mapping
from typing import Any

CITATIONS = (
    "The model and the patterns: "
    "Battista A, Frischknecht F, Schwarz US (2014), Geometrical model for malaria "
    "parasite migration in structured environments, arXiv:1410.6425.",
    "The states of motion: ToAST, Hegge et al. (2009).",
    "Linking: trackpy, in the version given under Settings.",
    "This analysis: sporotrack, in the version given under Settings.",
)


def methods_paragraph(record: Mapping[str, Any], *, tracked: bool, compared: bool, flat_cells: bool) -> str:
    """Describe the analysis that `record`, the contents of run.json, belongs to."""
    settings, movie = record["settings"], record.get("movie")
    cells, tracking, model, classifier = (
        settings[name] for name in ("cells", "tracking", "model", "classifier")
    )
    text = [f"Data were analysed with sporotrack {record['versions']['sporotrack']}."]
    if movie:
        text.append(
            f"The movie had {movie['frames']} frames at {movie['frame_interval_s']:.3g} s "
            f"and {movie['pixel_size_um']:.3g} µm per pixel."
        )
    if tracked:
        text.append(
            f"Cells {cells['length_um'][0]:g} to {cells['length_um'][1]:g} µm long were skeletonised, "
            "their midlines were "
            "refined to sub-pixel precision, "
            "and curvature was taken as the inverse mean radius of the circles through both "
            "ends and each other midline point. "
            f"Cells were linked with trackpy {record['versions']['trackpy']} at up to "
            f"{tracking['max_speed_um_s']:g} µm/s, "
            f"closing gaps of up to {tracking['max_gap_frames']} frames; stage drift "
            "was "
            f"{'subtracted where it could be measured' if tracking['correct_drift'] else 'not corrected'}."
        )
    if compared:
        spread = "standard deviation" if classifier["spread"] == "std" else "variance"
        tumbling = "half-coated pillars" if model["coated"] else f"tumbling energy {model['tumble_energy']:g}"
        text.append(
            "Paths of gliding cells were classified as circling around (ARN) or between (BTW) pillars, "
            "linear (LIN) or meandering (MND) after Battista et al. (2014), with limits of "
            f"{classifier['around_spread']:g}/κ0 and {classifier['between_spread']:g}/κ0 on the {spread} of "
            "the distance from a window's centre, and a least straightness of "
            f"{classifier['straightness']:g}. "
            f"Stiff and flexible rods (largest curvature {model['max_curvature']:g} κ0, "
            f"β = {model['beta']:.3g}, barrier {model['barrier']:g}, {tumbling}) took their curvature and "
            f"length from {'cells on flat glass' if flat_cells else 'the tracked cells'} and were observed "
            "in the measured pillars as the cells were. P-values rank each experiment among "
            f"{settings['comparison']['replicates']} simulated repeats (seed {record['seed']}) by the "
            "Mahalanobis distance of pattern fractions, tumble rate and mean distance to the pillars. "
            "Intervals are over cells."
        )
    return " ".join(text)
