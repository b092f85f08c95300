import struct
import sys

import cv2
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from sporotrack import InputError, file_info, open_movie
from sporotrack.images.zvi import parse_tags

FRAMES = np.random.default_rng(0).integers(0, 4000, (5, 20, 30), dtype=np.uint16)
IMAGEJ = {"imagej": True, "resolution": (2, 2)}
OME = {
    "axes": "TYX",
    "PhysicalSizeX": 500,
    "PhysicalSizeXUnit": "nm",
    "TimeIncrement": 2000,
    "TimeIncrementUnit": "ms",
}


def opened(path, **options):
    with open_movie(path, **options) as movie:
        return (
            np.array(list(movie)),
            movie.pixel_size_um,
            None if movie.times_s is None else movie.times_s.tolist(),
        )


@pytest.mark.parametrize(
    ("options", "pixel", "interval"),
    [
        ({}, None, None),
        ({"compression": "lzw", "resolution": (20000, 20000), "resolutionunit": "centimeter"}, 0.5, None),
        ({"resolution": (72, 72), "resolutionunit": "inch"}, None, None),
        (
            {"resolution": (50800, 50800), "resolutionunit": "inch", "bigtiff": True, "byteorder": ">"},
            0.5,
            None,
        ),
        ({**IMAGEJ, "metadata": {"axes": "TYX", "unit": "\\u00B5m", "finterval": 2}}, 0.5, 2),
        ({**IMAGEJ, "metadata": {"axes": "TYX", "unit": "nm", "finterval": 2, "tunit": "min"}}, 0.0005, 120),
        ({**IMAGEJ, "metadata": {"axes": "TYX", "unit": "pixel", "fps": 10}}, None, None),
        ({**IMAGEJ, "metadata": {"axes": "ZYX", "unit": "micron", "finterval": 2}}, 0.5, 2),
        ({**IMAGEJ, "truncate": True, "metadata": {"axes": "TYX", "unit": "um"}}, 0.5, None),  # as over 4 GB
        ({"imagej": True, "resolution": (2, 3), "metadata": {"axes": "TYX", "unit": "um"}}, None, None),
        ({"ome": True, "metadata": OME}, 0.5, 2),
        ({"ome": True, "metadata": {"axes": "TYX", "PhysicalSizeX": 1}}, None, None),
    ],
)
def test_tiffs_give_their_frames_and_only_a_real_calibration(tmp_path, notes, options, pixel, interval):
    tifffile.imwrite(path := tmp_path / "Müller 5 µm.tif", FRAMES, **options)
    frames, found, times = opened(path)
    assert np.array_equal(frames, FRAMES)
    assert found == pytest.approx(pixel)
    assert times == (interval and [interval * i for i in range(5)])
    assert opened(path, pixel_size_um=3, frame_interval_s=4)[1:] == (3, [0, 4, 8, 12, 16])


def test_uneven_times_are_kept(tmp_path):
    tifffile.imwrite(
        path := tmp_path / "a.ome.tif", FRAMES, metadata={**OME, "Plane": {"DeltaT": [1.0, 3, 5, 9, 11]}}
    )
    assert opened(path)[2] == [0, 2, 4, 8, 10]
    tifffile.imwrite(path := tmp_path / "b.tif", FRAMES)
    entries = (
        f'"FrameKey-{t}-0-0": {{"ElapsedTime-ms": {500 + 1000 * t * t}, "PixelSizeUm": 0.0}},'
        for t in range(5)
    )
    (tmp_path / "b_metadata.txt").write_text("{" + "\n".join(entries))
    assert opened(path)[1:] == (None, [0, 1, 4, 9, 16])


def test_three_grey_frames_are_not_colours_and_appended_frames_are_one_movie(tmp_path):
    tifffile.imwrite(
        tmp_path / "three.tif",
        three := FRAMES[:3].astype(np.uint8),
        photometric="rgb",
        planarconfig="separate",
    )
    assert np.array_equal(opened(tmp_path / "three.tif")[0], three)
    for frame in FRAMES:
        tifffile.imwrite(tmp_path / "appended.tif", frame, append=True)
    assert np.array_equal(opened(tmp_path / "appended.tif")[0], FRAMES)


def test_choices_are_listed_and_then_followed(tmp_path):
    data = np.random.default_rng(0).integers(0, 99, (2, 3, 2, 8, 9), dtype=np.uint8)
    tifffile.imwrite(
        path := tmp_path / "a.ome.tif", data, metadata={"axes": "TZCYX", "Channel": {"Name": ["GFP", "DIC"]}}
    )
    with pytest.raises(InputError, match=r"--channel as one of: 0 \(GFP\), 1 \(DIC\)"):
        open_movie(path, z=0)
    with pytest.raises(InputError, match="no --z 3"):
        open_movie(path, channel=0, z=3)
    assert np.array_equal(opened(path, channel="dic", z=2)[0], data[:, 2, 1])
    assert np.array_equal(opened(path, channel="0", z="max")[0], data[:, :, 0].max(axis=1))


def test_colours_are_merged_only_if_they_show_one_thing(tmp_path):
    colours = np.moveaxis(FRAMES[:3], 0, -1).astype(np.uint8)
    Image.fromarray(colours).save(tmp_path / "merge.png")
    Image.fromarray(colours * np.uint8([0, 1, 0])).save(tmp_path / "green.png")
    with pytest.raises(InputError, match="green"):
        open_movie(tmp_path / "merge.png")
    for frames in (opened(tmp_path / "merge.png", channel="green")[0], opened(tmp_path / "green.png")[0]):
        assert np.array_equal(frames[0], colours[..., 1])


def test_a_folder_is_read_in_natural_order(tmp_path):
    for number, frame in enumerate(FRAMES, start=8):
        Image.fromarray(frame).save(tmp_path / f"t{number}.png")
    assert np.array_equal(opened(tmp_path)[0], FRAMES)
    Image.fromarray(frame).save(tmp_path / "dic.png")
    with pytest.raises(InputError, match="not one numbered series"):
        open_movie(tmp_path)


@pytest.mark.parametrize(("name", "codec"), [("a.avi", "MJPG"), ("a.mp4", "mp4v"), ("a.mkv", "FFV1")])
def test_a_videos_frame_rate_is_not_a_calibration(tmp_path, name, codec):
    writer = cv2.VideoWriter(str(path := tmp_path / name), cv2.VideoWriter.fourcc(*codec), 25, (64, 48))
    for level in range(30):
        writer.write(
            np.repeat(
                8 * level + np.random.default_rng(level).integers(0, 9, (48, 64, 1), dtype=np.uint8),
                3,
                axis=2,
            )
        )
    writer.release()
    with open_movie(path) as movie:
        assert movie.times_s is None
        assert [movie[i].mean() for i in (20, 3, 29)] == pytest.approx([164, 28, 236], abs=4)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError, match="truncated"):
        open_movie(path)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"imagej": True},
        {"ome": True},
        {"compression": "zlib", "metadata": None},
        {"imagej": True, "truncate": True},
    ],
)
@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.8])
def test_a_truncated_tiff_never_passes_for_a_shorter_movie(tmp_path, notes, options, share):
    tifffile.imwrite(path := tmp_path / "cut.tif", FRAMES, **options)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match="cut.tif.*truncated"):
        opened(path)


def test_an_ome_set_spans_files_and_a_missing_one_is_noticed(tmp_path):
    planes = "".join(
        f'<TiffData FirstT="{t}" PlaneCount="1"><UUID FileName="{t}.ome.tif">urn:uuid:{t}</UUID></TiffData>'
        for t in range(3)
    )
    pixels = (
        '<Pixels DimensionOrder="XYCZT" Type="uint16" SizeX="30" SizeY="20" '
        f'SizeC="1" SizeZ="1" SizeT="3">{planes}</Pixels>'
    )
    for t in range(3):
        xml = (
            '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
            f'UUID="urn:uuid:{t}"><Image>{pixels}</Image></OME>'
        )
        tifffile.imwrite(tmp_path / f"{t}.ome.tif", FRAMES[t], description=xml, metadata=None)
    assert np.array_equal(opened(tmp_path / "0.ome.tif")[0], FRAMES[:3])
    (tmp_path / "2.ome.tif").unlink()
    with pytest.raises(InputError, match="missing"):
        open_movie(tmp_path / "0.ome.tif")


def test_a_huge_frame_is_refused_from_its_header(tmp_path):
    tifffile.imwrite(path := tmp_path / "huge.tif", FRAMES[0], metadata=None)
    with tifffile.TiffFile(path) as tif:
        places = [
            tif.pages.first.tags[name].valueoffset for name in ("ImageWidth", "ImageLength", "RowsPerStrip")
        ]
    data = bytearray(path.read_bytes())
    for place in places:
        struct.pack_into("<I", data, place, 200_000)
    path.write_bytes(data)
    with pytest.raises(InputError, match="limit"):
        open_movie(path)


def test_a_missing_extra_gets_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nd2", None)
    monkeypatch.delitem(sys.modules, "sporotrack.images.nd2", raising=False)
    (tmp_path / "a.nd2").touch()
    with pytest.raises(InputError, match=r'pip install "\.\[nd2\]"'):
        open_movie(tmp_path / "a.nd2")


@given(
    st.lists(
        st.sampled_from([b"\3\0", b"\5\0", b"\x08\0", b"\t\0", b"\0\0"]) | st.binary(max_size=8), max_size=30
    )
)
def test_zvi_tags_survive_whatever_follows_them(junk):
    tags = parse_tags(struct.pack("<hihihdhihi", 3, 1, 3, 1, 5, 0.25, 3, 769, 3, 0) + b"".join(junk))
    assert tags[769] == 0.25


@pytest.mark.parametrize(
    ("pattern", "position", "sizes", "pixel", "interval"),
    [
        ("greenberg*/*.mkv", None, {"T": 60, "Y": 1024, "X": 1376}, None, 1.048),
        ("imagej*/*.tif", None, {"T": 30, "Y": 137, "X": 147}, 0.35144, 59.86),
        ("micromanager*/*.tif", 1, {"T": 10, "P": 2, "Y": 256, "X": 256}, 5.2304, 5),
        ("leica*/Leica*", 2, {"T": 2, "E": 10, "Z": 11, "Y": 64, "X": 64}, 0.10481, 80.91),
        ("nikon*/*.nd2", None, {"T": 3, "Z": 10, "C": 2, "Y": 31, "X": 38}, 0.16781, 10.65),
        ("zeiss-czi/Cell*", None, {"T": 3, "C": 2, "Z": 5, "Y": 170, "X": 240}, 0.090577, 60),
        ("zeiss-czi/FOV*.czi", None, {"Y": 512, "X": 512}, None, None),
        ("zeiss-czi/FOV*.tiff", None, {"Y": 512, "X": 512}, None, None),
        ("zeiss-lsm/*.lsm", None, {"Y": 512, "X": 512}, 0.69189, None),
        ("zeiss-zvi/*.zvi", None, {"C": 4, "Y": 488, "X": 648}, 0.2475, None),
        ("metasurface*/*.tif", None, {"Y": 960, "X": 1280, "S": 3}, None, None),
    ],
)
def test_real_files(real_data, pattern, position, sizes, pixel, interval):
    (path,) = real_data.glob(pattern)
    info = file_info(path, position=position)
    assert info["sizes"] == sizes
    assert info["pixel_size_um"] == (pixel and pytest.approx(pixel, rel=1e-3))
    assert info["frame_interval_s"] == (interval and pytest.approx(interval, rel=1e-3))
    with open_movie(
        path, position=position, channel=0 if {"C", "E"} & set(sizes) else None, z="max"
    ) as movie:
        assert (len(movie), *movie[-1].shape) == (sizes.get("T", 1), sizes["Y"], sizes["X"])
        assert movie[-1].std() > 0


def test_real_planes_are_those_of_the_vendors_readers(real_data):
    import czifile
    import liffile
    import nd2

    path = real_data / "nikon-nd2/cluster.nd2"
    assert np.array_equal(opened(path, channel=0, z=4)[0], nd2.imread(path)[:, 4, 0])
    (path,) = real_data.glob("zeiss-czi/Cell*")
    assert np.array_equal(opened(path, channel=1, z=3)[0], czifile.imread(path)[0, :, 1, 3, ..., 0])
    (path,) = real_data.glob("leica*/Leica*")
    assert np.array_equal(opened(path, position=2, channel=4, z=5)[0], liffile.imread(path, 2)[:, 4, 5])
    (path,) = real_data.glob("micromanager*/*.tif")
    assert np.array_equal(opened(path, position=1)[0], tifffile.imread(path)[:, 1])
    with pytest.raises(InputError, match="no xy image"):
        open_movie(real_data / "leica-lif/xz-example.lif")
