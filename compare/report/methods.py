"""A methods paragraph made from what was really done, and what to cite."""

from collections.abc import Mapping
from typing import Any

CITATIONS = (
    "The model and the patterns: Battista A, Frischknecht F, Schwarz US (2014), Geometrical model for malaria "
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
            f"The movie had {movie['frames']} frames at {movie['frame_interval_s']:.3g} s and {movie['pixel_size_um']:.3g} µm per pixel."
        )
    if tracked:
        text.append(
            f"Cells {cells['length_um'][0]:g} to {cells['length_um'][1]:g} µm long were skeletonised, their midlines were "
            "refined to sub-pixel precision, and curvature was taken as the inverse mean radius of the circles through both "
            f"ends and each other midline point. Cells were linked with trackpy {record['versions']['trackpy']} at up to "
            f"{tracking['max_speed_um_s']:g} µm/s, closing gaps of up to {tracking['max_gap_frames']} frames; stage drift "
            f"was {'subtracted where it could be measured' if tracking['correct_drift'] else 'not corrected'}."
        )
    if compared:
        text.append(
            "Paths of gliding cells were classified as circling around (ARN) or between (BTW) pillars, linear (LIN) or "
            f"meandering (MND) after Battista et al. (2014), with limits of {classifier['around_spread']:g}/κ0 and "
            f"{classifier['between_spread']:g}/κ0 on the {'standard deviation' if classifier['spread'] == 'std' else 'variance'} "
            f"of the distance from a window's centre, and a least straightness of {classifier['straightness']:g}. Stiff and flexible "
            f"rods (largest curvature {model['max_curvature']:g} κ0, β = {model['beta']:.3g}, barrier {model['barrier']:g}, "
            f"{'half-coated pillars' if model['coated'] else 'tumbling energy ' + format(model['tumble_energy'], 'g')}) took their curvature and length "
            f"from {'cells on flat glass' if flat_cells else 'the tracked cells'} and were observed in the measured pillars as "
            f"the cells were. P-values rank each experiment among {settings['comparison']['replicates']} simulated repeats "
            f"(seed {record['seed']}) by the Mahalanobis distance of pattern fractions, tumble rate and mean distance to the "
            "pillars. Intervals are over cells."
        )
    return " ".join(text)
