"""Build the manual as a site: sphinx-build -W docs docs/_build

The pages are plain Markdown, so that they also read well on a git host. What only the site needs is added here as
they are read: the sidebar to index.md, and the API's entries to reference.md. Nothing is fetched, to build the site or
to read it.
"""

import inspect
import re
from collections import defaultdict

import morinet
import morinet.plot

project = "morinet"
release = morinet.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
default_role = "literal"  # docstrings put code in `single backticks`
myst_heading_anchors = 3

html_theme = "furo"
html_title = f"morinet {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False

autodoc_typehints = "none"  # the docstrings give the types in words, and annotations would show private names
autodoc_member_order = "groupwise"
autodoc_default_options = {
    "members": True,
    "special-members": "__call__",
    # Inherited members are shown, except those of these classes.
    "inherited-members": "object, list, dict, BaseException",
}
napoleon_google_docstring = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]  # so that one entry can name several attributes
toc_object_entries_show_parents = "hide"

# The sections of the API's entries, by the package that defines a name. Any other package gets a section of its own.
API_SECTIONS = {
    "io": "Reading and writing",
    "model": "Networks",
    "dynamics": "Dynamics",
    "projection": "Projection",
    "studies": "Studies",
    "reporting": "Findings and reports",
    "plot": "Figures",
    "errors": "Errors and warnings",
}


def sidebar(index):
    """A hidden table of contents for each section of index.md, with the pages that the section lists."""
    text = ""
    for section in index.split("\n## ")[1:]:
        caption = section.splitlines()[0]
        pages = "\n".join(re.findall(r"^- \[.+?\]\((\w+)\.md\)", section, re.M))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"
    return text


def api_entries():
    """An entry for every name in the two `__all__` lists, so that none can be forgotten."""
    entries = defaultdict(str, dict.fromkeys(API_SECTIONS, ""))
    for module in (morinet, morinet.plot):
        for name in sorted(module.__all__, key=str.lower):
            item = getattr(module, name)
            package = item.__module__.split(".")[1]
            directive = "autoclass" if inspect.isclass(item) else "autofunction"
            entries[package] += f".. {directive}:: {module.__name__}.{name}\n"
    return "".join(
        f"\n### {API_SECTIONS.get(package, package.capitalize())}\n\n```{{eval-rst}}\n{directives}```\n"
        for package, directives in entries.items()
    )


def complete_page(app, page, source):
    if page == "index":
        source[0] += sidebar(source[0])
    elif page == "reference":
        source[0] += api_entries()


def hide_private_constructor(app, what, name, item, options, signature, returns):
    """Users construct only the classes whose docstrings describe parameters."""
    if signature and inspect.isclass(item) and "\nParameters\n---" not in inspect.getdoc(item):
        return "", None
    return None


def setup(app):
    app.connect("source-read", complete_page)
    app.connect("autodoc-process-signature", hide_private_constructor)
