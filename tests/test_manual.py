"""Every example in the manual runs: its `sporo` lines and Python blocks, in order, page by page."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

import compare
import sporomodel
import sporotrack

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))
BLOCK = re.compile(r"^```(sh|python|toml|csv)(?: (\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.stem
)
def test_examples_run(page, tmp_path, monkeypatch, sporo, samples, notes):
    shutil.copytree(samples, tmp_path / "data_samples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, file, body in BLOCK.findall(text_of(page)):
        if file:
            (tmp_path / file).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, namespace)
        else:
            for program, *arguments in map(shlex.split, body.splitlines()):
                code, printed = sporo(*arguments)
                assert (program, code) == ("sporo", 0), printed


@pytest.mark.parametrize(
    "name",
    [
        "sporomodel.geometry",
        "sporomodel.trajectories",
        "sporotrack.cells.curvature",
        "sporotrack.tables.sheet",
    ],
)
def test_docstring_examples_run(name):
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.attempted and not outcome.failed


def test_links_lead_somewhere():
    for page in [*PAGES, ROOT / "README.md"]:
        for target in re.findall(r"\]\((?!https)([^)#]+)", text_of(page)):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_public_name_and_setting_is_in_the_manual():
    api, settings = text_of(ROOT / "docs/python.md"), text_of(ROOT / "docs/settings.md")
    for package in (sporotrack, sporomodel, compare):
        assert [
            name for name in package.__all__ if f"`{name}" not in api or not getattr(package, name).__doc__
        ] == []
    assert [
        name
        for section in compare.Settings().model_dump().values()
        for name in section
        if f"`{name}`" not in settings
    ] == []
