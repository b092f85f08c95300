import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from compare import Job, Settings, draft_sheet, run_study
from compare.study.contrasts import contrasts, weighted_summary
from sporomodel import RodModel
from sporotrack import InputError
from tests.synthetic_tracks import rod_experiment

QUICK = Settings(comparison={"replicates": 39})
NAMES = ("<script>alert(1)</script>", "=1+1")


def movie_rows(rng, shift, day_scatter=0.01, shared=False):
    """Summaries of 12 movies: two conditions, three days, two movies a day."""
    rows, days = [], rng.normal(0, day_scatter, (2, 3))
    for condition, day, movie in np.ndindex(2, 3, 2):
        cells = rng.normal(0.2 + shift * condition + days[condition, day], 0.04, 60)
        name = f"{condition}{day}{movie}"
        about = {
            "movie": name,
            "condition": condition,
            "replicate": day,
            "measure": "k",
            "sample": condition if shared else name,
        }
        rows.append({**about, **weighted_summary(cells, np.ones(60))})
    return pd.DataFrame(rows)


def test_day_to_day_scatter_is_not_taken_for_a_difference():
    rng = np.random.default_rng(0)
    assert np.mean([contrasts(movie_rows(rng, 0, 0.03)).differs[0] for _ in range(100)]) <= 0.1
    found = contrasts(movie_rows(rng, 0.05, 0)).iloc[0]
    assert found.differs and found.ci_low < 0.05 < found.ci_high and found.unit == "paired replicate"
    assert found.effect_size == pytest.approx(0.05 / 0.04, abs=0.3)


def test_cells_shared_by_all_movies_are_one_sample():
    assert contrasts(movie_rows(np.random.default_rng(0), 0, shared=True)).iloc[0][
        ["unit", "n_a"]
    ].tolist() == ["cell", 60]


def write_sheet(folder, curvatures):
    rows = []
    for seed, (condition, day, _) in enumerate(np.ndindex(2, 3, 2)):
        experiment = rod_experiment(
            RodModel(),
            seed,
            cells=6,
            frames=40,
            size_um=(150, 150),
            curvature_per_um=(curvatures[condition], 0.04),
        )
        for name in ("tracks", "pillars", "cells"):
            getattr(experiment, name).to_csv(folder / f"{name} {seed}.csv", index=False)
        rows.append(
            [
                *(f"{name} {seed}.csv" for name in ("tracks", "pillars", "cells")),
                NAMES[condition],
                f"day {day}",
            ]
        )
    pd.DataFrame(rows, columns=["Movie", "pillars", "cells", "condition", "replicate"]).to_csv(
        folder / "sheet.csv", index=False, sep=";"
    )
    return folder / "sheet.csv"


def tables(folder):
    return {f.relative_to(folder): f.read_bytes() for f in [*folder.rglob("*.csv"), folder / "verdicts.json"]}


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    sheet = write_sheet(tmp_path_factory.mktemp("Größe µ"), (0.2, 0.26))
    return sheet, run_study(sheet, Job(sheet.parent / "out", QUICK))


def test_a_planted_difference_is_found_and_names_stay_text(planted):
    sheet, study = planted
    curvature = study.comparisons.set_index("measure").loc["curvature_per_um"]
    assert curvature.differs and curvature.ci_low < 0.06 < curvature.ci_high
    assert list(study.verdicts) == list(NAMES)
    assert NAMES[0] not in (sheet.parent / "out/report.html").read_text(encoding="utf-8")
    assert set(pd.read_csv(sheet.parent / "out/track_summary.csv").condition) == {NAMES[0], "'=1+1"}


def test_no_difference_is_found_where_there_is_none(planted, tmp_path):
    sheet = pd.read_csv(planted[0], sep=";").head(6).assign(condition=["a", "b"] * 3)
    sheet.to_csv(null := planted[0].with_name("null.csv"), index=False)
    shutil.copytree(planted[0].parent / "out", tmp_path / "out")
    study = run_study(null, Job(tmp_path / "out", QUICK))
    assert len(study.comparisons) >= 6 and not study.comparisons.differs.any()


def test_killed_and_run_again_it_gives_the_same_tables(planted, tmp_path):
    command = [
        sys.executable,
        "-m",
        "compare",
        "study",
        str(planted[0]),
        "-o",
        str(tmp_path),
        "--replicates",
        "39",
    ]
    for finished in (1, 7):
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while len(list(tmp_path.glob("movies/*/m*/run.json"))) < finished and process.poll() is None:
                time.sleep(0.02)
            process.kill()
    assert not (tmp_path / "status.csv").exists()
    run_study(planted[0], Job(tmp_path, QUICK))
    assert tables(tmp_path) == tables(planted[0].parent / "out")
    assert not list(tmp_path.rglob(".unfinished*"))


def test_only_what_changed_is_redone_and_a_bad_movie_stops_nothing(sporo, samples, tmp_path):
    for name in ("movie.tif", "true_tracks.csv", "true_pillars.csv"):
        shutil.copy(samples / name, tmp_path)
    (tmp_path / "cut.tif").write_bytes((samples / "movie.tif").read_bytes()[:9000])
    (sheet := tmp_path / "s.csv").write_text(
        "movie,pillars\nmovie.tif,true_pillars.csv\ncut.tif,\ntrue_tracks.csv,true_pillars.csv\n"
    )

    def run(*flags):
        assert sporo("study", sheet, "-o", tmp_path / "out", "--replicates", 39, *flags)[0] == 3
        return {
            (f.parent.parent.name[:5], f.parent.name): f.stat().st_mtime_ns
            for f in tmp_path.glob("out/movies/*/*/run.json")
        }

    def redone(before, after):
        return {step for step in after if after[step] != before[step]}

    first = run()
    status = pd.read_csv(tmp_path / "out/status.csv")
    assert status.status.tolist() == ["done", "failed", "done"] and "truncated" in status.message[1]
    assert redone(first, second := run("--beta", 2)) == {("movie", "modelled"), ("true_", "modelled")}
    pd.read_csv(tmp_path / "true_tracks.csv").head(900).to_csv(tmp_path / "true_tracks.csv", index=False)
    assert redone(second, run("--beta", 2)) == {("true_", "measured"), ("true_", "modelled")}
    assert json.loads((tmp_path / "out/verdicts.json").read_text())["all"]["cells"] > 10


def test_the_whole_sheet_is_checked_before_any_work(tmp_path):
    (tmp_path / "a.tif").touch()
    (tmp_path / "s.csv").write_text(
        "movie,condition,pixel_size\na.tif,wt,\nb.tif,wt,\na.tif,WT,\na.tif,,-1\n"
    )
    with pytest.raises(InputError) as raised:
        run_study(tmp_path / "s.csv", Job(tmp_path / "out"))
    assert all(
        words in str(raised.value)
        for words in ("line 3: there is no file", "twice", "line 5", "empty", "letter case")
    )
    assert not (tmp_path / "out").exists()


def test_a_drafted_sheet(samples, tmp_path):
    shutil.copytree(samples, tmp_path / "mutant/day 1")
    (row,) = pd.read_csv(draft_sheet(tmp_path)).itertuples(index=False)
    assert (row.movie, row.pillars, row.condition, row.replicate) == (
        "mutant/day 1/movie.tif",
        "mutant/day 1/dic.tif",
        "mutant",
        "day 1",
    )
