"""A Sphinx extension that lets the pages be plain Markdown, which also reads well in a clone."""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode
from sphinx.writers.html5 import HTML5Translator


def link_within_site(app: Sphinx, path: Path, parent: str, content: list[str]) -> None:
    """Turn the links of a page from the repository's root into those of its copy in docs/."""

    def moved(link: re.Match[str]) -> str:
        target = link[1]
        if target.startswith("docs/"):
            return f"]({target.removeprefix('docs/')}"
        if target == "examples":
            return "](gallery/index.rst"
        return f"]({target.lower()}" if target.endswith(".md") else f"](../{target}"

    content[0] = re.sub(r"\]\((?!http)([^)#]+)", moved, content[0])


def link_to_gallery(app: Sphinx, docname: str, content: list[str]) -> None:
    """Turn a link to a script of examples/ into one to its page in the gallery."""
    content[0] = re.sub(r"\]\([./]+/examples/(\w+)\.py\)", r"](/gallery/\1.rst)", content[0])


def link_names(app: Sphinx, tree: nodes.document, docname: str) -> None:
    """Link code such as `GraphImputer` or `plot.network` to its page of the reference."""
    targets = {}
    for name, entry in app.env.domains.python_domain.objects.items():
        if name.startswith("tvgl.") and not entry.aliased:
            targets[name] = entry
            # A bare `covariance` or `degree` is more often an argument than one of our names.
            if entry.objtype != "module":
                targets[name.removeprefix("tvgl.")] = entry
            if entry.objtype == "class":
                targets[name.rpartition(".")[2]] = entry
    for code in list(tree.findall(nodes.literal)):
        entry = targets.get(code.astext())
        is_plain = not isinstance(code.parent, nodes.reference | nodes.title)
        if entry and is_plain and entry.docname != docname:
            link = make_refnode(app.builder, docname, entry.docname, entry.node_id, code.deepcopy())
            code.replace_self(link)


def write_mathml(writer: HTML5Translator, formula: nodes.math | nodes.math_block) -> None:
    """Write a formula as MathML, which browsers draw without a script or the network."""
    if isinstance(formula, nodes.math):
        writer.body.append(convert(formula.astext()))
    else:
        writer.body.append(f"<p>{convert(formula.astext(), display='block')}</p>")
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the functions above."""
    app.connect("include-read", link_within_site)
    app.connect("source-read", link_to_gallery)
    app.connect("doctree-resolved", link_names)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    return {"parallel_read_safe": True}
