import numpy as np
import pandas as pd
import pytest
from skimage.measure import label

from compare import Dirt, Optics, Scene, SyntheticExperiment
from compare.microscope.render import BODY_POINTS, Looks, expose, render_cells
from sporotrack import InputError, Movie, TrackSettings, summarize_tracks, track_movie
from sporotrack.tracking.matching import match
from tests.scoring import actin_scores, identity_f1, rear_accuracy

S = np.linspace(-5, 5, BODY_POINTS)
TIME = np.arange(60)[:, None]


def circling(centre, speed, phase=0.0, path=None):
    return centre + 5.5 * np.exp(
        1j * (phase + np.sign(speed) * (S + (abs(speed) * TIME if path is None else path)) / 5.5)
    )


def filmed(*cells, hidden=()):
    """A movie of like cells, each given as (frames, body points), and the truth."""
    z, rng, optics = np.stack(cells, axis=1), np.random.default_rng(0), Optics()
    looks = Looks(np.ones(z.shape[1:]), np.full(z.shape[1:], 160.0))
    frames = [
        expose(
            60 + (t not in hidden) * render_cells(np.stack([b.real, b.imag], -1), looks, (128, 128), optics),
            optics,
            rng,
        )
        for t, b in enumerate(z)
    ]
    frame, cell = np.indices(z.shape[:2]).reshape(2, -1)
    truth = pd.DataFrame({"track_id": cell, "frame": frame, "t_s": 1.0 * frame})
    for prefix, point in (("", BODY_POINTS // 2), ("rear_", 0), ("front_", -1)):
        truth[f"{prefix}x_um"], truth[f"{prefix}y_um"] = (
            z[..., point].real.ravel(),
            z[..., point].imag.ravel(),
        )
    return Movie.from_array(np.array(frames), pixel_size_um=0.645, frame_interval_s=1), truth.sort_values(
        ["track_id", "frame"]
    )


@pytest.mark.parametrize(
    "cells",
    [
        (circling(40 + 40j, 1.2), circling(40 + 40j, 2.3, 3)),
        (circling(40 + 40j, 1.5), circling(40 + 40j, -2, 2)),
        (10 + 40j + S + TIME, 40 + 10j + 1j * (S + TIME)),
        (circling(40 + 40j, 2), circling(48 + 40j, 1.4, 3)),
    ],
    ids=["overtaking on one pillar", "head-on on one pillar", "crossing", "touching from the start"],
)
def test_like_cells_keep_their_identities_through_contact(cells):
    movie, truth = filmed(*cells)
    tracks = track_movie(movie).tracks
    assert identity_f1(truth, tracks) > 0.98
    assert tracks.touching.any() and tracks.curvature_per_um[tracks.touching].isna().all()


def test_the_middle_is_on_the_body_and_the_front_survives_a_pause():
    movie, truth = filmed(
        circling(40 + 40j, 1, path=2.0 * np.minimum(TIME, 15) + 2.0 * np.maximum(TIME - 40, 0))
    )
    tracking = track_movie(movie)
    for column, limit in (("x_um", 0.3), ("y_um", 0.3), ("front_x_um", 0.8), ("rear_y_um", 0.8)):
        assert tracking.tracks[column].to_numpy() == pytest.approx(truth[column].to_numpy(), abs=limit)
    assert tracking.tracks.curvature_per_um.median() == pytest.approx(1 / 5.5, rel=0.02)
    assert not tracking.drift_um.any()  # a circling cell is no drift


def test_blank_frames_are_bridged_along_the_arc_and_marked():
    movie, truth = filmed(circling(40 + 40j, 2), hidden=(0, 20, 21, 22))
    tracks = track_movie(movie).tracks
    assert tracks.frame[tracks.filled].tolist() == [20, 21, 22]
    assert tracks[["x_um", "y_um"]].to_numpy() == pytest.approx(
        truth[["x_um", "y_um"]].to_numpy()[1:], abs=0.4
    )


def test_each_kind_of_motion_gets_its_state():
    rng = np.random.default_rng(3)
    movie, truth = filmed(
        circling(15 + 15j, 2),
        circling(40 + 15j, -1.5),
        circling(65 + 15j, 1, path=0 * TIME),
        15 + 45j + (S + 5) * np.exp(0.7j * np.sin(TIME * 0.8)),
        55 + 40j + S + 0.55j * TIME + np.cumsum(rng.normal(0, 0.4, (60, 2)) @ [1, 1j])[:, None],
    )
    tracks = track_movie(movie).tracks
    start = tracks.groupby("track_id")[["x_um", "y_um"]].first().to_numpy() @ [1, 1j]
    order = [
        np.argmin(abs(start - z)) for z in truth.query("frame == 0")[["x_um", "y_um"]].to_numpy() @ [1, 1j]
    ]
    summary = summarize_tracks(tracks).iloc[order]
    assert summary.state.tolist() == ["clockwise", "counter-clockwise", "attached", "waving", "floating"]
    assert summary.gliding.tolist() == [True, True, False, False, False]
    assert summary.circles_completed.tolist()[:4] == [3, 2, 0, 0]
    assert summary.speed_um_s.to_numpy()[:3] == pytest.approx([2, 1.5, 0], abs=0.05)
    assert summary.path_curvature_per_um.iloc[0] == pytest.approx(1 / 5.5, rel=0.03)
    assert summary.msd_10s_um2.iloc[0] == pytest.approx((11 * np.sin(10 / 5.5)) ** 2, rel=0.03)


def test_a_crowded_field_on_any_number_of_cores():
    experiment = SyntheticExperiment(Scene(cells=100, frames=80), seed=50)
    movie = Movie.from_array(np.array(list(experiment.movie)), pixel_size_um=0.645, frame_interval_s=1)
    tracks = track_movie(movie, jobs=1).tracks
    assert identity_f1(experiment.tracks, tracks) > 0.88
    assert rear_accuracy(experiment.tracks, tracks) > 0.97
    pd.testing.assert_frame_equal(tracks, track_movie(movie, jobs=3).tracks)


@pytest.mark.parametrize(
    "dirt",
    [Dirt(0.5, 0.01, 100, 5, 0.5, 0, (3, -2)), Dirt(pillar_glow=80, drift_um=(3, -2))],
    ids=["debris", "glow"],
)
def test_dirt_is_not_tracked_and_gives_the_drift(dirt):
    experiment = SyntheticExperiment(Scene(size_um=(220, 220), cells=20, frames=60, dirt=dirt), seed=51)
    tracking = track_movie(experiment.movie)
    assert identity_f1(experiment.tracks, tracking.tracks) > 0.88
    assert tracking.drift_um[-1] == pytest.approx((3, -2), abs=0.2)


def test_known_drift_masks_and_part_of_a_movie():
    movie, truth = filmed(circling(30 + 40j, 2) + TIME * 0.1)
    masks = Movie.from_array(np.array([label(frame > 130) for frame in movie]))
    tracks = track_movie(movie, masks=masks, drift_um=(5.9, 0), frames=slice(10, 40)).tracks
    assert tracks.frame.tolist() == list(range(10, 40))
    assert np.hypot(tracks.x_um - 30, tracks.y_um - 40).to_numpy() == pytest.approx(5.5, abs=0.4)
    plain = track_movie(movie, drift_um=(5.9, 0), settings=TrackSettings(correct_drift=False)).tracks
    assert plain.x_um.to_numpy() == pytest.approx(truth.x_um.to_numpy(), abs=0.3)


def test_a_movie_without_cells_gives_an_empty_table_and_advice(notes):
    tracks = track_movie(
        Movie.from_array(
            np.random.default_rng(0).poisson(60, (12, 200, 200)), pixel_size_um=0.6, frame_interval_s=1
        )
    ).tracks
    assert tracks.empty and {"track_id", "frame", "t_s", "x_um", "y_um"} <= set(tracks)
    assert summarize_tracks(tracks).empty
    assert "no cells" in notes[0]
    with pytest.raises(InputError, match="--frame-interval"):
        track_movie(Movie.from_array(np.zeros((3, 9, 9)), pixel_size_um=1))


def test_a_search_range_that_spans_the_field_still_ends():
    lines = np.random.default_rng(0).uniform(0, 300, (300, 1, 2)) + np.linspace(0, 10, 25)[:, None]
    pairs = match(lines, lines + 0.5, 1000.0)
    assert pairs is None or (pairs[0] == pairs[1]).all()


def test_real_gliding_filaments_beat_the_general_tracker(real_data):
    assert actin_scores(real_data)[0] > 0.88
