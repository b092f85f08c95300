import errno
import json

import pandas as pd
import pytest

from compare import Job, Settings
from compare.results import result_folder
from sporotrack import InputError

TABLE = pd.DataFrame({"name": ["=1+1"], "value": [-1.5]})


def write(out, *names, overwrite=False, failure=None):
    with result_folder(Job(out, overwrite=overwrite), "test") as results:
        for name in names:
            results.table(name, TABLE)
        if failure:
            raise failure


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_earlier_results_are_replaced_only_on_request_and_the_users_files_stay(tmp_path):
    write(tmp_path / "out", "a", "b")
    (tmp_path / "out/notes.txt").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        write(tmp_path / "out", "a")
    write(tmp_path / "out", "a", "c", overwrite=True)
    assert set(contents(tmp_path / "out")) == {"a.csv", "c.csv", "notes.txt", "run.json"}
    assert (tmp_path / "out/a.csv").read_text() == "name,value\n'=1+1,-1.5\n"
    record = json.loads((tmp_path / "out/run.json").read_text(), parse_constant=pytest.fail)
    assert Settings().changed(record["settings"]) == Settings()


def test_a_users_file_of_the_same_name_is_not_replaced(tmp_path):
    (tmp_path / "a.csv").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        write(tmp_path, "a")
    assert contents(tmp_path) == {"a.csv": b"mine"}


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_leaves_everything_as_it_was(tmp_path, failure):
    write(tmp_path / "old", "a")
    before = contents(tmp_path)
    for name in ("old", "new"):
        with pytest.raises((InputError, KeyboardInterrupt)):
            write(tmp_path / name, "a", "b", overwrite=True, failure=failure)
    assert contents(tmp_path) == before and [entry.name for entry in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_settings_files_in_any_encoding_and_case(tmp_path, encoding):
    (path := tmp_path / "a.toml").write_bytes(
        "# 5 µm\r\n\r\n[Model]\r\nBeta = 2\r\ncoated = TRUE\r\nkind = 'Stiff'".encode(encoding)
    )
    assert Settings.read(path) == Settings(model={"beta": 2, "coated": True, "kind": "stiff"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[model]\nbeta = 0,7", "line 2.*decimal points"),
        ("[model]\nbetta = 1", "model.betta: there is no such"),
        ("[cells]\nwidth_um = -1", "width_um"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, message):
    (path := tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=f"a.toml.*{message}"):
        Settings.read(path)
