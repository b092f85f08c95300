"""Putting a report together. Every text is escaped by the template."""

import json
import re
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

import cv2
import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ..figures.style import PATTERN_COLOURS
from ..results import Results, to_json
from .explorer import data_uri
from .methods import CITATIONS

_LARGE_PNG_BYTES = 1_000_000


class Section(NamedTuple):
    """A heading with its explanation, the names of saved figures, and a table."""

    title: str
    text: str
    figures: Sequence[str] = ()
    table: pd.DataFrame | None = None


def write_report(
    results: Results,
    title: str,
    answer: str,
    facts: Sequence[str],
    sections: Sequence[Section],
    views: Sequence[Mapping[str, Any]],
    methods: str,
) -> None:
    """Write report.html. Figures that were not saved are left out, and so are sections left empty by that."""
    saved = {file.stem: file for file in results.path.glob("*.png")}
    shown = [s._replace(figures=[f for f in s.figures if f in saved]) for s in sections]
    environment = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["cell"] = _cell
    views = [view for view in views if view["tracks"]]
    page = environment.get_template("report.html").render(
        title=title,
        answer=answer,
        facts=facts,
        warnings=results.warnings,
        sections=[s for s in shown if s.figures or (s.table is not None and len(s.table))],
        picture=lambda name: _embedded(saved[name].read_bytes()),
        explorer=json.loads(
            to_json({"views": views, "colours": {**PATTERN_COLOURS, "unlabelled": "#CC79A7"}})
        )
        if views
        else None,
        plotly=_plotly() if views else "",
        settings={
            **results.record["settings"],
            "run": {"seed": results.record["seed"], **results.record["versions"]},
        },
        methods=methods,
        citations=CITATIONS,
    )
    (results.path / "report.html").write_text(page, encoding="utf-8")


def _embedded(png: bytes) -> str:
    """Figures with a photograph in them are several times smaller as JPEG."""
    if len(png) < _LARGE_PNG_BYTES:
        return data_uri("png", png)
    return data_uri(
        "jpeg",
        cv2.imencode(".jpg", cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_COLOR))[1].tobytes(),
    )


def _plotly() -> str:
    script = files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")
    return re.sub("</script", r"<\\/script", script, flags=re.IGNORECASE)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "–" if pd.isna(value) else f"{value:.3g}"
    return "–" if value is None else str(value)
