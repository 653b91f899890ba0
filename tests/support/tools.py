"""Other people's tools, as independent references."""

import re

from morinet.dynamics.tellurium_engine import import_tellurium


def tellurium_runner(text):
    """An SBML text in Tellurium, with tight tolerances."""
    tellurium = import_tellurium()
    import roadrunner

    roadrunner.Logger.setLevel(roadrunner.Logger.LOG_FATAL)
    runner = tellurium.loadSBMLModel(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    runner.integrator.relative_tolerance = 1e-10
    runner.integrator.absolute_tolerance = 1e-16
    runner.integrator.maximum_num_steps = 200_000
    return runner


def sbml_errors(text):
    """What libsbml's reader and validator count as errors."""
    import libsbml

    document = libsbml.readSBMLFromString(text)
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)  # these are warnings in Level 3
    document.checkConsistency()
    found = map(document.getError, range(document.getNumErrors()))
    return [" ".join(error.getMessage().split())[-200:] for error in found if error.isError() or error.isFatal()]
