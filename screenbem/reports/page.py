"""One HTML page with a run's answer, warnings, set-up and pictures, which opens offline."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import NamedTuple

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from screenbem.results.files import replacing
from screenbem.version import __version__

_PAGE = Template("""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="generator" content="screenbem $version">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>$title</title>
<link rel="icon" href="data:,">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 56em; margin: 2em auto;
       padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; line-height: 1.25 }
h2 { font-size: 1.2em; line-height: 1.25; margin: 1.6em 0 0.5em }
dl { display: grid; grid-template-columns: fit-content(50%) 1fr; gap: 0.2em 2em; margin: 0;
     background: #eef5fa; border-left: 4px solid #0072b2; padding: 0.8em 1em }
dd { margin: 0 }
.result { font-weight: 600 }
dt, th { text-align: left; font-weight: normal; color: #555; vertical-align: top }
th { padding-right: 2em; white-space: nowrap }
.warnings { background: #fff4e5; border-left: 4px solid #d55e00; padding: 0.6em 1em 0.6em 2em }
footer { color: #666; margin-top: 2em }
@media (max-width: 36em) {
  body { margin: 1em auto; padding: 0 0.6em }
  h1 { font-size: 1.3em }
  dl, th, td { display: block; white-space: normal }
  dt, th { font-size: 0.85em }
  dd, td { margin-bottom: 0.4em }
  .modebar { display: none }
}
</style>
<script>$plotly</script>
</head>
<body>
<h1>$title</h1>
$body
<footer>screenbem $version</footer>
</body>
</html>
""")
# A legend beside a plot would take half of a phone's width, so it is at the foot of the figure.
_LEGEND = {"orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom"}
_LAYOUT = {"template": "plotly_white", "legend": _LEGEND, "title": {"font_size": 14, "x": 0.5}}
_OPTIONS = {"full_html": False, "include_plotlyjs": False, "config": {"displaylogo": False}}


class Section(NamedTuple):
    """Labelled lines, and figures by their headings."""

    lines: Mapping[str, str]
    figures: Mapping[str, go.Figure]


def write_report(
    title: str,
    warnings: Sequence[str],
    notes: Sequence[str],
    answer: Section | None,
    set_up: Section,
    further: Mapping[str, go.Figure],
    path: Path,
) -> None:
    """Write the page. Names that the user chose are escaped, and only plain ones reach a script.

    The warnings come right after the answer's numbers, since they may change what those mean.
    """
    parts = []
    if answer and answer.lines:
        parts += [
            "<h2>The answer</h2>",
            _answer(answer.lines),
        ]
    parts += [_list("warnings", warnings), _list("notes", notes)]
    parts += _figures(answer.figures if answer else {})
    rows = "".join(
        f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in set_up.lines.items()
    )
    parts += ["<h2>The set-up</h2>", f"<table>{rows}</table>"]
    parts += _figures({**set_up.figures, **further})
    body = "\n".join(filter(None, parts))
    page = _PAGE.substitute(
        title=escape(title), plotly=get_plotlyjs(), body=body, version=__version__
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _answer(lines: Mapping[str, str]) -> str:
    """The results stand out from the lines on their errors."""
    rows = []
    for label, text in lines.items():
        kind = "error" if label.endswith("error") else "result"
        rows.append(f'<dt>{escape(label)}</dt><dd class="{kind}">{escape(text)}</dd>')
    return f"<dl>{''.join(rows)}</dl>"


def _list(name: str, sentences: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in sentences)
    return f'<h2>{name.capitalize()}</h2>\n<ul class="{name}">{items}</ul>' if items else ""


def _figures(figures: Mapping[str, go.Figure]) -> list[str]:
    parts = []
    for heading, figure in figures.items():
        layout, title = figure.layout.to_plotly_json(), figure.layout.title.text
        left, right = (0, 0) if "scene" in layout else (45, 15) if "xaxis" in layout else (40, 40)
        top = 45 + 30 * title.count("<br>") if title else 20
        figure.update_layout(**_LAYOUT, margin={"l": left, "r": right, "t": top, "b": 45})
        height = f"{layout['height']}px"
        # What is drawn to scale follows the height, and on a phone would be cut off or tiny.
        if "scene" in layout or figure.layout.yaxis.scaleanchor:
            height = f"min({height}, 110vw)"
        figure.layout.height = None
        parts.append(
            f"<h2>{escape(heading)}</h2>\n{figure.to_html(default_height=height, **_OPTIONS)}"
        )
    return parts
