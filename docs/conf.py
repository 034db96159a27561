"""Sphinx settings. The build needs no network."""

import re
import runpy
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util import logging
from sphinx_gallery.sorting import ExplicitOrder

import skdtd

project = "skdtd"
copyright = "2026, the skdtd developers"
release = skdtd.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]
myst_heading_anchors = 3
myst_enable_extensions = ["amsmath", "dollarmath"]
myst_dmath_allow_digits = False  # so that "$5 to $10" stays text
autodoc_typehints = "none"
numpydoc_show_class_members = False
default_role = "literal"
smartquotes = False  # so that "lower" can be copied into code
toc_object_entries_show_parents = "hide"  # Class.method is too wide for the sidebar

html_theme = "pydata_sphinx_theme"
html_title = "skdtd"
html_math_renderer = "mathml"  # defined in `setup` below
html_static_path = ["_static"]
html_css_files = ["skdtd.css"]
html_theme_options = {
    "navbar_center": [],
    "secondary_sidebar_items": ["page-toc"],
}
html_sidebars = {"**": ["contents"]}

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    # The ocean studies download their data, so they are shown but not run.
    "filename_pattern": r"plot_(?!ocean)",
    "ignore_pattern": r"(benchmarks|paper)[/\\]",
    "within_subsection_order": ExplicitOrder(
        [
            "plot_first_network.py",
            "plot_early_warning.py",
            "plot_csv_to_network.py",
            "plot_travel_time.py",
            "plot_river_tree.py",
            "plot_causal_screening.py",
            "plot_grid_search.py",
            "plot_risk_curve.py",
            "*",
        ]
    ),
    "remove_config_comments": True,
    "download_all_examples": False,
    "write_computation_times": False,
}


def as_plain_text(app: Any, env: Any, node: Any, content: Any) -> Any:
    """Show as text the links that inherited docstrings make to scikit-learn's pages."""
    inherited = node.get("refdoc", "").startswith("generated/")
    return content if inherited and node["reftype"] in ("ref", "term") else None


def link_to_gallery(app: Any, docname: str, source: list[str]) -> None:
    """Point links to example scripts at their pages in the gallery.

    The Markdown links to ``examples/plot_*.py``, which works in the repository.
    """
    source[0] = re.sub(
        r"\]\((?:\.\./)+examples/(plot_\w+)\.py\)",
        r"](/auto_examples/\1.rst)",
        source[0],
    )


def redraw_pictures(app: Any) -> None:
    """Run the pages' code, and draw again any picture that no longer matches it."""
    draw = runpy.run_path(str(Path(__file__).with_name("draw.py")))
    for path in draw["redraw"]():
        logging.getLogger(__name__).warning(
            "%s was out of date, and has been drawn again. Commit it.", path
        )


def write_mathml(translator: Any, node: nodes.Element) -> None:
    """Write a formula as MathML, which browsers typeset with no script or network."""
    is_block = isinstance(node, nodes.math_block)
    # The converter aligns rows by itself, and does not know these environments.
    latex = re.sub(r"\\(begin|end)\{(equation|align|aligned)\*?\}", "", node.astext())
    # It would also set an accented letter's subscript under the letter, not beside it.
    latex = re.sub(
        r"(\\(?:wide)?(?:hat|tilde|bar)[ {]\\?[A-Za-z]+\}*)_", r"\1{}_", latex
    )
    try:
        mathml = tex2mathml(latex.strip(), as_block=is_block)
    except MathError as error:
        logging.getLogger(__name__).warning("Bad formula: %s", error, location=node)
        mathml = translator.encode(latex)
    if is_block:
        mathml = f"{translator.starttag(node, 'div', CLASS='formula')}{mathml}</div>"
    translator.body.append(mathml)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("builder-inited", redraw_pictures)
    app.connect("source-read", link_to_gallery)
    app.connect("missing-reference", as_plain_text)
