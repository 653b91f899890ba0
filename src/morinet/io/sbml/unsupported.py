"""Refusing by name what SBML can say and morinet cannot read: some packages, and some constructs of the core.

A package extends SBML Level 3, and has an XML namespace of its own. Some tools declare every package that they know,
so only one that the model really uses is refused.
"""

import re
from xml.parsers import expat

import libsbml

from morinet.errors import ModelError, listing
from morinet.io.messages import IDS_SHOWN
from morinet.io.sbml.elements import Elements
from morinet.io.sbml.records import ReactionRecord

_PACKAGE_NAMESPACE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(?P<package>\w+)/version\d+")
_REFUSED_PACKAGES = {
    "fbc": "a flux-balance model (SBML fbc)",
    "qual": "a mix of a logical model (SBML qual) and kinetics",
    "multi": "a rule-based model (SBML multi)",
    "spatial": "a spatial model (SBML spatial)",
}


def unused_namespaces(text: str) -> set[str]:
    """The namespaces of the packages that a file declares and has no use for."""
    unused = _declared_namespaces(text)
    if not unused:
        return unused

    def strike_off_used(name: str, attributes: dict[str, str]) -> None:
        namespace, _, tag = name.rpartition(" ")
        if tag == "sbml":
            return
        # An empty list says nothing, and nor does a flag that a package demands, if it is off.
        if not tag.startswith("listOf"):
            unused.discard(namespace)
        for attribute, value in attributes.items():
            if value != "false":
                attribute_namespace, _, _ = attribute.rpartition(" ")
                unused.discard(attribute_namespace)

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = strike_off_used
    try:
        parser.Parse(text, True)
    except expat.ExpatError:  # an undeclared prefix, which libsbml goes on to report
        return set()
    return unused


def _declared_namespaces(text: str) -> set[str]:
    """The namespaces of the packages that the root declares. A package shows by its address or its `required` flag."""
    root = re.search(r"<(\w+:)?sbml\s[^>]*>", text)
    if root is None:
        return set()
    flagged = re.findall(r"([\w.-]+):required\s*=", root.group())
    declared = re.findall(r"xmlns:([\w.-]+)\s*=\s*[\"']([^\"']*)", root.group())
    return {namespace for prefix, namespace in declared if prefix in flagged or _PACKAGE_NAMESPACE.fullmatch(namespace)}


def _package_name(namespace: str) -> str:
    found = _PACKAGE_NAMESPACE.fullmatch(namespace)
    return found["package"] if found else namespace


def refuse_packages(document: libsbml.SBMLDocument, unused: set[str]) -> None:
    """Refuse a document that needs a package which morinet cannot read. `unused` is from `unused_namespaces`."""
    model = document.getModel()
    unused_packages = {_package_name(namespace) for namespace in unused}
    for package, description in _REFUSED_PACKAGES.items():
        if model is None or model.getPlugin(package) is None or package in unused_packages:
            continue
        if package == "fbc" and all(reaction.isSetKineticLaw() for reaction in model.getListOfReactions()):
            continue  # a kinetic model, which uses fbc just to note chemical formulas
        raise ModelError(f"This is {description}, which is not supported. morinet needs rate laws.")
    for index in range(document.getNumUnknownPackages()):
        namespace = document.getUnknownPackageURI(index)
        if document.getPackageRequired(namespace) and namespace not in unused:
            raise ModelError(f"It requires the SBML package {namespace}, which is not supported.")
    if document.isPackageEnabled("arrays") and "arrays" not in unused_packages:
        raise ModelError("It uses the SBML arrays package, which is not supported. Flatten the arrays first.")


def is_about_unused_package(complaint: libsbml.SBMLError, unused: set[str]) -> bool:
    """Whether a complaint of libsbml's concerns a package that has no bearing on the rate laws.

    That holds for fbc and for any unknown package, once `refuse_packages` has let the document pass.
    """
    if complaint.getErrorId() == libsbml.RequiredPackagePresent:
        return True
    return complaint.getPackage() in {"fbc", *map(_package_name, unused)}


def refuse_constructs(elements: Elements) -> None:
    """Refuse a model that is more than differential equations and events, and name every construct that makes it so."""
    found = []
    if any(rule.isAlgebraic() and rule.isSetMath() for rule in elements.rules):
        found.append("algebraic rules; solve each for its variable, as an assignment rule")
    fast = [reaction.id for reaction in elements.reactions if reaction.is_fast]
    if fast:
        found.append(
            f"fast reactions ({listing(fast, IDS_SHOWN)}); give them large rate constants in place of the flag"
        )
    if any(map(_has_flux_bounds, elements.reactions)):
        found.append("flux-balance models (COBRA); give the reactions rate laws in place of flux bounds")
    if found:
        raise ModelError("Not supported: " + ". Also not supported: ".join(found) + ".")


def _has_flux_bounds(reaction: ReactionRecord) -> bool:
    """Whether it has the local parameters in which COBRA kept its bounds before there was a package for them."""
    return {"LOWER_BOUND", "UPPER_BOUND"} <= {parameter.id for parameter in reaction.local_parameters}
