"""The signed links of a loaded wiring diagram, and the advice in the messages of its reader."""

import ast
import re
import warnings

import morinet as mn
from morinet.model.network import definition_of
from morinet.model.qualitative.wiring import wiring_of


def links_of(net):
    return {
        (net.label(link.regulator), net.label(gene.id)): "+" if link.activates else "-"
        for gene in wiring_of(definition_of(net))
        for link in gene.links
    }


def spelled(text):
    """The links in a text such as "A+B B-A"."""
    return {(regulator, target): sign for regulator, sign, target in re.findall(r"(\w+)([+-])(\w+)", text)}


def with_remarks(load, *arguments, **options):
    """The links, and the text of all warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mn.ModelWarning)
        links = links_of(load(*arguments, **options))
    return links, " ".join(str(each.message) for each in caught)


def advice_in(message):
    """Each choice of columns that a message offers, as keyword arguments and as flags."""
    offers = re.findall(r"((?:(?:regulator|target|sign)=(?:'[^']*'|\d+)(?:, )?)+) \((--.*?)\)(?=[.,]| or|$)", message)
    calls = ((ast.parse(f"load({arguments})").body[0].value, flags) for arguments, flags in offers)
    return [({each.arg: each.value.value for each in call.keywords}, flags) for call, flags in calls]
