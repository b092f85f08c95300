import codecs

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sporotrack import InputError, limits, read_cells, read_pillars, read_tracks
from sporotrack.tables.numbers import BadNumber, parse_numbers
from sporotrack.tables.write import guard, unguard

TABLES = {
    read_tracks: "track_id,frame,t_s,x_um,y_um\n1,0,0.5,1.25,1200.5\n1,1,1.5,2.125,-3\n2,0,0.5,7,8\n",
    read_pillars: "x [µm],y [µm],radius [µm]\n1.25,1200.5,2.125\n20,30.5,2.125\n",
    read_cells: "image,curvature_per_um,length_um,accepted,reason\n1,0.25,10.125,True,\n1,,3,False,\n",
}
SAVED_AS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode("mac_roman"),
    "german": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs with decimal commas": lambda text: text.replace(",", "\t").replace(".", ",").encode(),
    "upper case": lambda text: text.upper().encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "title": lambda text: ("sep=,\nResults, day 1\n\n" + text).encode(),
    "padded": lambda text: text.replace(",", " , ").encode(),
}


@pytest.mark.parametrize("read", TABLES)
@pytest.mark.parametrize("form", [*SAVED_AS, "workbook"])
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, read, form):
    (clean := tmp_path / "clean.csv").write_text(TABLES[read], encoding="utf-8")
    other = tmp_path / "Größe 5 µm.xls"
    if form == "workbook":
        book = openpyxl.Workbook()
        data = book.create_sheet("Data")
        for line in TABLES[read].splitlines():
            data.append(
                [
                    float(cell) if cell[-1:].isdigit() and "image" not in TABLES[read] else cell
                    for cell in line.split(",")
                ]
            )
        book.save(other)
    else:
        other.write_bytes(SAVED_AS[form](TABLES[read]))
    pd.testing.assert_frame_equal(read(other), read(clean))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x_um\ty_um\tradius_um\n1,234\t2\t3\n", "decimal comma or a thousands comma"),
        ("x_um;y_um;radius_um\n1,5;2.5;3\n", "line 2, column y_um"),
        ("x_um,y_um,radius_um\n1,5,2,5,3,5\n", "more cells than the header"),
        ("x_um,y_um,radius_um\n1,two,3\n", "'two' is not a number"),
        ("x_um,y_um,radius_um\n1,2,\n", "missing"),
        ("x_um,x_um,y_um,radius_um\n1,1,2,3\n", "two columns"),
        ("x,y,radius\n1,2,3\n", "no unit"),
        ("x [ft],y [ft],radius [ft]\n1,2,3\n", "'ft' is unknown"),
        ("", "no header"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(tmp_path, text, message):
    (path := tmp_path / "pillars.csv").write_text(text)
    with pytest.raises(InputError, match=f"pillars.csv.*{message}"):
        read_pillars(path)


def test_units_in_headers_are_converted(tmp_path):
    (path := tmp_path / "cells.csv").write_text("Curvature (1/mm),Length (nm)\n200,9000\n")
    assert read_cells(path)[["curvature_per_um", "length_um"]].to_numpy().tolist() == [[0.2, 9]]


def test_an_imagej_results_table_counts_from_the_pixels_corner(tmp_path, notes):
    (path := tmp_path / "Results.csv").write_text(f" ,Area,Mean,X,Y\n1,{100 * np.pi},7,20.5,40.5\n")
    assert read_pillars(path, pixel_size_um=0.5).iloc[0, :3].tolist() == pytest.approx([10, 20, 5])
    assert "read as pixels" in notes[0]
    assert read_pillars(path, pixel_size_um=0.5, unit="um").iloc[0, :3].tolist() == pytest.approx(
        [20.25, 40.25, 10]
    )


@given(st.lists(st.floats(-1e7, 1e7), min_size=1), st.integers(0, 5), st.booleans(), st.booleans())
def test_numbers_are_read_rightly_or_refused(values, decimals, german, grouped):
    cells = [f"{value:{',' * (grouped and decimals > 0)}.{decimals}f}" for value in values]
    cells = [cell.translate(str.maketrans(",.", ".,")) for cell in cells] if german else cells
    try:
        numbers = parse_numbers(cells, "\t")
    except BadNumber:
        assert german and decimals == 3
    else:
        assert numbers == pytest.approx(values, abs=0.51 * 10**-decimals)


@given(st.text("=+-@'a \t"))
def test_guarded_text_is_no_formula_and_comes_back(text):
    assert not guard(text).startswith(("=", "+", "-", "@", "\t"))
    assert unguard(guard(text)) == text


def test_oversized_files_are_refused(tmp_path):
    with (big := tmp_path / "big.xml").open("wb") as file:
        file.write(b"<Tracks>")
        file.truncate(limits.MAX_TEXT_BYTES + 1)
    (rows := tmp_path / "rows.csv").write_bytes(b"1\n" * (limits.MAX_ROWS + 1))
    (line := tmp_path / "line.csv").write_bytes(b"1," * limits.MAX_LINE_CHARACTERS)
    for path, what in ((big, "bytes"), (rows, "rows"), (line, "characters")):
        with pytest.raises(InputError, match=f"limit of .* {what}"):
            read_tracks(path)
    big.unlink()
