import numpy as np
import openpyxl
import pandas as pd
import pytest
import roifile
from hypothesis import given, settings
from hypothesis import strategies as st

from sporomodel import HexLattice, Population, simulate
from sporotrack import InputError, export_tracks, read_pillars, read_tracks
from sporotrack.errors import collected_warnings

CALIBRATION = {"pixel_size_um": 0.5, "frame_interval_s": 2}
# The same track in each format: (5, 10) µm in frame 0, and (6, 11) µm in frame 1.
FILES = {
    "manual": "Track n°\tSlice n°\tX\tY\tDistance\tVelocity\n1\t1\t10\t20\t-1\t-1\n1\t2\t12\t22\t2\t1\n",
    "trackpy": ",y,x,mass,frame,particle\n1,22,12,9,1,1\n0,20,10,9,0,1\n",
    "mtrackj": "Nr,TID,PID,x [nm],y [nm],t [sec]\n1,1,1,5000,10000,0\n2,1,2,6000,11000,2\n",
    "imaris": "\nPosition\n ==== \nPosition X,Position Y,Position Z,Unit,Time,TrackID,\n"
    "5,10,0,um,1,1,\n6000,11000,0,nm,2,1,\n",
    "spots": "ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_T,FRAME\n"
    "Spot ID,Track ID,X,Y,T,Frame\nSpot ID,Track ID,X,Y,T,Frame\n"
    ",,(micron),(micron),(sec),\n7,1,6,11,2,1\n8,,1,1,0,0\n9,1,5,10,0,0\n",
    "mdf": "MTrackJ 1.5.1 Data File\nCluster 1 FF0000\nTrack 1 FF0000 true\n"
    "Point 1 10 20 1 1 1\nPoint 2 12 22 1 2 1\nEnd of MTrackJ Data File\n",
    "simple": '<Tracks spaceUnits="pixel" frameInterval="1" timeUnits="frame"><particle/><particle>'
    '<detection t="0" x="10" y="20" z="0"/><detection t="1" x="12" y="22" z="0"/></particle></Tracks>',
    "session": '<TrackMate><Model spatialunits="µm" timeunits="s">'
    '<Spot ID="4" POSITION_X="10" POSITION_Y="20" FRAME="0"/>'
    '<Spot ID="5" POSITION_X="12" POSITION_Y="22" FRAME="1"/>'
    '<Track TRACK_ID="1"><Edge SPOT_SOURCE_ID="4" SPOT_TARGET_ID="5"/></Track>'
    '</Model><ImageData pixelwidth="1"/></TrackMate>',
}
BASIC = ["track_id", "frame", "t_s", "x_um", "y_um"]


def read(folder, text, **options):
    (path := folder / "tracks.txt").write_bytes(text.encode("cp1252", "replace"))
    return read_tracks(path, **options)


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_recognised_and_calibrated(tmp_path, notes, name):
    assert read(tmp_path, FILES[name], **CALIBRATION)[BASIC].to_numpy().tolist() == [
        [1, 0, 0, 5, 10],
        [1, 1, 2, 6, 11],
    ]


def test_units_are_never_guessed(tmp_path):
    with pytest.raises(InputError, match="--pixel-size"):
        read(tmp_path, FILES["manual"], frame_interval_s=1)
    with pytest.raises(InputError, match="--frame-interval"):
        read(tmp_path, FILES["imaris"])
    with pytest.raises(InputError, match="t_s=time"):
        read(tmp_path, "track,time,x_um,y_um\n1,0,1,1\n")


def test_columns_can_be_named(tmp_path):
    columns = {"track_id": "Zelle", "t_min": "Zeit", "x_um": "A", "y_px": "B"}
    with collected_warnings():
        tracks = read(
            tmp_path,
            "Zelle;Zeit;A;B\nlinks;0;1;2\nlinks;0,5;2;4\n",
            columns=columns,
            point="front",
            pixel_size_um=0.5,
        )
    assert tracks.iloc[1].tolist() == [0, 1, 30, 2, 2, "links", "front"]


def test_duplicates_and_gaps_in_the_data_are_named(tmp_path, notes):
    start = "track_id,frame,t_s,x_um,y_um\n1,0,0,1,1\n"
    assert len(read(tmp_path, start + "1,0,0,1,1\n1,1,1,NaN,1\n1,2,2,3,1\n")) == 2
    assert "NaN" in notes[0] and "duplicate" in notes[1]
    with pytest.raises(InputError, match="track 1 has duplicate points .* frame 0"):
        read(tmp_path, start + "1,0,0,2,2\n")
    with pytest.raises(InputError, match="'Total' looks like a total"):
        read(tmp_path, start + "Total,5,5,9,9\n")
    with pytest.raises(InputError, match="time does not rise"):
        read(tmp_path, start + "1,1,0,2,2\n")


def test_a_dividing_track_is_cut_and_a_3d_one_projected(tmp_path, notes):
    rows = [(0, 0), (1, 0), (2, -1), (2, 1), (3, -2), (3, 2)]
    text = "TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n" + "".join(
        f"4,{t},{y},{t},{t},{t}\n" for t, y in rows
    )
    tracks = read(tmp_path, text, pixel_size_um=1, frame_interval_s=1)
    assert tracks.groupby("track_id").y_um.agg(list).to_dict() == {4: [0, 0], 5: [-1, -2], 6: [1, 2]}
    assert "projected" in notes[0] and "3 simple paths" in notes[1]


@pytest.fixture(scope="module")
def tracks():
    table = simulate(HexLattice(5, 6), Population.identical(0.2), rods=4, frames=9, frame_interval_s=2)
    return table.drop(index=[3, *range(10, 18)]).reset_index(drop=True)  # a gap, and a track of one point


@pytest.mark.parametrize("form", ["trackmate", "mtrackj", "xlsx"])
def test_export_then_import_gives_the_same_tracks(tmp_path, tracks, form):
    export_tracks(tracks, tmp_path / "out", form, pixel_size_um=0.5)
    back = read_tracks(tmp_path / "out", **(CALIBRATION if form == "mtrackj" else {}))
    pd.testing.assert_frame_equal(back, tracks[BASIC] if form == "mtrackj" else tracks)


def test_rois_hold_midlines_and_pillars(tmp_path, tracks, notes):
    pillars = HexLattice(5, 6).pillars((1, 1, 50, 50))
    export_tracks(tracks, tmp_path / "rois.zip", "rois", pixel_size_um=0.5, pillars=pillars)
    pd.testing.assert_frame_equal(read_pillars(tmp_path / "rois.zip", pixel_size_um=0.5), pillars, atol=1e-4)
    line = (roifile.roiread(tmp_path / "rois.zip")[0].coordinates() - 0.5) * 0.5
    columns = ["rear_x_um", "rear_y_um", "x_um", "y_um", "front_x_um", "front_y_um"]
    assert line[[0, 4, 8]].ravel() == pytest.approx(tracks[columns].to_numpy()[0], abs=1e-4)


def test_a_name_that_begins_with_an_equals_sign_stays_text(tmp_path, tracks):
    export_tracks(tracks.assign(track_name="=1+1"), tmp_path / "a.xlsx", "xlsx")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["tracks"][2][-1]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE Tracks [<!ENTITY a "aa">]><Tracks spaceUnits="&a;"/>', "never expanded"),
        ("<Tracks>" + "<a>" * 100_000, "nesting"),
        (FILES["session"][:-30], "truncated"),
        (FILES["mdf"][:-30], "truncated|no complete"),
    ],
    ids=["entities", "nesting", "cut xml", "cut mdf"],
)
def test_hostile_and_cut_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **CALIBRATION)


pieces = st.sampled_from(
    ["", "\n", ",", ";", '"', "-", "nan", "inf", "1e999", "99999999999999999999", "0.5", "\0", "<", " "]
) | st.text(max_size=3)


@settings(max_examples=600)
@given(
    st.sampled_from(list(FILES.values())),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), pieces), max_size=3),
)
def test_a_damaged_file_gives_sound_tracks_or_a_clean_error(tmp_path, text, edits):
    for share, removed, inserted in edits:
        at = int(share * len(text))
        text = text[:at] + inserted + text[at + removed :]
    try:
        with collected_warnings():
            tracks = read(tmp_path, text, **CALIBRATION)
    except InputError as error:
        assert "tracks.txt" in str(error)
    else:
        assert np.isfinite(tracks[BASIC].to_numpy(float)).all()
        assert not tracks.duplicated(["track_id", "frame"]).any()


@pytest.mark.parametrize(
    ("pattern", "count", "rows"),
    [
        ("greenberg*/*.mdf", 14, 134),
        ("imaris*/*.csv", 321, 29535),
        ("manual*/*.csv", 5, 660),
        ("mdftracks*/*.mdf", 2, 109),
        ("trackmate-csv*/spots.csv", 73, 9343),
        ("trackmate-simple*/*.xml", 362, 2937),
        ("trackmate-xml*/*.xml", 12, 87),  # 4 lineages with 4 divisions
    ],
)
def test_real_files(real_data, notes, pattern, count, rows):
    tracks = read_tracks(next(real_data.glob(pattern)), **CALIBRATION)
    assert (tracks.track_id.nunique(), len(tracks)) == (count, rows)


def test_mtrackjs_two_real_files_agree(real_data, notes):
    data = read_tracks(
        next(real_data.glob("greenberg*/*.mdf")), pixel_size_um=0.10578, frame_interval_s=1.048
    )
    pd.testing.assert_frame_equal(
        read_tracks(next(real_data.glob("greenberg*/*.csv")), frame_interval_s=1.048), data, atol=1e-4
    )
