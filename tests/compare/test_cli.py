import json
import subprocess
import sys

import cv2
import numpy as np
import pandas as pd
import pytest
import tifffile
import typer

from compare import Dirt, Scene, SyntheticExperiment
from compare.cli.app import app


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from compare.cli import main\ntry: main(['--help'])\nexcept SystemExit: "
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, encoding="utf-8"
    ).stdout.split()
    assert "typer" in loaded and not {"numpy", "pandas", "numba", "pydantic"} & set(loaded)


def test_every_flags_help_states_its_default():
    options = [
        p
        for c in typer.main.get_command(app).commands.values()
        for p in c.params
        if p.param_type_name == "option"
    ]
    assert len(options) > 200
    assert [o.name for o in options if "Default: " not in o.help and "No default" not in o.help] == []


def test_the_demo_recovers_its_own_truth(sporo, tmp_path):
    assert sporo("demo", "-o", tmp_path, "--replicates", 39)[0] == 0
    found = pd.read_csv(tmp_path / "fractions.csv").query("source == 'experiment'").fraction.to_numpy()
    assert found == pytest.approx(pd.read_csv(tmp_path / "true_fractions.csv").fraction.to_numpy(), abs=0.05)
    assert json.loads((tmp_path / "verdict.json").read_text())["models"]["stiff"]["p_value"] <= 0.05
    assert cv2.VideoCapture(str(tmp_path / "overlay.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == 300
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "synthetic" in page and "39 simulated repeats" in page
    assert (
        {f.stem for f in tmp_path.glob("*.png")}
        == {f.stem for f in tmp_path.glob("*.svg")}
        >= {"patterns", "stability", "gallery"}
    )


def test_bad_input_gets_one_line_and_no_folder(sporo, tmp_path, samples):
    tifffile.imwrite(plain := tmp_path / "plain.tif", np.zeros((5, 30, 30), np.uint8))
    (cut := tmp_path / "cut.tif").write_bytes((samples / "movie.tif").read_bytes()[:500_000])
    for arguments, words in (
        (["run", plain, "--frame-interval", 1], ["plain.tif", "--pixel-size"]),
        (["track", plain, "--pixel-size", 1], ["plain.tif", "--frame-interval"]),
        (["run", cut], ["cut.tif", "truncated"]),
        (["curvature", tmp_path / "none.tif"], ["none.tif", "no such file"]),
        (["track", plain, "--pixel-size", -1], ["--pixel-size", "greater than 0"]),
        (["simulate", "--radius", 5, "--gap", -1, "--curvature", 0.2], ["overlap"]),
        (["sweep", "--radius", 0.1, "--gap", 0.001], ["no room"]),
        (
            ["classify", samples / "true_cells.csv", "--pillars", samples / "true_pillars.csv"],
            ["true_cells.csv", "--columns"],
        ),
    ):
        code, printed = sporo(*arguments, "-o", tmp_path / "out")
        assert (code, printed.count("\n")) == (1, 1) and all(word in printed for word in words), printed
    assert {entry.name for entry in tmp_path.iterdir()} == {"plain.tif", "cut.tif"}


@pytest.mark.parametrize("with_pillars", [False, True])
def test_a_movie_without_cells_says_so(sporo, tmp_path, samples, with_pillars):
    tifffile.imwrite(
        path := tmp_path / "noise.tif", np.random.default_rng(0).poisson(60, (9, 99, 99)).astype(np.uint16)
    )
    pillars = ["--pillars", samples / "true_pillars.csv"] * with_pillars
    code, printed = sporo(
        "run", path, "--pixel-size", 0.6, "--frame-interval", 1, *pillars, "-o", tmp_path / "out"
    )
    assert code == 0 and "no cells were found" in printed
    assert pd.read_csv(tmp_path / "out/tracks.csv").empty
    assert "no cells were found" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_a_pillar_channel_gives_pillars_and_drift(sporo, tmp_path):
    experiment = SyntheticExperiment(
        Scene(size_um=(100, 100), cells=5, frames=12, dirt=Dirt(drift_um=(2, -1)))
    )
    dic = [experiment.pillar_image(after=frame > 5) for frame in range(12)]
    metadata = {"axes": "TCYX", "unit": "um", "finterval": 1}
    tifffile.imwrite(
        tmp_path / "two.tif",
        np.stack([list(experiment.movie), dic], axis=1),
        imagej=True,
        resolution=(1 / 0.645,) * 2,
        metadata=metadata,
    )
    assert (
        sporo(
            "track",
            tmp_path / "two.tif",
            "--channel",
            0,
            "--pillar-channel",
            1,
            "--no-overlay-movie",
            "-o",
            tmp_path / "out",
        )[0]
        == 0
    )
    assert pd.read_csv(tmp_path / "out/drift.csv").iloc[-1].tolist() == pytest.approx([11, 2, -1], abs=0.1)
    assert json.loads((tmp_path / "out/layout.json").read_text())["gap_um"] == pytest.approx(6, abs=0.1)


def test_info_as_json(sporo, samples):
    info = json.loads(sporo("info", samples / "movie.tif", "--json")[1])
    assert (info["sizes"], info["pixel_size_um"], info["frame_interval_s"]) == (
        {"T": 100, "Y": 186, "X": 186},
        pytest.approx(0.645),
        1,
    )


def test_flags_win_over_the_config_file(sporo, tmp_path):
    (tmp_path / "a.toml").write_text("[model]\nbeta = 2\nbarrier = 3\n")
    sporo(
        "sweep",
        "--radius",
        1,
        "--gap",
        1,
        "--runs",
        5,
        "--config",
        tmp_path / "a.toml",
        "--beta",
        0,
        "-o",
        tmp_path / "out",
    )
    model = json.loads((tmp_path / "out/run.json").read_text())["settings"]["model"]
    assert (model["beta"], model["barrier"]) == (0, 3)


def test_paper_reports_claims_that_hold_and_claims_that_fail(sporo, tmp_path):
    assert sporo("paper", "--runs", 24, "-o", tmp_path)[0] == 0
    holds = pd.read_csv(tmp_path / "claims.csv").set_index("claim").holds
    assert (
        holds["Stiff, ρ = 1.3: only MND and then BTW"]
        and holds["ρ_b = 1.1: rods prefer the second pillars, which fit better"]
    )
    assert (
        not holds["3D: twisting alone allows no loops"]
        and not holds["ρ = 1.3: ARN dips at intermediate gaps for I(1)"]
    )
    assert len(list(tmp_path.glob("figure_*.png"))) == 8
