"""A report as one HTML file that needs no network: headings, paragraphs, tables and charts."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from html import escape
from importlib.resources import files
from numbers import Integral, Real
from pathlib import Path
from typing import Any

PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#333333", "#F0E442")
"""Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness."""

_AXIS = {"gridcolor": "#e8ebef", "linecolor": "#c5ccd6", "zerolinecolor": "#c5ccd6", "automargin": True}
_THEME = {
    "layout": {
        "colorway": PALETTE,
        "colorscale": {"sequential": [[0, "#f1f7fb"], [1, "#00456c"]]},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1c2430"},
        "title": {"x": 0.01, "font": {"size": 15}},
        "xaxis": _AXIS,
        "yaxis": {**_AXIS, "title": {"standoff": 12}},
        "margin": {"l": 56, "r": 24, "t": 48, "b": 64},
        "hoverlabel": {"namelength": -1},
    },
    "data": {"heatmap": [{"autocolorscale": True}], "contour": [{"autocolorscale": True}]},
}
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data: blob:"
_DRAW = """
const config = {
  responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["sendChartToCloud"],
};
for (const source of document.querySelectorAll("script[data-chart]")) {
  const {data, layout} = JSON.parse(source.textContent);
  Plotly.newPlot(source.previousElementSibling, data, layout, config);
}"""


class Report:
    """Parts appear in the order added. All text is shown as it is written, never as markup.

    >>> report = Report("Prices", "two-bus, one day")
    >>> report.table(["Bus", "Price"], [["1", 13.8251]])
    >>> "13.83" in report.html()
    True
    """

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title, self._subtitle = title, subtitle
        self._parts: list[str] = []
        self._headings: list[str] = []
        self._has_charts = False

    def heading(self, text: str) -> None:
        self._headings.append(text)
        self._parts.append(f'<h2 id="part-{len(self._headings)}">{escape(text)}</h2>')

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def facts(self, facts: Mapping[str, object]) -> None:
        """A row of headline figures."""
        tiles = (
            f"<div><dt>{escape(label)}</dt><dd>{_shown(fact)}</dd></div>" for label, fact in facts.items()
        )
        self._parts.append(f"<dl>{''.join(tiles)}</dl>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> None:
        """Columns of numbers are set to the right. Pass text to choose a number's form yourself."""
        body = list(rows)
        styles = [
            ' class="number"' if all(_is_number(row[i]) for row in body) else "" for i in range(len(header))
        ]
        head = "".join(
            f'<th scope="col"{s}>{escape(name)}</th>' for s, name in zip(styles, header, strict=True)
        )
        lines = "".join(
            f"<tr>{''.join(f'<td{s}>{_shown(cell)}</td>' for s, cell in zip(styles, row, strict=True))}</tr>"
            for row in body
        )
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{lines}</tbody></table>"
        self._framed(f'<div class="rows" tabindex="0">{table}</div>', caption)

    def figure(self, figure: Any, caption: str = "") -> None:
        """A plotly figure, in the report's own theme."""
        chart = json.loads(figure.to_json())
        layout = {**_as_text(chart["layout"]), "template": _THEME}
        source = json.dumps({"data": _as_text(chart["data"]), "layout": layout}).replace("<", "\\u003c")
        self._has_charts = True
        self._framed(f'<div></div><script type="application/json" data-chart>{source}</script>', caption)

    def html(self) -> str:
        links = (f'<a href="#part-{n}">{escape(text)}</a>' for n, text in enumerate(self._headings, 1))
        contents = f"<nav>{''.join(links)}</nav>" if len(self._headings) > 2 else ""
        scripts = ""
        if self._has_charts:
            from plotly.offline import get_plotlyjs

            scripts = f"<script>{get_plotlyjs()}</script><script>{_DRAW}</script>"
        style = files("poolco.formats").joinpath("report.css").read_text(encoding="utf-8")
        parts = "\n".join(self._parts)
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            f"<title>{escape(self._title)}</title><style>{style}</style></head>\n"
            f"<body><header><small>Poolco</small><h1>{escape(self._title)}</h1>"
            f"<p>{escape(self._subtitle)}</p>{contents}</header>\n<main>{parts}</main>{scripts}</body></html>\n"
        )

    def write(self, path: Path) -> None:
        path.write_text(self.html(), encoding="utf-8")

    def _framed(self, content: str, caption: str) -> None:
        label = f"<figcaption>{escape(caption)}</figcaption>" if caption else ""
        self._parts.append(f"<figure>{label}{content}</figure>")


def _is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return re.fullmatch(r"[-−+–]?[\d,. ±]*%?", cell) is not None
    return cell is None or (isinstance(cell, Real | Decimal) and not isinstance(cell, bool))


def _shown(cell: object) -> str:
    if cell is None or (isinstance(cell, Real) and math.isnan(cell)):
        return "–"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Integral | Decimal):
        return f"{cell:,}"
    if isinstance(cell, Real):
        number = round(float(cell), 9) + 0.0
        return f"{number:,.2f}" if abs(number) >= 10 or number == 0 else f"{number:#.4g}"
    if isinstance(cell, datetime):
        return escape(f"{cell:%Y-%m-%d %H:%M %Z}".strip())
    return escape(str(cell))


def _as_text(part: Any) -> Any:
    """Plotly draws tags such as <a> in its labels. Only templates, which programs write, keep them."""
    if isinstance(part, str):
        return escape(part, quote=False)
    if isinstance(part, list):
        return [_as_text(item) for item in part]
    if isinstance(part, dict):
        return {key: value if key.endswith("template") else _as_text(value) for key, value in part.items()}
    return part
