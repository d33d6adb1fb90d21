"""How Sphinx makes the site. `index.md` has its navigation."""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.c_cpp import CLexer
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

import screenbem

project = "screenbem"
release = screenbem.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
smartquotes_action = "D"  # Dashes only: quoted values must stay as they are typed.

default_role = "literal"
add_module_names = False
autodoc_typehints = "none"  # The docstrings give shapes and units, which the types do not.
# With these two, one entry may describe several names.
napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"screenbem {release}"
html_math_renderer = "mathml"
html_static_path = ["site"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
copybutton_exclude = ".gp, .go"  # prompts and output


def _write_math(writer: Any, node: nodes.Element) -> None:
    """As MathML, which browsers typeset with no script and no network."""
    is_block = isinstance(node, nodes.math_block)
    formula = convert(node.astext(), display="block" if is_block else "inline")
    if unknown := re.search(r"\\[a-zA-Z]+", formula):
        raise ValueError(f"{unknown[0]} is unknown, in the formula {node.astext()}")
    writer.body.append(f'<div class="formula">{formula}</div>' if is_block else formula)
    raise nodes.SkipNode


def _keep_bars(
    app: Sphinx, what: str, name: str, item: Any, options: Any, lines: list[str]
) -> None:
    """In a docstring, |F| is a modulus and no substitution."""
    lines[:] = [re.sub(r"\|(\w+)\|", r"\\|\1\\|", line) for line in lines]


def _link_names(app: Sphinx, page: nodes.document) -> None:
    """Lead from each public name in the text to its docstring."""
    for code in list(page.findall(nodes.literal)):
        name = code.astext().removeprefix("sb.").partition("(")[0]
        is_free = isinstance(code.parent, nodes.paragraph)
        # Elsewhere, a word such as `sweep` may be a command or a key.
        is_python = name[:1].isupper() or app.env.docname in ("reference", "api")
        if is_free and is_python and name.partition(".")[0] in screenbem.__all__:
            target = f"screenbem.{name}"
            link = pending_xref(
                "", code.deepcopy(), refdomain="py", reftype="obj", reftarget=target
            )
            code.replace_self(link)


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_math, None), (_write_math, None))
    app.add_lexer("geo", CLexer)
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("doctree-read", _link_names)
