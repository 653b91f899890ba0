"""SBML's packages: which ones a file really uses, and which of those cannot be read."""

import re
from typing import Any
from xml.parsers import expat

import libsbml

from morinet.errors import ModelError

_NAMESPACE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_REFUSED = {
    "fbc": "a flux-balance model (SBML fbc)",
    "qual": "a logical model (SBML qual)",
    "multi": "a rule-based model (SBML multi)",
    "spatial": "a spatial model (SBML spatial)",
}


def unused_namespaces(text: str) -> set[str]:
    """The namespaces that the root declares and the model has no use for. Some tools declare all that they know."""
    root = re.search(r"<(\w+:)?sbml\s[^>]*>", text)
    required = re.findall(r"([\w.-]+):required\s*=", root[0]) if root else []
    declared = re.findall(r"xmlns:([\w.-]+)\s*=\s*[\"']([^\"']*)", root[0]) if root else []
    unused = {uri for prefix, uri in declared if prefix in required or _NAMESPACE.fullmatch(uri)}
    if not unused:
        return unused

    def start(name: str, attributes: dict[str, str]) -> None:
        namespace, _, tag = name.rpartition(" ")
        if tag == "sbml":
            return
        # An empty list says nothing, and nor does a flag that a package demands, if it is off.
        if not tag.startswith("listOf"):
            unused.discard(namespace)
        unused.difference_update(key.rpartition(" ")[0] for key, value in attributes.items() if value != "false")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = start
    try:
        parser.Parse(text, True)
    except expat.ExpatError:  # an undeclared prefix, which libsbml goes on to report
        return set()
    return unused


def _package_name(namespace: str) -> str:
    found = _NAMESPACE.fullmatch(namespace)
    return found[1] if found else namespace


def refuse_packages(document: Any, unused: set[str]) -> None:
    model = document.getModel()
    idle = set(map(_package_name, unused))
    for name, what in _REFUSED.items():
        is_used = model is not None and model.getPlugin(name) is not None and name not in idle
        # Kinetic models use fbc just to note chemical formulas.
        if is_used and (name != "fbc" or any(not r.isSetKineticLaw() for r in model.getListOfReactions())):
            raise ModelError(f"This is {what}, which is not supported. morinet needs rate laws.")
    for uri in map(document.getUnknownPackageURI, range(document.getNumUnknownPackages())):
        if document.getPackageRequired(uri) and uri not in unused:
            raise ModelError(f"It requires the SBML package {uri}, which is not supported.")
    if document.isPackageEnabled("arrays") and "arrays" not in idle:
        raise ModelError("It uses the SBML arrays package, which is not supported. Flatten the arrays first.")


def is_about_idle_package(error: Any, unused: set[str]) -> bool:
    """Whether a complaint of libsbml's concerns a package that has no bearing on the rate laws."""
    is_settled = error.getErrorId() == libsbml.RequiredPackagePresent  # by refuse_packages
    return is_settled or error.getPackage() in {"fbc", *map(_package_name, unused)}
