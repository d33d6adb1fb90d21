"""One HTML page with a run's inputs, warnings, numbers and pictures, which opens offline."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template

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
th { text-align: left; font-weight: normal; color: #666; padding-right: 2em; white-space: nowrap }
.warnings { background: #fff4e5; border-left: 4px solid #d55e00; padding: 0.6em 2em }
footer { color: #666; margin-top: 2em }
</style>
<script>$plotly</script>
</head>
<body>
<h1>$title</h1>
<table>$rows</table>
<h2>Repairs and warnings</h2>
$remarks
$figures
<footer>screenbem $version</footer>
</body>
</html>
""")
_LAYOUT = {"template": "plotly_white", "margin": {"l": 60, "r": 20, "t": 30, "b": 50}}


def write_report(
    title: str,
    lines: Mapping[str, str],
    warnings: Sequence[str],
    notes: Sequence[str],
    figures: Mapping[str, go.Figure],
    path: Path,
) -> None:
    """Write the page. Names that the user chose are escaped, and never reach a script."""
    remarks = [
        f'<ul class="{name}">{"".join(f"<li>{escape(text)}</li>" for text in sentences)}</ul>'
        for name, sentences in (("warnings", warnings), ("notes", notes))
        if sentences
    ]
    options = {"full_html": False, "include_plotlyjs": False, "config": {"displaylogo": False}}
    page = _PAGE.substitute(
        title=escape(title),
        plotly=get_plotlyjs(),
        rows="".join(
            f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in lines.items()
        ),
        remarks="\n".join(remarks) or "<p>None.</p>",
        figures="\n".join(
            f"<h2>{heading}</h2>\n{figure.update_layout(**_LAYOUT).to_html(**options)}"
            for heading, figure in figures.items()
        ),
        version=__version__,
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
