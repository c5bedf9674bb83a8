"""Keeps raw LaTeX out of the results of a search. `live/search.js` writes their excerpts."""

from typing import Any

from docutils import nodes


def skip_headings_with_formulas(app: Any, page: nodes.document) -> None:
    """The index holds a heading as plain text. Such a section is found by the words below it."""
    for heading in page.findall(nodes.title):
        if heading.next_node(nodes.math):
            heading["classes"].append("no-search")


def load_mathjax(app: Any, name: str, template: str, context: dict[str, Any], page: Any) -> None:
    """Sphinx loads MathJax only on pages with formulas, and those of the excerpts come later."""
    if name == "search":
        context["has_maths_elements"] = True
