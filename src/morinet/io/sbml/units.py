"""The units with which early SBML asks for a conversion, which is not made.

Up to Level 2 Version 2, a rate law, a species and an event's delay could each have units of their own, and a simulator
was to convert between them. Few did, and later versions dropped the rule. So the numbers are taken as they stand, and
a remark says where that differs from what the file declares.
"""

from collections import Counter

import libsbml
import numpy as np

from morinet.errors import listing
from morinet.io.messages import IDS_SHOWN

_LAST_THAT_CONVERTS = (2, 2)  # level and version
_SIZE_UNITS = {1: "length", 2: "area", 3: "volume"}  # of a compartment, by its dimensions
# A built-in unit -> its base unit, the exponent of that, and a factor.
_BUILT_IN = {
    "substance": ("mole", 1, 1.0),
    "time": ("second", 1, 1.0),
    "volume": ("metre", 3, 1e-3),
    "area": ("metre", 2, 1.0),
    "length": ("metre", 1, 1.0),
    "litre": ("metre", 3, 1e-3),
    "liter": ("metre", 3, 1e-3),
    "meter": ("metre", 1, 1.0),
    "gram": ("kilogram", 1, 1e-3),
}


def remarks_on_units(model: libsbml.Model) -> list[str]:
    """A remark for each conversion that is left out. It names units and no ids, since elements may be specimens."""
    if (model.getLevel(), model.getVersion()) > _LAST_THAT_CONVERTS:
        return []
    laws = [reaction.getKineticLaw() for reaction in model.getListOfReactions() if reaction.isSetKineticLaw()]
    delayed = [event for event in model.getListOfEvents() if event.isSetDelay()]
    species = list(model.getListOfSpecies())
    changing = [each for each in species if laws and not (each.getBoundaryCondition() or each.getConstant())]

    to_agree = [
        ("the timeUnits of event delays and of the model", [*(each.getTimeUnits() for each in delayed), ""], "time"),
        ("the timeUnits of rate laws and of the model", [*(law.getTimeUnits() for law in laws), ""], "time"),
        (
            "the substanceUnits of rate laws and species",
            [each.getSubstanceUnits() for each in (*laws, *changing)],
            "substance",
        ),
    ]
    for each in species:
        home = model.getCompartment(each.getCompartment())
        if each.isSetSpatialSizeUnits() and home is not None and home.getSpatialDimensions() in _SIZE_UNITS:
            what = "the spatialSizeUnits of species and the units of their compartment"
            to_agree.append(
                (what, [each.getSpatialSizeUnits(), home.getUnits()], _SIZE_UNITS[home.getSpatialDimensions()])
            )

    remarks = []
    for what, given, default in to_agree:
        units = dict.fromkeys(unit or default for unit in given)
        meanings = {unit: _in_base_units(unit, model) for unit in units}
        if len(set(meanings.values())) > 1:
            stated = listing((f"{unit} = {meaning}" for unit, meaning in meanings.items()), IDS_SHOWN)
            remarks.append(f"{what} differ ({stated}) but no number was converted")
    return list(dict.fromkeys(remarks))


def _in_base_units(unit: str, model: libsbml.Model) -> str:
    """A text such as "60 second", which equal units share. A model may redefine a built-in unit, such as `time`."""
    definition = model.getUnitDefinition(unit)
    parts = [(unit, 1, 1.0, 0)]
    if definition is not None:
        parts = [
            (libsbml.UnitKind_toString(part.getKind()), part.getExponent(), part.getMultiplier(), part.getScale())
            for part in definition.getListOfUnits()
        ]
    powers: Counter[str] = Counter()
    factor = np.float64(1)
    with np.errstate(all="ignore"):
        for kind, exponent, multiplier, scale in parts:
            base, power, size = _BUILT_IN.get(kind, (kind, 1, 1.0))
            powers[base] += power * exponent
            factor *= (multiplier * size * np.float64(10) ** scale) ** exponent
    bases = [base if power == 1 else f"{base}^{power}" for base, power in sorted(powers.items()) if power]
    return " ".join([f"{factor:.10g}", *bases])
