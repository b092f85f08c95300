"""Each statement that the paper makes about its results, as a check that can fail."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sporomodel import stable_region
from sporomodel.geometry import min_gap_around, min_gap_between

from ..patterns.settings import ARN, ARN_B, BTW, LIN, MND, PATTERNS
from .readings import OURS, SIGNIFICANT, arn_readings, deepest_dip, ratio_with_error
from .simulations import GAPS, LOOP, Simulations

Claim = tuple[str, str, bool]
_GAPS = np.array(GAPS)
_ABSENT, _PRESENT = 0.02, 0.1  # fractions of the path
_ONSET_SLACK = 0.3  # a pattern "begins at" a line if it is absent below it and present this far above
_CROWDED = 0.5
TYPICAL_CURVATURE_PER_UM = (0.2, 0.05)  # the paper gives the mean; the spread is ours
TYPICAL_ARRAYS_UM = ((5, 6), (4, 3))


class _Curves:
    """Fractions (gaps, patterns) of the 2D curves by name."""

    def __init__(self, simulations: Simulations) -> None:
        self.runs = simulations.runs

    def __getitem__(self, name: str) -> np.ndarray:
        return np.array([runs.lengths.sum(axis=0) / runs.lengths.sum() for runs in self.runs[name]])

    def dip(self, name: str) -> tuple[bool, str]:
        return deepest_dip(
            *np.transpose(
                [ratio_with_error(r.lengths[:, ARN], r.lengths.sum(axis=1)) for r in self.runs[name]]
            )
        )


def check_claims(simulations: Simulations) -> pd.DataFrame:
    """`claim, measured, holds` under our readings of the text."""
    curves = _Curves(simulations)
    groups = (
        _geometry(),
        _stiff(curves),
        _flexible(curves),
        _tumbling(curves),
        _coating(simulations),
        _two_radii(curves),
        _loops(simulations.loops, LOOP),
    )
    return pd.DataFrame(
        [claim for group in groups for claim in group], columns=["claim", "measured", "holds"]
    ).astype({"holds": bool})


def check_readings(simulations: Simulations) -> pd.DataFrame:
    """The claims about the dip and about loops under every reading: `reading, claim, measured, holds`."""
    rows = []
    for (reading, rod), curve in arn_readings(simulations).groupby(["reading", "rod"], sort=False):
        dips, measured = deepest_dip(curve["fraction"].to_numpy(), curve["error"].to_numpy())
        claim = "ARN dips for I(1)" if rod == "I(1)" else "ARN does not dip for I(2)"
        rows.append((f"{reading}{' (ours)' * (reading == OURS)}", claim, measured, dips == (rod == "I(1)")))
    for reading in simulations.loops["reading"].unique():
        rows += [
            (f"{reading}{' (ours)' * (reading == LOOP)}", *claim)
            for claim in _loops(simulations.loops, reading)
        ]
    return pd.DataFrame(rows, columns=["reading", "claim", "measured", "holds"]).astype({"holds": bool})


def _leaders(fractions: np.ndarray) -> list[str]:
    """The patterns that lead, in turn, as the gap grows."""
    leading = fractions.argmax(axis=1)
    return [PATTERNS[p] for p in leading[np.diff(leading, prepend=-1) != 0]]


def _onset(claim: str, fraction: np.ndarray, line: float) -> Claim:
    below, above = (
        fraction[line - 1e-6 > _GAPS].max(initial=0),
        fraction[(line < _GAPS) & (line + _ONSET_SLACK >= _GAPS)].max(),
    )
    measured = f"at most {below:.2f} below d = {line:.2f}, up to {above:.2f} within {_ONSET_SLACK} above"
    return claim, measured, below < _PRESENT < above


def _geometry() -> Iterator[Claim]:
    curvature = np.random.default_rng(0).normal(*TYPICAL_CURVATURE_PER_UM, 1000).clip(min=0.01)
    regions = np.concatenate(
        [stable_region(radius * curvature, gap * curvature) for radius, gap in TYPICAL_ARRAYS_UM]
    )
    shares = np.bincount(regions, minlength=5)[1:] / len(regions)
    measured = (
        "regions 1 to 4 hold "
        + ", ".join(f"{share:.2f}" for share in shares)
        + " of synthetic cells with κ0 = 0.2 ± 0.05 per µm"
    )
    yield (
        "In the typical arrays, a population allows both stable ARN and stable BTW",
        measured,
        min(shares[1:3].sum(), shares[2:].sum()) > _ABSENT,
    )


def _stiff(curves: _Curves) -> Iterator[Claim]:
    thin, thick = curves["stiff, ρ = 0.7"], curves["stiff, ρ = 1.3"]
    yield (
        "Stiff, ρ = 0.7: MND, then ARN, then BTW dominate",
        ", ".join(_leaders(thin)),
        _leaders(thin) == ["MND", "ARN", "BTW"],
    )
    yield _onset("Stiff, ρ = 0.7: ARN begins at the geometric line", thin[:, ARN], float(min_gap_around(0.7)))
    yield _onset(
        "Stiff, ρ = 0.7: BTW begins at the geometric line", thin[:, BTW], float(min_gap_between(0.7))
    )
    measured = f"{', '.join(_leaders(thick))}; ARN at most {thick[:, ARN].max():.2f}"
    yield (
        "Stiff, ρ = 1.3: only MND and then BTW",
        measured,
        _leaders(thick) == ["MND", "BTW"] and thick[:, [ARN, LIN]].max() < _ABSENT,
    )
    for rod in ("stiff", "I(1)", "I(2)"):
        yield _onset(
            f"{rod}, ρ = 1.3: BTW begins at the geometric line",
            curves[f"{rod}, ρ = 1.3"][:, BTW],
            float(min_gap_between(1.3)),
        )


def _flexible(curves: _Curves) -> Iterator[Claim]:
    stiff, narrow, wide = (curves[f"{rod}, ρ = 0.7"] for rod in ("stiff", "I(1)", "I(2)"))
    means = [c[:, ARN].mean() for c in (stiff, narrow, wide)]
    yield (
        "ρ = 0.7: flexibility increases circling",
        "mean ARN {:.2f} stiff, {:.2f} I(1), {:.2f} I(2)".format(*means),
        min(means[1:]) > means[0],
    )
    order = f"I(1): {', '.join(_leaders(narrow))}; I(2): {', '.join(_leaders(wide))}"
    yield (
        "ρ = 0.7: flexible rods keep the change from ARN to BTW",
        order,
        all(_leaders(c)[-2:] == ["ARN", "BTW"] for c in (narrow, wide)),
    )
    yield (
        "ρ = 0.7: I(2) loses the change from MND to ARN",
        f"ARN {wide[0, ARN]:.2f} at d = {GAPS[0]}",
        _leaders(wide)[0] == "ARN",
    )
    stiff, narrow, wide = (curves[f"{rod}, ρ = 1.3"] for rod in ("stiff", "I(1)", "I(2)"))
    peaks = [c[:, p].max() for c in (narrow, wide) for p in (ARN, LIN)]
    measured = "I(1): ARN up to {:.2f}, LIN {:.2f}; I(2): ARN {:.2f}, LIN {:.2f}".format(*peaks)
    yield "ρ = 1.3: flexible rods also circle and run straight", measured, min(peaks) > _PRESENT
    middle = (_GAPS >= 0.6) & (_GAPS <= 1.4)
    (arn, mnd), btw = (wide - narrow)[middle][:, [ARN, MND]].mean(axis=0), (wide - narrow)[:, BTW].max()
    measured = f"I(2) less I(1): ARN {arn:+.2f} and MND {mnd:+.2f} at d = 0.6 to 1.4, BTW up to {btw:+.2f}"
    yield (
        "I(2) has more MND and BTW than I(1), and its ARN falls sooner",
        measured,
        arn < -_ABSENT and min(mnd, btw) > _ABSENT,
    )
    dips, measured = curves.dip("I(1), ρ = 1.3")
    yield "ρ = 1.3: ARN dips at intermediate gaps for I(1)", measured, dips
    dips, measured = curves.dip("I(2), ρ = 1.3")
    yield "ρ = 1.3: ARN does not dip for I(2)", measured, not dips
    rate = {
        rod: np.array([r.tumbles.sum() / r.lengths.sum() for r in curves.runs[f"{rod}, ρ = 1.3"]])
        for rod in ("stiff", "I(1)")
    }
    peak = GAPS[int(np.argmax(rate["I(1)"]))]
    yield "ρ = 1.3: I(1) tumbles most at intermediate gaps", f"most often at d = {peak}", GAPS[0] < peak < 1.4
    ratio = (rate["I(1)"][_GAPS <= 1.4] / rate["stiff"][_GAPS <= 1.4]).max()
    yield (
        "ρ = 1.3: flexible rods tumble less than stiff ones",
        f"at most {ratio:.2f} times as often for d up to 1.4",
        ratio < 1,
    )


def _tumbling(curves: _Curves) -> Iterator[Claim]:
    names = ("E_tmb = 0", "E_tmb = 2", "E_tmb = 5", "I(1), ρ = 1.3")
    meander = [curves[name][_GAPS <= _CROWDED, MND].mean() for name in names]
    measured = "MND for d up to 0.5: {:.2f}, {:.2f}, {:.2f}, {:.2f} at E_tmb = 0, 2, 5, ∞".format(*meander)
    yield "Low E_tmb favours MND at small gaps", measured, meander[0] > meander[1] > meander[2]
    yield (
        "High E_tmb restores the rod that only bends",
        measured,
        meander[2] - meander[3] < (meander[0] - meander[3]) / 2,
    )
    low = [curves.dip(name) for name in names[:2]]
    yield (
        "Low E_tmb leaves no dip in ARN",
        "; ".join(text for _, text in low),
        not any(dips for dips, _ in low),
    )
    dips, measured = curves.dip(names[2])
    yield "The dip in ARN is still there at high E_tmb", measured, dips


def _coating(simulations: Simulations) -> Iterator[Claim]:
    for name, claim in (
        ("coated", "Half-coated pillars send rods into one sector"),
        ("I(1), ρ = 1.3", "Plain pillars favour no sector"),
    ):
        counts = np.bincount(
            np.concatenate(
                [r.sector for r, d in zip(simulations.runs[name], GAPS, strict=True) if 0.6 <= d <= 1.4]
            ),
            minlength=6,
        )
        shares, error = counts / counts.sum(), np.sqrt(5 / 36 / counts.sum())
        directed = shares.max() - 1 / 6 > SIGNIFICANT * error
        measured = "sectors 1 to 6 at d = 0.6 to 1.4: " + ", ".join(f"{share:.2f}" for share in shares)
        yield claim, measured, directed and shares.argmax() == 1 if name == "coated" else not directed


def _two_radii(curves: _Curves) -> Iterator[Claim]:
    for second, claim, sign in (
        (1.3, "Equal radii: ARN_b is a third of ARN", 0),
        (1.1, "ρ_b = 1.1: rods prefer the second pillars, which fit better", 1),
        (1.5, "ρ_b = 1.5: rods avoid the second pillars, which fit worse", -1),
    ):
        lengths = np.concatenate([runs.lengths for runs in curves.runs[f"ρ_b = {second}"]])
        ratio, error = ratio_with_error(3 * lengths[:, ARN_B], lengths[:, ARN])
        yield (
            claim,
            f"3 ARN_b / ARN = {ratio:.2f} ± {error:.2f}",
            np.sign(ratio - 1) * (abs(ratio - 1) > SIGNIFICANT * error) == sign,
        )


def _loops(loops: pd.DataFrame, reading: str) -> Iterator[Claim]:
    table = loops[loops["reading"] == reading].pivot(
        index=["radius", "gap"], columns="flexible", values="cylinders"
    )
    mean, crowded, by_radius = (
        table.mean(),
        table.query(f"gap <= {_CROWDED}").mean(),
        table.groupby("radius").mean(),
    )
    measured = (
        "cylinders a run, mean of all arrays: "
        f"{mean['curvature']:.2f} bending, {mean['torsion']:.2f} twisting"
    )
    yield (
        "3D: bending favours loops more than twisting does",
        measured,
        mean["curvature"] > 2 * mean["torsion"],
    )
    (radius, gap), most = table["torsion"].idxmax(), table["torsion"].max()
    yield (
        "3D: twisting alone allows no loops",
        f"up to {most:.2f} cylinders a run, at ρ = {radius}, d = {gap}",
        most < _PRESENT,
    )
    thin, thick = by_radius["curvature"].iloc[[0, -1]]
    yield (
        "3D: bending rods loop more around thin cylinders",
        f"{thin:.2f} at ρ = 0.6, {thick:.2f} at ρ = 1",
        thin > thick,
    )
    measured = (
        f"d up to {_CROWDED}: {crowded['both']:.2f} both, {crowded['curvature']:.2f} bending, "
        f"{crowded['torsion']:.2f} twisting"
    )
    yield (
        "3D: both together help in crowded arrays",
        measured,
        crowded["both"] > crowded[["curvature", "torsion"]].max(),
    )
